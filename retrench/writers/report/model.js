// The data of the page, and the searches over the tree. Nothing here touches the document.

const pairs = (flat) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
const faults = data.faults.map(([name, source, probability, block, rate]) => ({ name, source, probability, block, rate }));
const signals = data.signals.map(([name, when, source, slot, bus, position, width]) => (
  { name, when, source, slot, bus, position, width }
));
const nodes = data.nodes.map(([type, lines, children, fault, values, nominal, tally, flags, identifier, count], id) => (
  { id, identifier, type, lines, children, fault, values, nominal, tally, count, weak: flags & 1, silent: flags & 2, parents: [] }
));
const leafOf = new Map(nodes.filter((node) => node.fault >= 0).map((node) => [node.fault, node]));
for (const node of nodes) for (const child of node.children) nodes[child].parents.push(node.id);

let taken = 0;
const cutSets = data.orders.map((order, id) => {
  const members = data.members.slice(taken, taken += order);
  const probability = members.reduce((product, fault) => product * faults[fault].probability, 1);
  return { id, members, probability, partial: id >= data.settled };
});
const namesOf = (cut) => cut.members.map((fault) => faults[fault].name);
const braced = (cut) => `{${namesOf(cut).join(", ")}}`;
const isInTree = (cut) => nodes.length > 0 && !cut.partial;
const isGate = (node) => node.type === "AND" || node.type === "OR";
const nameOf = (node) => node.identifier || faults[node.fault < 0 ? nodes[node.children[0]].fault : node.fault].name;

function cutNamed(names) {
  const wanted = new Set(names.filter(Boolean));
  return cutSets.find(({ members }) => members.length === wanted.size && members.every((fault) => wanted.has(faults[fault].name)));
}

// Of the nodes that share an identifier, the event that is drawn for it.
function nodeNamed(name) {
  const fault = faults.findIndex((each) => each.name === name);
  return nodes.find((node) => node.identifier === name) ?? leafOf.get(fault);
}

// For each node above the faults of a cut set, the parts of that set which are cut sets of the node, as bit masks.
function partsBelow(members) {
  const starts = members.length ? members.map((f) => leafOf.get(f)) : nodes.filter((node) => node.type === "GOAS");
  const waiting = new Map(starts.map((node) => [node.id, 0]));
  for (const id of waiting.keys()) {
    for (const parent of nodes[id].parents) waiting.set(parent, (waiting.get(parent) ?? 0) + 1);
  }
  const parts = new Map();
  const ready = [...starts];
  for (const node of ready) {
    const below = node.children.map((child) => parts.get(child) ?? new Map());
    let own = new Map();  // Each mask, with the children and masks that make it up.
    if (!node.children.length) own.set(node.fault < 0 ? 0n : 1n << BigInt(members.indexOf(node.fault)), []);
    else if (node.type !== "AND") {
      below.forEach((masks, i) => masks.forEach((_, mask) => own.has(mask) || own.set(mask, [[node.children[i], mask]])));
    } else {
      own.set(0n, []);
      below.forEach((masks, i) => {
        const joined = new Map();
        own.forEach((way, a) => masks.forEach((_, b) => joined.set(a | b, [...way, [node.children[i], b]])));
        own = joined;
      });
    }
    parts.set(node.id, own);
    for (const parent of node.parents) {
      waiting.set(parent, waiting.get(parent) - 1);
      if (!waiting.get(parent)) ready.push(nodes[parent]);
    }
  }
  return parts;
}

// A path is a map from each of its nodes to the children that it takes.
function cutPath(members) {
  const parts = partsBelow(members);
  const path = new Map();
  const pending = [[0, (1n << BigInt(members.length)) - 1n]];
  while (pending.length) {
    const [id, mask] = pending.pop();
    const way = parts.get(id).get(mask);
    path.set(id, way.map(([child]) => child));
    pending.push(...[...way].reverse());
  }
  return path;
}

function pathTo(...ends) {
  const path = new Map(ends.map((node) => [node.id, []]));
  for (const id of path.keys()) {
    const [parent] = nodes[id].parents;
    if (parent !== undefined) path.set(parent, [...(path.get(parent) ?? []), id]);
  }
  return path;
}

const [faultNames, signalNames] = [faults, signals].map((some) => some.map(({ name }) => name.toLowerCase()));

// A cut set has to have a fault for each word. A node has to name a fault or a signal for any, or be the one named.
function search(text) {
  const terms = searchTerms(text, faultNames);
  if (!terms.length) return { nodes: [], keep: null };
  const byTerm = terms.map(({ fits }) => faultNames.map(fits));
  const bySignal = signalNames.map((name) => terms.some(({ fits }) => fits(name)));
  const named = (node) => byTerm.some((fits) => fits[node.fault]) || node.values.some((value, i) => i % 2 === 0 && bySignal[value]);
  const identified = terms.flatMap(({ word }) => nodes.find((node) => node.identifier.toLowerCase() === word) ?? []);
  return {
    nodes: [...new Set([...identified, ...nodes.filter(named)])],
    keep: (cut) => byTerm.every((fits) => cut.members.some((fault) => fits[fault])),
  };
}
