// Joins the address, the goals, the mechanisms, the chart of classes by block, and the table of faults.

const address = new Address(render);
let table = tables[0];  // That of the goal which is shown.
const kinds = [...new Set(tables.flatMap(({ classes }) => Object.keys(classes)))];
const showFaults = () => bringIntoView(byId("explorer"));

const [goalHeading, ...goalRows] = data.goals;
const goalTable = goalHeading && new Table(byId("goal-table"), [
  ...goalHeading.map((title, i) => ({ title, words: !i || i === goalHeading.length - 1, key: (row) => (i && parseFloat(row[i].replaceAll(",", ""))) || row[i], text: (row) => row[i] })),
  { title: "Faults by class", words: true, key: (row) => goalRows.indexOf(row), text: (row) => {
    const { classes } = tables[1 + goalRows.indexOf(row)];
    return stack(kinds, classes, classes, names.length, "");
  } },
], goalRows, 12, ([name]) => address.change({ goal: name === table.goal ? null : name }));

function catchingColumn([how, words]) {
  const text = (mechanism) => {
    const { count, weight } = mechanism.caught[how];
    const amount = whole(count) + (rates && count ? ` (${figure(weight)} FIT)` : "");
    const onclick = () => {
      address.change({ goal: mechanism.goal, alarm: mechanism.name, how });
      showFaults();
      faultTable.focusRow(0);
    };
    return count ? Object.assign(styled("link", "button", amount), { onclick, ariaLabel: `${mechanism.name} ${words} ${amount}` }) : amount;
  };
  return { title: words[0].toUpperCase() + words.slice(1), key: (mechanism) => mechanism.caught[how].count, text };
}

const mechanismTable = new Table(byId("mechanism-table"), [
  inWords("Alarm", ({ name, event }) => (name === event ? name : `${name}: ${event}`)),
  ...(goalTable ? [inWords("Goal", ({ goal }) => goal ?? "all together")] : []),
  ...Object.entries(CATCHING).map(catchingColumn),
], tables[0].mechanisms.flatMap((_, i) => tables.map(({ mechanisms }) => mechanisms[i])), 24);

// Faults whose class is open may add to a block's cost.
function cost(title, place) {
  const text = ({ counts, costs }) => {
    if (!counts.undecided && !counts.unobserved) return costs[place].toFixed(2);
    return costs[place] ? `at least ${costs[place].toFixed(2)}` : "unknown";
  };
  return { title, key: (block) => block.costs[place], text };
}

function chooseBlock({ name }) {
  address.change({ block: name });
  showFaults();
}

const chart = new Table(byId("chart"), [
  inWords("Block", (block) => block.name),
  {
    title: rates ? "Rate by class" : "Faults by class",
    words: true,
    key: (block) => -sum(block.weights),
    text: (block) => stack(kinds, block.counts, block.weights, table.widest ??= largest(table.blocks.map(({ weights }) => sum(weights))), rates && "FIT"),
  },
  { title: "Faults", key: (block) => sum(block.counts), text: (block) => whole(sum(block.counts)) },
  ...(rates ? [{ title: "FIT", key: (block) => sum(block.weights), text: (block) => figure(sum(block.weights)) }] : []),
  cost("Points off the SPFM", 0),
  cost("Off the LFM", 1),
], [], 12, chooseBlock);

const coverageTable = table.run && new Table(byId("coverage-table"), coverageColumns(), [], 12, chooseBlock);

const faultTable = new Table(byId("fault-table"), [
  inWords("Fault", (fault) => names[fault]),
  { title: "Class", words: true, key: (fault) => kinds.indexOf(textOf(table.kinds, fault)), text: (fault) => marked(textOf(table.kinds, fault)) },
  ...(rates ? [{ title: "FIT", key: weightOf, text: (fault) => figure(rates[fault]) }] : []),
  ...(table.run ? outcomeColumns() : []),
  inWords("Block", (fault) => textOf(data.blocks, fault)),
  inWords("Source", (fault) => textOf(data.sources, fault)),
  ...(table.run ? [] : [inWords("Evidence", (fault) => textOf(table.evidence, fault))]),
  ...(data.reasons ? [inWords("Accepted", (fault) => textOf(data.reasons, fault) && "yes")] : []),
], [], 20, (fault) => {
  address.change({ fault: names[fault] });
  showEvidence();
});

const boxes = new Map(kinds.map((kind) => {
  const box = Object.assign(element("input"), { type: "checkbox", value: kind });
  box.onchange = () => address.change({ hide: kinds.filter((each) => !boxes.get(each).checked) });
  byId("classes").append(element("label", box, " ", element("span")));
  return [kind, box];
}));

function showEvidence() {
  bringIntoView(byId(byId("explorer").offsetHeight > innerHeight ? "evidence" : "explorer"));
}

