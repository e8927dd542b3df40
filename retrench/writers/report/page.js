// Joins the address, the tables, the search and the tree.

const NOTHING = { cut: null, event: null, blocks: null, order: null };
const PRINTED_RUNS = 10;
const address = new Address(render);
let keepsTree = false;
let matches = [];

const view = nodes.length ? new TreeView(byId("tree"), chooseNode) : null;

// What the user has unfolded stays as it is. With no node, nothing is chosen.
function chooseNode(node) {
  keepsTree = true;
  address.change({ ...NOTHING, event: node && nameOf(node) });
  keepsTree = false;
  showDetail(node && nodeParts(node));
}

function dropChoice() {
  if (!view || !address.values.has("event")) return address.change(NOTHING);
  const hadFocus = byId("detail").contains(document.activeElement);
  chooseNode(null);
  view.leavePath();
  view.draw();
  if (hadFocus) view.focus(view.current);
}

function faultsCell(cut) {
  const strikes = data.machine?.hasStrikes && runInputs(cut)?.strikes;
  const times = strikes?.size ? cut.members.map((fault) => (strikes.has(fault) ? `cycle ${strikes.get(fault)}` : "lasting")) : [];
  const event = data.machine?.recorded ? `event in cycle ${data.machine.recorded[cut.id][0]}` : "";
  const notes = [times.join(", "), event, cut.partial ? "partial" : ""].filter(Boolean).join("; ");
  return element("span", ...breakable(braced(cut)), notes && " ", styled("hint", "span", notes));
}

const chooseCut = (cut) => address.change({ ...NOTHING, cut: cut.members.length ? namesOf(cut) : "" });
const weighed = (title, text) => ({ title, key: (cut) => cut.probability, text: (cut) => (cut.partial ? "" : text(cut)) });
const cutTable = new Table(byId("cut-table"), [
  { title: "Order", rising: true, key: (cut) => cut.members.length, text: (cut) => cut.members.length },
  { title: data.machine?.hasStrikes ? "Faults, and when each strikes" : "Faults", words: true, key: (cut) => namesOf(cut).join(", "), text: faultsCell },
  ...(data.sum === null ? [] : [
    weighed("Probability", (cut) => figure(cut.probability)),
    weighed("Share", (cut) => `${(100 * cut.probability / data.sum || 0).toFixed(2)}%`),
  ]),
], cutSets, 20, (cut) => {
  chooseCut(cut);
  showChosen();
});

const kindOf = (order) => ["single faults", "pairs", "triples"][order - 1] ?? `sets of ${order}`;
const blockTable = new Table(byId("block-table"), [
  { title: "Blocks", words: true, key: ([names]) => names.join(), text: ([names]) => names.join(" with ") },
  { title: "Cut sets", key: (row) => Number(row[2]), text: (row) => whole(BigInt(row[2])) },
  { title: "Kind", words: true, key: (row) => row[1], text: (row) => kindOf(row[1]) },
], data.blocks, 7, view && chooseBlocks);

// In a model of events a row need not have a branch to itself. One of its cut sets then stands for it.
function chooseBlocks([names, order, , branches]) {
  const inRow = ({ members }) => {
    const blocks = new Set(members.map((fault) => faults[fault].block));
    return members.length === order && blocks.size === names.length && names.every((name) => blocks.has(name));
  };
  const example = !branches.length && cutSets.find(inRow);
  if (example) chooseCut(example); else address.change({ ...NOTHING, blocks: names, order });
  showChosen();
}

function showDetail(parts) {
  const close = Object.assign(styled("close", "button", "\u00d7"), { ariaLabel: "Close", onclick: dropChoice });
  byId("detail").hidden = !parts;
  byId("detail").replaceChildren(...(parts ? [close, ...parts] : []));
  byId("detail").scrollTop = 0;
}

// In a narrow window the panes lie one below another.
function showChosen() {
  const isBeside = byId("detail").hidden || byId("explorer").offsetHeight <= innerHeight;
  bringIntoView(isBeside ? byId(view ? "tree-pane" : "explorer") : byId("detail"));
}

function renderFilter(text) {
  if (byId("search").value !== text) byId("search").value = text;
  const found = search(text);
  matches = found.nodes;
  cutTable.filter(found.keep);
  setFilter(found.keep ? `${whole(cutTable.rows.length)} of ${counted(cutSets.length, "cut set")} are listed, those that match "${text.trim()}"` : "");
  byId("matches").hidden = !view || !found.keep;
  byId("matches").firstElementChild.textContent = `Nodes of the tree that match: ${whole(matches.length)}`;
  byId("next-match").disabled = !matches.length;
  view?.outline(matches);
}

