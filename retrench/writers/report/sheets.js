// The tree on paper: numbered parts that each fit a page, breadth first, joined by transfer symbols.

const [PRINTED_SCALE, PAGE_WIDTH, PAGE_HEIGHT] = [0.78, 690, 860];  // Text of 7 points, on A4 or Letter.
const [MOST_PAGES, MOST_INPUTS, MOST_PRINTED_LINES, PATIENCE] = [500, 100, 40, 6];
const PART_ROOM = [PAGE_WIDTH / PRINTED_SCALE, PAGE_HEIGHT / PRINTED_SCALE];
const NOT_PRINTED = "not printed";  // No other transfer is wider.

function picture(root, matches) {
  const symbols = layOut(root, ...PART_ROOM);
  const [width, height] = [root.span + 4, root.depth + 14];
  const scale = Math.min(PRINTED_SCALE, PAGE_WIDTH / width, PAGE_HEIGHT / height);
  const size = { width: width * scale, height: height * scale, viewBox: `${-width / 2} -11 ${width} ${height}` };
  return drawn("svg", { class: "tree", ...size }, ...drawing(symbols, matches));
}

class Parts {
  constructor() {
    this.parts = [{ id: 0, skipped: 0, trail: [] }];
    this.homes = new Map();  // The part that has the inputs of a gate, from one of them on.
    this.transfers = [];
    let height = 0;
    for (const [i, part] of this.parts.entries()) {
      if (height > MOST_PAGES * PAGE_HEIGHT) break;
      this.fill(Object.assign(part, { number: i + 1 }));
      height += part.root.depth * PRINTED_SCALE + 80;
    }
    this.parts = this.parts.filter((part) => part.root);
    this.missing = new Set();
    for (const [branch, key] of this.transfers) {
      const home = this.homes.get(key);
      branch.transfer = home.root ? `part ${home.number}` : NOT_PRINTED;
      if (!home.root) this.missing.add(key);
    }
  }

  // The branches from a node down to its gate or its fault.
  chain(id) {
    const chain = [branchOf(id)];
    for (const branch of chain) {
      branch.transfer = NOT_PRINTED;
      if (isGate(branch.node)) break;
      branch.lines = wrapped(branch.node.lines, MOST_PRINTED_LINES);
      chain.push(...(branch.shown = branch.node.children.map(branchOf)));
    }
    return chain;
  }

  // Gives a gate so many inputs, and tells whether the part still fits. Their gates are to open next.
  tryInputs(part, gate, count) {
    const chains = gate.node.children.slice(gate.skipped ?? 0).slice(0, count).map((id) => this.chain(id));
    gate.shown = chains.map(([first]) => first);
    gate.next = chains.filter((chain) => isGate(chain.at(-1).node));
    for (const chain of gate.next) chain.at(-1).trail = [...gate.trail, chain[0].node];
    layOut(part.root, ...PART_ROOM);
    return shrinking(part.root, ...PART_ROOM) === 1;
  }

  fill(part) {
    const top = this.chain(part.id);
    const first = Object.assign(top.at(-1), { skipped: part.skipped, trail: [...part.trail, top[0].node] });
    part.root = top[0];
    if (!isGate(first.node)) return layOut(part.root, ...PART_ROOM);
    let [fits, tooMany] = [1, Math.min(first.node.children.length - part.skipped, MOST_INPUTS) + 1];
    for (let count = tooMany - 1; count > fits; count = (fits + tooMany) >> 1) {
      if (this.tryInputs(part, first, count)) fits = count; else tooMany = count;
    }
    this.tryInputs(part, first, fits);
    this.homes.set(`${first.node.id} ${part.skipped}`, part);
    if (part.skipped + fits < first.node.children.length) this.leadOn(first, part.id, part.skipped + fits, part.trail);
    let misses = 0;
    const pending = [...first.next];
    for (const chain of pending) {
      const gate = chain.at(-1);
      const isNew = !this.homes.has(`${gate.node.id} 0`) && gate.node.children.length <= MOST_INPUTS;
      if (isNew && misses < PATIENCE && this.tryInputs(part, gate, MOST_INPUTS)) {
        this.homes.set(`${gate.node.id} 0`, part);
        pending.push(...gate.next);
      } else {
        misses += isNew;
        gate.shown = [];
        const isShared = gate.node.parents.length > 1;
        this.leadOn(gate, isShared ? gate.id : chain[0].id, 0, isShared ? gate.trail : gate.trail.slice(0, -1));
      }
    }
    layOut(part.root, ...PART_ROOM);
  }

  leadOn(gate, id, skipped, trail) {
    const key = `${gate.node.id} ${skipped}`;
    if (!this.homes.has(key)) this.homes.set(key, this.parts[this.parts.push({ id, skipped, trail }) - 1]);
    this.transfers.push([gate, key]);
  }
}

function printedTree(matches) {
  const { parts, missing } = new Parts();
  const cause = `PART OF THE TREE: it would take more than ${MOST_PAGES} pages. Triangles mark ${whole(missing.size)} branches as`;
  const warning = missing.size ? `${cause} "${NOT_PRINTED}". This report on a screen, .txt, .json and .xml hold the whole tree.` : "";
  const figures = parts.map(({ number, root, skipped, trail }) => {
    const above = trail.filter((node) => node.id).map((node) => `${nameOf(node)}: ${node.lines[0]}`);
    const caption = element(
      "figcaption",
      element("b", `Part ${number}: ${nameOf(root.node)}${skipped ? `, from input ${whole(skipped + 1)} on` : ""}`),
      styled("hint", "span", above.length ? ` below ${abridged(above.join(" \u2192 "))}` : ""),
    );
    return element("figure", caption, picture(root, matches));
  });
  return [styled("warning", "p", warning), ...figures];
}
