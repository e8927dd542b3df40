// Branches and their symbols. Only what is unfolded exists: a branch is one place of a node, with the children it shows.

const [INPUTS_AT_ONCE, MOST_OPENING] = [8, 150];
const OUTLINES = {
  AND: "M-16 36V17C-16 -5 16 -5 16 17V36Z",
  OR: "M-16 36C-17 15 -13 7 0 0C13 7 17 15 16 36C8 28 -8 28 -16 36Z",
};

// An event that only restates its fault gives way to that fault, unless its colour or its share says more.
function branchOf(id) {
  const { silent, weak, tally, children } = nodes[id];
  return { id, node: nodes[silent && !weak && !tally ? children[0] : id], shown: [] };
}

// A fault opens with the event above it.
function withFault(id) {
  const branch = branchOf(id);
  if (nodes[branch.node.children[0]]?.type === "BF") branch.shown = branch.node.children.map(branchOf);
  return branch;
}

// Shows some more children. Returns the only one, if that has more below it.
function unfold(branch) {
  const have = new Set(branch.shown.map((each) => each.id));
  const left = branch.node.children.filter((id) => !have.has(id));
  const count = Math.max(INPUTS_AT_ONCE, have.size);
  for (const id of left.slice(0, left.length === count + 1 ? count + 1 : count)) branch.shown.push(withFault(id));
  return branch.shown.length === 1 && !have.size && branch.shown[0].node.children.length ? branch.shown[0] : null;
}

// Opens an event down to the inputs of its gate, and returns those that have a gate of their own.
function openEvent(branch) {
  while (branch && !isGate(branch.node)) branch = unfold(branch);
  if (branch) unfold(branch);
  return (branch?.shown ?? []).filter((child) => child.node.children.length && !child.shown.length);
}

// Whole levels only, for as long as they stay few enough to read. Returns the branches that could open next.
function openLevels(branches, levels) {
  for (let count = 0; levels > 0 && branches.length && count < MOST_OPENING; levels--) {
    count += total(branches.map(({ node }) => Math.min(INPUTS_AT_ONCE, nodes[node.children[0]]?.children.length ?? 0)));
    branches = branches.flatMap(openEvent);
  }
  return branches;
}

// The branches along a path, from the root down.
function traced(path) {
  const branches = [branchOf(0)];
  for (const branch of branches) {
    branch.shown = (path.get(branch.node.id) ?? []).map(branchOf);
    branches.push(...branch.shown);
  }
  return branches;
}

// An event speaks of the strikes of all the cut sets below it, and may give one of those sets as an example.
const OF_OTHER_SETS = / strikes in (?:no |any |any of )?cycles?\b|^such as \{/;
const linesOnPath = (node) => (node.type === "IE" || node.type === "ASG" ? node.lines.filter((line) => !OF_OTHER_SETS.test(line)) : node.lines);

// The same for a cut set. It tells one run, so each fault has its own strike and no event has another.
function tracedCut(cut) {
  const branches = traced(cutPath(cut.members));
  const strikes = data.machine ? runInputs(cut).strikes : new Map();
  for (const branch of branches) {
    branch.onPath = true;
    if (!isGate(branch.node)) branch.lines = wrapped(linesOnPath(branch.node));
    if (strikes.has(branch.node.fault)) branch.tally = [`strikes in cycle ${strikes.get(branch.node.fault)}`];
  }
  return branches;
}

function drawnSymbol(symbol, matches) {
  const { node, owner, width, height, identifier, lines, tally } = symbol;
  const half = width / 2;
  let [d, top] = [`M${-half} 0H${half}V${height}H${-half}Z`, 14];
  if (owner) [d, top] = [`M0 0L${half} ${height}H${-half}Z`, 32];
  else if (isGate(node)) [d, top] = [OUTLINES[node.type], 25];
  else if (node.type === "BF") [d, top] = ["M0 0a9 9 0 0 0 0 18a9 9 0 0 0 0 -18Z", 31];
  else if (node.type === "GOAS") d = `M${-half} 4L0 -10L${half} 4V${height}H${-half}Z`;
  const match = symbol.chosen || matches.has(node);
  const marks = owner ? ["more"] : [node.type, node.weak && "weak", symbol.onPath && "on-path", match && "match"];
  const beside = isGate(node) ? { x: -21, y: 22 } : null;
  const name = identifier ? [drawn("text", { class: "identifier", ...(beside ?? { y: top }) }, identifier)] : [];
  if (identifier && !beside) top += LINE;
  return drawn(
    "g",
    { class: marks.filter(Boolean).join(" "), transform: `translate(${symbol.x} ${symbol.y})` },
    drawn("path", { d, class: "shape" }),
    ...[...lines, ...tally].map((line, i) => drawn("text", { y: top + i * LINE, class: i < lines.length ? "" : "tally" }, line)),
    ...name,
  );
}

// The links and the shapes of symbols that are laid out. Each symbol gets its `group`, and its `parent`.
function drawing(symbols, matches) {
  const [links, shapes] = [drawn("g", {}), drawn("g", {})];
  for (const symbol of symbols) {
    for (const child of symbol.below) {
      const link = drawn("path", { d: child.link, class: child.onPath ? "link on-path" : "link" });
      if (child.onPath) links.append(link); else links.prepend(link);
      child.parent = symbol;
    }
    shapes.append(symbol.group = drawnSymbol(symbol, matches));
  }
  return [links, shapes];
}
