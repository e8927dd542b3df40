// The pane that tells of what is chosen: a cut set with its run, an event or a fault.

const MOST_CELLS = 50000;  // Of a timing diagram that shows everything.
const MOST_WORK = 3e8;  // Operands in all the cycles of a run.
const stated = (name, value, when) => `${name} = ${value} ${when}`.trimEnd();

function sourceList(title, rows) {
  const items = rows.map(([what, source]) => {
    const [place, text] = data.sources[source] ?? ["", ""];
    return element("li", what, " ", styled("hint", "span", place), element("code", text));
  });
  return rows.length ? [element("h3", title), styled("sources", "ul", ...items)] : [];
}

// Inputs in words. A whole bus is a number, and in a part of one, x stands for a bit that does not matter.
function inputWords(values) {
  const buses = new Map(), scalars = [];
  for (const [signal, value] of values) {
    const { name, when, bus, position, width } = signals[signal];
    if (when === null) continue;  // It is about a strike.
    const key = JSON.stringify([bus, when]);
    if (bus === undefined) scalars.push([when, stated(name, value, when)]);
    else buses.set(key, buses.get(key) ?? { bus, when, bits: Array(width).fill("x") }).get(key).bits[width - 1 - position] = value;
  }
  const number = (bits) => (
    bits.includes("x") ? `${bits.length}'b${bits.join("")}` : `0x${BigInt(`0b${bits.join("")}`).toString(16)}`
  );
  const time = ([when]) => Number(when.match(/\d+$/)?.[0] ?? (when.includes("start") ? -2 : -1));
  const said = [...[...buses.values()].map(({ bus, when, bits }) => [when, stated(bus, number(bits), when)]), ...scalars];
  return said.sort((a, b) => time(a) - time(b)).map(([, words]) => words);
}

function faultList(members) {
  return sourceList("Faults", members.map((fault) => {
    const { name, rate, source } = faults[fault];
    const own = leafOf.has(fault) ? address.link({ ...NOTHING, event: name }, name) : name;
    return [element("span", own, rate === null ? "" : `, ${figure(rate)} FIT`), source];
  }));
}

// The inputs and the errors that some nodes have, and the faults between them.
function valueLists(some, members, inputsTitle, cut) {
  const values = new Map(some.flatMap((node) => pairs(node.values)));
  const nominal = new Map(some.flatMap((node) => pairs(node.nominal)));
  const inputs = inputWords([...values].filter(([signal]) => signals[signal].source < 0 && !(cut && isOfOtherFault(signals[signal].name, cut))));
  const wrong = [...nominal].map(([signal, good]) => (
    [`${stated(signals[signal].name, values.get(signal), signals[signal].when)}, nominally ${good}`, signals[signal].source]
  ));
  return [
    ...(inputs.length ? [element("h3", inputsTitle), styled("inputs", "code", inputs.join(", "))] : []),
    ...faultList(members),
    ...sourceList("Signals that differ from fault-free", wrong),
  ];
}

function diagramPane(run, room, everything = false) {
  const { bands, note, size } = timingDiagram(run, everything, room);
  const legend = "Red differs from the fault-free run, whose value is dashed or in brackets.";
  const pane = element("div", styled("bands", "div", ...bands), styled("hint", "p", `${legend} ${note} `));
  pane.firstChild.tabIndex = 0;
  pane.lastChild.append(styled("on-screen", "span", "A wide diagram scrolls sideways."));
  if (note && size <= MOST_CELLS) {
    const onclick = () => {
      const all = diagramPane(run, Infinity, true);
      pane.replaceWith(all);
      all.firstChild.focus({ preventScroll: true });
    };
    pane.lastChild.append(Object.assign(element("button", "Show all"), { onclick }));
  }
  return pane;
}

// A run that would hold the page up for seconds waits to be asked for.
function runOrOffer(cut, room) {
  const work = runInputs(cut) ? framesToRun(cut) * data.machine.gates.length : 0;
  if (work <= MOST_WORK || cut.isWanted) return runParts(cut, room);
  const offer = element("p", `Its run has ${counted(framesToRun(cut), "cycle")}, which take some seconds to simulate. `);
  const onclick = () => {
    cut.isWanted = true;
    offer.replaceWith(...runParts(cut, room));
    byId("detail").focus({ preventScroll: true });
  };
  offer.append(Object.assign(element("button", "Show the run"), { onclick }));
  return [offer];
}

function runParts(cut, room) {
  const run = runInputs(cut) && simulate(cut);
  if (!run) return [element("p", "The report holds no run for this set. The command below finds one.")];
  const acting = cut.members.map((fault) => {
    const { name } = faults[fault];
    if (run.strikes.has(fault)) return [run.strikes.get(fault), `${name} strikes in cycle ${run.strikes.get(fault)}.`];
    const causes = run.waves.find((wave) => wave.name === `${name}.strikes`)?.values.indexOf(1n, -run.first) ?? -1;
    return [-1, `${name} is present for the whole run${causes < 0 ? "" : `, and its transient causes strike in cycle ${causes + run.first}`}.`];
  });
  const free = run.waves.filter(({ role }) => role === "start");
  const set = free.filter((wave) => wave.nominal[0]).map((wave) => `${wave.name} = ${numeral(wave, wave.nominal[0])}`);
  const start = set.length ? `${set.join(", ")}${set.length < free.length ? ", and the rest as 0" : ""}` : "0";
  const steps = [
    ...(data.machine.recorded ? ["The inputs are those of the stimulus."] : []),
    ...(free.length ? [`Storage with no initial value starts ${set.length ? "with" : "as"} ${start}.`] : []),
    ...acting.sort(([a], [b]) => a - b).map(([, words]) => words),
    `The event holds in cycle ${run.event}.`,
  ];
  return [styled("story", "div", ...steps.map((step) => element("p", step))), diagramPane(run, room)];
}

// `room` is the width for a timing diagram.
function cutParts(cut, room) {
  const onPath = isInTree(cut) ? [...cutPath(cut.members).keys()].map((id) => nodes[id]) : [];
  const free = data.machine ? "any other may have any value, and is 0 above" : "any other input may have any value";
  const command = data.explain && cut.members.length
    ? [element("h3", "To check it, in the folder of this report"), commandBox(data.explain, [["--tle", data.tle], cutOption(namesOf(cut))])]
    : [];
  return [
    element("h2", `Cut set ${braced(cut)}`),
    styled("warning", "p", cut.partial ? data.partial : ""),
    ...(data.machine ? runOrOffer(cut, room) : []),
    ...valueLists(onPath, cut.members, `Input vector (${free})`, cut),
    ...command,
  ];
}

function nodeParts(node) {
  const { fault } = nodes[node.children[0]] ?? node;
  const members = fault < 0 ? [] : [fault];
  const having = members.map((each) => {
    const count = cutSets.reduce((sum, cut) => sum + cut.members.includes(each), 0);
    return element("p", address.link({ q: faults[each].name }, `List the ${counted(count, "cut set")} with ${faults[each].name}`));
  });
  return [
    element("h2", [node.identifier, node.lines.join("; ")].filter(Boolean).join(": ")),
    element("p", node.tally),
    ...having,
    ...valueLists([node], members, "Inputs"),
  ];
}
