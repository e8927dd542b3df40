// The data of the page, its filter, and what its tables share. A fault is its place in the columns; a table is that of one goal, or of all.

const { names, rates, tables } = data;
const textOf = (column, fault) => data.texts[column[fault]];
const weightOf = (fault) => (rates ? rates[fault] : 1);
const marked = (kind, text = kind) => element("span", styled(`swatch ${kind}`, "span"), text);
const sum = (values) => total(Object.values(values));
const inWords = (title, key) => ({ title, words: true, key, text: key });
const CATCHING = { catches: "catches", alone: "alone catches", partly: "partly catches" };
const lowerNames = names.map((name) => name.toLowerCase());

for (const table of tables) {
  table.blocks = table.blocks.map(([name, counts, weights, costs]) => ({ name, counts, weights, costs }));
  table.mechanisms = table.mechanisms.map(([name, event, ...sets]) => {
    const caught = Object.keys(CATCHING).map((how, i) => {
      const has = unpacked(sets[i]), some = table.order.filter(has);
      return [how, { has, count: some.length, weight: total(some.map(weightOf)) }];
    });
    return { name, event, goal: table.goal, caught: Object.fromEntries(caught) };
  });
}

// A bar with a part for each of some kinds. `widest` is the weight that fills it.
function stack(some, counts, weights, widest, unit) {
  const parts = some.filter((kind) => counts[kind]).map((kind) => {
    const part = styled(kind, "span");
    part.style.width = `${(100 * weights[kind]) / widest}%`;
    part.title = `${whole(counts[kind])} ${kind}${unit ? `, ${figure(weights[kind])} ${unit}` : ""}`;
    return part;
  });
  return Object.assign(styled("stack", "div", ...parts), { role: "img", ariaLabel: parts.map((part) => part.title).join("; ") });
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
      && { keep: mechanism.caught[how].has, words: `that ${mechanism.name} ${CATCHING[how]}`, keys: { alarm: null, how: null } },
    outcome !== null && table.run
      && { keep: (fault) => textOf(table.run.outcomes, fault) === outcome, words: `with the outcome ${outcome}` },
  ].filter(Boolean);
}