function renderGoal(name) {
  table = tables.find(({ goal }) => goal === name) ?? tables[0];
  const goal = table.goal ? `for the goal ${table.goal}` : "for all goals together";
  for (const each of document.querySelectorAll(".of-goal")) each.textContent = goalTable ? ` ${goal}` : "";
  byId("goal-remarks").replaceChildren(...table.remarks.map((each, i) => element("p", i ? each : element("b", `${table.goal}: ${each}`))));
  byId("all-goals").hidden = !table.goal;
  goalTable?.mark(goalRows[tables.indexOf(table) - 1] ?? null);
  chart.show(table.blocks);
  faultTable.show(table.order);
  if (!table.run) return;
  coverageTable.show(table.run.blocks);
  byId("run-lines").replaceChildren(...table.run.lines.map((line) => element("p", line)));
  byId("plots").replaceChildren(...campaignPlots(table.run));
}

// Each class is counted under the rest of the filter.
function renderFilter(values) {
  if (byId("search").value !== (values.get("q") ?? "")) byId("search").value = values.get("q") ?? "";
  const [conditions, hidden] = [conditionsIn(values, table), kinds.filter((kind) => values.getAll("hide").includes(kind))];
  if (table.run) byId("outcome").value = values.get("outcome") ?? "";
  const counts = new Map(), kept = new Uint8Array(names.length);
  const hiddenPlaces = new Set(hidden.map((kind) => data.texts.indexOf(kind)));
  table.kinds.forEach((kind, fault) => {
    if (!conditions.every(({ keep }) => keep(fault))) return;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    kept[fault] = !hiddenPlaces.has(kind);
  });
  faultTable.filter((fault) => kept[fault]);
  for (const [kind, box] of boxes) {
    const [count, all] = [counts.get(data.texts.indexOf(kind)) ?? 0, table.classes[kind] ?? 0];
    const soFar = table.classes.undecided && kind !== "undecided" ? " so far" : "";
    box.checked = !hidden.includes(kind);
    box.nextElementSibling.textContent = `${kind} (${conditions.length && all ? `${whole(count)} of ` : ""}${whole(all)}${soFar})`;
  }
  const words = [...conditions.map((each) => each.words), ...(hidden.length ? [`that are not ${hidden.join(" or ")}`] : [])];
  const listed = `${whole(faultTable.rows.length)} of ${counted(names.length, "fault")} are listed, those ${words.join(" and ")}`;
  const goal = table.goal ? `only the goal ${table.goal} counts` : "";
  setFilter([goal, words.length ? listed : ""].filter(Boolean).join("; "));
  byId("conditions").replaceChildren(...conditions.filter(({ keys }) => keys).map(({ words: own, keys }) => (
    Object.assign(element("button", `Only those ${own} \u00d7`), { onclick: () => [address.change(keys), byId("search").focus()] })
  )));
  chart.mark(table.blocks.find(({ name }) => name === values.get("block")) ?? null);
  coverageTable?.mark(table.run.blocks.find(({ name }) => name === values.get("block")) ?? null);
}

function renderEvidence(name) {
  const fault = names.indexOf(name), pane = byId("evidence");
  const hint = styled("hint", "p", "The faults to fix first are at the top. Choose one to see why it has its class.");
  const hadFocus = pane.contains(document.activeElement);
  const parts = fault >= 0 ? evidenceParts(fault, table) : [element("h2", "Evidence"), name === null ? hint : styled("warning", "p", `This report has no fault ${name}.`)];
  pane.replaceChildren(...parts);
  pane.classList.toggle("on-screen", name === null);
  pane.scrollTop = 0;
  faultTable.mark(fault < 0 ? null : fault);
  if (hadFocus) pane.focus({ preventScroll: true });
}

function render(changed, values) {
  const isFirst = changed();
  if (changed("goal")) renderGoal(values.get("goal"));
  if (changed("goal", "q", "block", "hide", "alarm", "how", "outcome")) renderFilter(values);
  renderEvidence(values.get("fault"));
  if (changed("fault") && values.has("fault")) showEvidence();
  else if (isFirst && faultTable.rows.length < names.length) showFaults();
}

byId("campaign").hidden = byId("outcome").hidden = !table.run;
byId("outcome").onchange = ({ target }) => address.change({ outcome: target.value || null });
byId("coverage-legend").append(...COVERAGE_PARTS.filter((part) => part !== "undecided" || kinds.includes(part)).map((part) => marked(part)));
byId("mechanisms").hidden = !table.mechanisms.length;
byId("goals").hidden = !goalTable;
byId("all-goals").onclick = () => {
  address.change({ goal: null });
  goalTable.focusRow(0);
};
byId("legend").append(...kinds.map((kind) => marked(kind)));
onKeys(byId("search"), {
  Enter: () => faultTable.rows.length && faultTable.choose(faultTable.rows[0]),
  ArrowDown: () => faultTable.focusRow(faultTable.start),
});
address.connect(byId("search"), () => address.change({ fault: null }));
