// Why one fault has its class: its witnesses, with their inputs by bus and a command that checks each.

// A bus is a number, and x stands for a bit that the event does not depend on.
function busValue(places, valueAt) {
  if (places.length === 1) return String(valueAt(places[0]));
  const bits = places.map((place) => (place < 0 ? "x" : valueAt(place))).join("");
  return /^[01]+$/.test(bits) ? `0x${BigInt(`0b${bits}`).toString(16)}` : `${places.length}'b${bits}`;
}

// A row for each input, and a column for each cycle.
function inputsInTime(inputs) {
  const cycles = [...new Set(inputs.map(({ cycle }) => cycle))].sort((a, b) => a - b);
  const rows = new Map();
  for (const { name, cycle, value } of inputs) (rows.get(name) ?? rows.set(name, new Map()).get(name)).set(cycle, value);
  const heading = element("tr", element("th", "Cycle"), ...cycles.map((cycle) => styled("number", "th", cycle < 0 ? "reset" : cycle)));
  const lines = [...rows].map(([name, values]) => (
    element("tr", element("td", name), ...cycles.map((cycle) => styled("number", "td", values.get(cycle) ?? "")))
  ));
  return Object.assign(styled("inputs in-time", "div", element("table", element("thead", heading), element("tbody", ...lines))), { tabIndex: 0 });
}

function witnessInputs(vector, cycles) {
  const [layout, values] = data.vectors[vector];
  const valueAt = typeof values === "string" ? unpacked(values) : (place) => values[place];
  const inputs = data.inputs[layout].map(([name, cycle, isStored, places]) => ({ name, cycle, isStored, value: busValue(places, valueAt) }));
  const listed = (title, some) => (
    some.length ? [element("p", `${title}: `, styled("inputs", "code", some.map(({ name, value }) => `${name}\u00a0=\u00a0${value}`).join(", ")))] : []
  );
  const timed = inputs.filter(({ cycle, isStored }) => !isStored && cycle !== null && cycle < cycles);
  return [
    ...listed("Inputs", inputs.filter(({ cycle, isStored }) => !isStored && cycle === null)),
    ...listed(data.isClocked ? "Storage starts with" : "Storage holds", inputs.filter(({ isStored }) => isStored)),
    ...(timed.length ? [inputsInTime(timed)] : []),
  ];
}

function explaining(start, event, cycles, cut) {
  const options = [...(cycles ? [["--cycles", String(cycles)]] : []), ["--tle", event], cutOption(cut.map((each) => names[each]).sort())];
  return start ? [commandBox(start, options)] : [];
}

function witnessParts(title, fault, witness) {
  if (witness < 0) return [];
  const [event, cycles, vector, partner, ...strikes] = data.witnesses[witness];
  const cut = partner < 0 ? [fault] : [fault, partner];
  return [
    element("h3", title),
    ...cut.slice(1).map((other) => element("p", "Together with ", address.link({ fault: names[other] }, names[other]), ".")),
    ...cut.flatMap((each, i) => (strikes[i] === null ? [] : [element("p", `${names[each]} strikes in cycle ${strikes[i]}.`)])),
    ...witnessInputs(vector, cycles),
    ...explaining(data.explain, data.texts[event], cycles, cut),
  ];
}

// The run itself is the witness. Of a transient fault, each command finds the strike that shows soonest.
function recordedParts(fault, { hazards, hazardCycles, alarmCycles }) {
  const part = (what, cycle, event) => (
    cycle === null ? [] : [element("h3", `${what} in cycle ${whole(cycle)}`), ...explaining(data.replay, event, null, [fault])]
  );
  return [
    ...part("It first causes the hazard", hazardCycles[fault], textOf(hazards, fault)),
    ...part("It first raises the alarm", alarmCycles[fault], data.raised),
  ];
}

function evidenceParts(fault, table) {
  const kind = textOf(table.kinds, fault);
  const reason = data.reasons && textOf(data.reasons, fault);
  const goals = tables.slice(1).map((each) => (
    element("p", address.link({ goal: each.goal }, each.goal), ": ", marked(textOf(each.kinds, fault)))
  ));
  const elsewhere = table.run ? " on another run" : "";
  const witnesses = [
    ...(table.run ? recordedParts(fault, table.run) : []),
    ...witnessParts(`How it does harm${elsewhere}`, fault, table.harm[fault]),
    ...witnessParts(`How it raises the alarm${elsewhere}`, fault, table.alarm[fault]),
  ];
  return [
    element("h2", names[fault]),
    styled("hint", "p", [textOf(data.blocks, fault), textOf(data.sources, fault), rates && `${figure(rates[fault])} FIT`].filter(Boolean).join("; ")),
    element("p", marked(kind, `${kind}${table.goal ? ` for ${table.goal}` : ""}: ${textOf(table.evidence, fault)}.`)),
    element("p", reason ? `Accepted: ${reason}` : ""),
    ...(goals.length ? [element("h3", "For each goal"), ...goals] : []),
    ...witnesses,
    styled("hint", "p", witnesses.length && data.explain ? "Run a command in the folder of this report. It confirms the claim, and with free inputs it may choose others." : ""),
  ];
}