function chosenIn(values) {
  const blocks = JSON.stringify(values.getAll("blocks"));
  return {
    cut: values.has("cut") ? cutNamed(values.getAll("cut")) : null,
    node: values.has("event") ? nodeNamed(values.get("event")) : null,
    row: data.blocks.find(([names, order]) => JSON.stringify(names) === blocks && String(order) === values.get("order")),
  };
}

function renderChoice(values) {
  const { cut, node, row } = chosenIn(values);
  blockTable.mark(row ?? null);
  if (keepsTree) return;
  const lost = values.has("cut") ? `cut set {${values.getAll("cut").join(", ")}}` : values.has("event") && `event ${values.get("event")}`;
  const hadFocus = byId("detail").contains(document.activeElement);
  showDetail(cut ? cutParts(cut) : node ? nodeParts(node) : lost ? [styled("warning", "p", `This report has no ${lost}.`)] : null);
  if (view) {
    if (cut && isInTree(cut)) view.showCut(cut);
    else if (node) view.showNodes([node], 1);
    else if (row?.[3].length) view.showNodes(row[3].map((id) => nodes[id]), row[3].length > 1 ? 1 : 2);
    else view.fold();
  }
  if (hadFocus) (byId("detail").hidden ? byId("cut-table").querySelector("[tabindex='0']") : byId("detail"))?.focus();
  if (cut || node || row || lost) showChosen();
}

function render(changed, values) {
  if (changed("q")) renderFilter(values.get("q") ?? "");
  if (changed(...Object.keys(NOTHING))) renderChoice(values);
  cutTable.mark(chosenIn(values).cut ?? null);
}

let shownMatch = null;
byId("next-match").onclick = () => {
  shownMatch = matches[(matches.indexOf(shownMatch) + 1) % matches.length];
  chooseNode(shownMatch);
  view.showNodes([shownMatch], 1);
  showChosen();
};

// Enter takes the one cut set that is left, and else goes through the nodes that match.
onKeys(byId("search"), {
  Enter: () => (cutTable.keep && cutTable.rows.length === 1 ? cutTable.choose(cutTable.rows[0]) : byId("next-match").click()),
  ArrowDown: () => cutTable.focusRow(cutTable.start),
});

if (view) {
  byId("zoom-in").onclick = () => view.zoom(1.25);
  byId("zoom-out").onclick = () => view.zoom(0.8);
  byId("fit").onclick = () => view.fit();
  byId("fold").onclick = () => {
    address.change(NOTHING);
    view.fold();
  };
}
byId("tree-pane").hidden = !view;
byId("blocks").hidden = !data.blocks.length;

if (data.sum !== null) {
  const importance = (title, i) => {
    const key = (row) => (row[i + 1] === null ? null : Number(row[i + 1]));
    return { title, key, text: (row) => figure(key(row)) };
  };
  byId("figures").hidden = false;
  new Table(byId("importance-table"), [
    { title: "Fault", words: true, key: (row) => row[0], text: (row) => row[0] },
    ...["Probability", "Birnbaum", "Fussell-Vesely", "RAW", "RRW"].map(importance),
  ], data.importance, 15);
}

// What is chosen comes first. With no cut set chosen, a clocked report has the runs of the first few.
paper.before = () => {
  const { cut, node } = chosenIn(address.values);
  const marked = view?.matches ?? new Set();
  const told = cut ? [cut] : data.machine ? cutTable.rows.slice(0, PRINTED_RUNS) : [];
  const path = (each) => (each === cut && isInTree(cut) ? [element("figure", picture(tracedCut(cut)[0], new Set()))] : []);
  const articles = told.map((each) => element("article", ...cutParts(each, PAGE_WIDTH), ...path(each)));
  const some = !cut && told.length < cutTable.rows.length ? `The runs of the first ${told.length} of the ${whole(cutTable.rows.length)} cut sets in the table.` : "";
  byId("printed-choice").replaceChildren(...(node ? nodeParts(node) : []), ...(cut ? articles : []));
  byId("printed-runs").replaceChildren(...(cut || !told.length ? [] : [element("h2", "Runs"), element("p", some), ...articles]));
  byId("printed-tree").replaceChildren(...(view ? printedTree(marked) : []));
};
paper.after = () => ["choice", "runs", "tree"].forEach((name) => byId(`printed-${name}`).replaceChildren());

address.connect(byId("search"), dropChoice);
