// The run of a clocked cut set. The page holds one cycle of the design as gates, and simulates it with the inputs of
// the cut path, so the tree, the text and the diagram cannot differ. Bit 0 of a value is faulty, and bit 1 fault-free.

const [FAULTY, BOTH] = [1, 3];
const valueOf = (values, literal) => (literal > 0 ? values[literal] : values[-literal] ^ BOTH);

// Variable 1 is true, the leaves follow, and then the gates. A gate is its number of operands, or 0 for an XOR of two.
function evaluate(gates, leaves, values) {
  values[1] = BOTH;
  for (let at = 0, variable = leaves + 2; at < gates.length; variable++) {
    const count = gates[at++];
    let value = count ? BOTH : valueOf(values, gates[at++]) ^ valueOf(values, gates[at++]);
    for (const end = at + count; at < end; at++) value &= valueOf(values, gates[at]);
    values[variable] = value;
  }
}

// The slots that are 1, and the cycles in which the cut path says that a signal is wrong. Null if the report has no run for the set.
function slotsOf(cut) {
  if (isInTree(cut)) {
    const onPath = [...cutPath(cut.members).keys()];
    const set = onPath.flatMap((id) => pairs(nodes[id].values)).filter(([signal, value]) => value && signals[signal].slot >= 0);
    return { ones: set.map(([signal]) => signals[signal].slot), named: onPath.flatMap((id) => data.machine.named[id] ?? []) };
  }
  const covers = (product) => product.length === cut.members.length
    && product.every((factor) => cut.members.some((fault) => factor.includes(fault)));
  const witness = data.machine.witnesses.find(([, , products]) => products.some(covers));
  if (!witness) return null;
  const bit = unpacked(witness[1]);
  return { ones: data.machine.patterns[witness[0]].filter((slot, place) => slot >= 0 && bit(place)), named: [] };
}

// On a recorded run, the campaign has told when the event holds and when each fault strikes.
function recordedInputs({ id, members }) {
  const [event, ...rest] = data.machine.recorded[id];
  const strikes = new Map(members.map((fault, i) => [fault, rest[i]]).filter(([fault]) => data.machine.faults[fault][1]));
  const ones = new Map();
  for (const [frame, leaf] of pairs(rest.slice(members.length))) ones.set(frame, [...(ones.get(frame) ?? []), leaf]);
  return { strikes, ones, named: [], event };
}

// A slot is a leaf in a frame, or a bit of the cycle in which a fault strikes. What nothing fixes is 0.
function runInputs(cut) {
  if (cut.inputs !== undefined) return cut.inputs;
  const { machine } = data;
  if (machine.recorded) return cut.inputs = recordedInputs(cut);
  const found = slotsOf(cut);
  if (!found) return cut.inputs = null;
  const strikes = new Map(cut.members.filter((fault) => machine.faults[fault][1]).map((fault) => [fault, 0]));
  const ones = new Map();
  for (const slot of new Set(found.ones)) {
    const [isStrike, where, what] = machine.slots[slot];
    if (!isStrike) (ones.get(where) ?? ones.set(where, []).get(where)).push(what);
    else if (strikes.has(where)) strikes.set(where, strikes.get(where) + 2 ** what);
  }
  return cut.inputs = { strikes, ones, named: found.named };
}

const framesToRun = (cut) => (runInputs(cut).event ?? data.machine.fixed.length - 1) + 1;

// The waves up to the event, or to the last cycle that matters after it. Null if the event does not hold.
function simulate(cut) {
  const { machine } = data;
  const { strikes, ones, named, event: known } = runInputs(cut);
  const monitor = machine.event ?? { size: 0, leaves: [] };
  const [values, read] = [new Uint8Array(machine.size), new Uint8Array(monitor.size)];
  const shown = Int32Array.from(machine.traces.flatMap(([, , literals]) => literals));
  const gates = machine.flat ??= Int32Array.from(machine.gates);
  const frames = [];
  let state = machine.state.map(([, , initial]) => initial * BOTH);
  for (let frame = 0, reading = 0; frame < framesToRun(cut); frame++) {
    const fixed = unpacked(machine.fixed[frame]);
    machine.inputs.forEach((leaf, i) => { values[leaf] = fixed(i) * BOTH; });
    machine.state.forEach(([leaf], i) => { values[leaf] = state[i]; });
    for (const leaf of ones.get(frame) ?? []) values[leaf] = BOTH;
    const acts = cut.members.map((fault) => (!machine.faults[fault][1] || strikes.get(fault) === machine.first + frame ? FAULTY : 0));
    cut.members.forEach((fault, i) => { values[machine.faults[fault][0]] = acts[i]; });
    evaluate(gates, machine.leaves, values);
    for (; monitor.leaves[reading]?.[0] === frame; reading++) {
      const [, literal, lane] = monitor.leaves[reading];
      read[reading + 2] = ((valueOf(values, literal) >> lane) & 1) * BOTH;
    }
    frames.push({ acts, bits: Uint8Array.from(shown, (literal) => valueOf(values, literal)) });
    state = machine.state.map(([, next]) => valueOf(values, next));
  }
  if (machine.event) evaluate(Int32Array.from(monitor.gates), monitor.leaves.length, read);
  const holds = frames.map((_, frame) => {
    const cycle = machine.first + frame;
    return Number(machine.event ? cycle >= 0 && (valueOf(read, monitor.holds[cycle]) & FAULTY) : cycle === known);
  });
  if (!holds.includes(1)) return null;
  const event = machine.first + holds.indexOf(1);
  const last = Math.max(event, ...strikes.values(), ...named);
  return { first: machine.first, event, strikes, named, waves: wavesOf(cut, frames.slice(0, last - machine.first + 1), holds) };
}

// Some inputs only say how a fault strikes. They mean nothing in a run without that fault.
function isOfOtherFault(input, cut) {
  const [, fault] = input.match(/^(.+\.upset)\.while_high$/) ?? input.match(/^(.+)\.strikes$/) ?? [];
  return faults.some(({ name }) => name === fault) && !namesOf(cut).includes(fault);
}

// As the `waves` of `explain`. A value is a BigInt.
function wavesOf(cut, frames, holds) {
  const flag = (name, role, values) => ({ name, role, width: 1, values: values.map(BigInt), nominal: frames.map(() => 0n) });
  let start = 0;
  const waves = data.machine.traces.flatMap(([name, role, { length: width }, onlyIfSet]) => {
    const low = (start += width) - width;
    const word = (lane) => ({ bits }) => BigInt(bits.subarray(low, low + width).reduceRight((digits, bit) => digits + ((bit >> lane) & 1), "0b"));
    const wave = { name, role, width, values: frames.map(word(0)), nominal: frames.map(word(1)) };
    return onlyIfSet && (!wave.values.some(Boolean) || isOfOtherFault(name, cut)) ? [] : [wave];
  });
  const early = ({ role }) => role === "clock" || role === "input";
  return [
    ...waves.filter(early),
    ...cut.members.map((fault, i) => flag(faults[fault].name, "fault", frames.map(({ acts }) => acts[i]))),
    ...waves.filter((wave) => !early(wave)),
    flag("event", "event", holds.slice(0, frames.length)),
  ];
}
