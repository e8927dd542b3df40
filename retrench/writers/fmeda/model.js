// The data of the page, and its filter. A fault is its place in the columns; a table is that of one goal, or of all.

const { names, rates, tables } = data;
const textOf = (column, fault) => data.texts[column[fault]];
const weightOf = (fault) => (rates ? rates[fault] : 1);
const marked = (kind, text = kind) => element("span", styled(`swatch ${kind}`, "span"), text);
const CATCHING = { catches: "catches", alone: "alone catches", partly: "partly catches" };
const lowerNames = names.map((name) => name.toLowerCase());

for (const table of tables) {
  table.blocks = table.blocks.map(([name, counts, weights, costs]) => ({ name, counts, weights, costs }));
  table.mechanisms = table.mechanisms.map(([name, event, ...sets]) => (
    { name, event, ...Object.fromEntries(Object.keys(CATCHING).map((how, i) => [how, unpacked(sets[i])])) }
  ));
}

// A fault has to match every word, by its name, its block or its source. If none does, the words name several
// faults, as those of a pair do, and a fault may match any.
function searchFaults(text) {
  const terms = searchTerms(text, lowerNames);
  if (!terms.length) return null;
  const places = new Set([...data.blocks, ...data.sources]);
  const counts = new Uint8Array(names.length);
  for (const { fits } of terms.slice(0, 255)) {
    const fitting = new Set([...places].filter((place) => fits(data.texts[place].toLowerCase())));
    lowerNames.forEach((name, fault) => { counts[fault] += fits(name) || fitting.has(data.blocks[fault]) || fitting.has(data.sources[fault]); });
  }
  const least = counts.includes(terms.length) ? terms.length : 1;
  const words = `${least < terms.length ? "any word of " : ""}"${text.trim()}"`;
  return { keep: (fault) => counts[fault] >= least, words: `that match ${words}` };
}

// The conditions of an address but for the classes. Each has a test and its words, and some the keys that drop it.
function conditionsIn(values, table) {
  const [block, how, outcome] = ["block", "how", "outcome"].map((key) => values.get(key));
  const mechanism = table.mechanisms.find(({ name }) => name === values.get("alarm"));
  const place = data.texts.indexOf(block);
  return [
    searchFaults(values.get("q") ?? ""),
    block !== null && { keep: (fault) => data.blocks[fault] === place, words: `in ${block}`, keys: { block: null } },
    mechanism && Object.hasOwn(CATCHING, how)
      && { keep: mechanism[how], words: `that ${mechanism.name} ${CATCHING[how]}`, keys: { alarm: null, how: null } },
    outcome !== null && table.run
      && { keep: (fault) => textOf(table.run.outcomes, fault) === outcome, words: `with the outcome ${outcome}`, keys: { outcome: null } },
  ].filter(Boolean);
}
