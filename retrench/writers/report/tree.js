// The pane of the tree: what it unfolds, where it looks, and the mouse and the keys.

const [FEW_ANDS, LARGEST_ANDS, FEW_INPUTS, MARGIN, PAN] = [8, 3, 4, 12, 80];

class TreeView {
  // `choose` is called with the node of a symbol that the user has opened or folded.
  constructor(svg, choose) {
    Object.assign(this, { svg, choose, canvas: svg.firstChild, x: 0, y: 0, scale: 1, matches: new Set(), symbols: [] });
    svg.onwheel = (event) => {
      event.preventDefault();
      const box = svg.getBoundingClientRect();
      this.zoom(Math.exp(-Math.sign(event.deltaY) * 0.2), event.clientX - box.left, event.clientY - box.top);
    };
    svg.onpointerdown = (event) => { this.last = event; this.dragged = false; };
    svg.onpointermove = (event) => {
      if (!event.buttons || !this.last) return;
      const [right, down] = [event.clientX - this.last.clientX, event.clientY - this.last.clientY];
      if (!(this.dragged ||= Math.hypot(right, down) > 4)) return;
      this.last = event;
      this.pan(right, down);
    };
    onKeys(svg, {
      "+": () => this.zoom(1.25), "=": () => this.zoom(1.25), "-": () => this.zoom(0.8), 0: () => this.fit(),
      "Shift+ArrowLeft": () => this.pan(PAN, 0), "Shift+ArrowRight": () => this.pan(-PAN, 0),
      "Shift+ArrowUp": () => this.pan(0, PAN), "Shift+ArrowDown": () => this.pan(0, -PAN),
      Home: () => this.focus(this.root),
    });
  }

  get room() {
    return [this.svg.clientWidth - 2 * MARGIN, this.svg.clientHeight - 2 * MARGIN];
  }

  // The overview: as many levels as the pane shows at a size that can be read, and at least two. As in a picture,
  // a few AND gates right below them are open too, the largest first, while there is room.
  fold() {
    const fits = () => layOut(this.root, ...this.room) && shrinking(this.root, ...this.room) >= LEGIBLE;
    let next = [];
    for (let levels = Math.max(2, data.depth ?? 6); levels >= 2; levels--) {
      next = openLevels([this.root = branchOf(0)], levels);
      if (fits()) break;
    }
    const isSmallAnd = ({ type, children }) => type === "AND" && children.length <= FEW_INPUTS;
    const ands = next.filter(({ node }) => isSmallAnd(nodes[node.children[0]])).sort((a, b) => b.node.count - a.node.count);
    for (const branch of ands.slice(0, ands.length > FEW_ANDS ? LARGEST_ANDS : FEW_ANDS)) {
      openEvent(branch);
      if (!fits()) branch.shown = [];
    }
    this.show(this.root, [this.root]);
  }

  showCut(cut) {
    const branches = tracedCut(cut);
    this.show(branches[0], branches.filter((branch) => !branch.shown.length));
  }

  // The way to some nodes, and so many levels below them.
  showNodes(some, levels) {
    const branches = traced(pathTo(...some));
    const ends = branches.filter((branch) => !branch.shown.length);
    for (const end of ends) end.chosen = true;
    openLevels(ends.filter((end) => end.node.children.length), levels);
    this.show(branches[0], ends);
  }

  // The whole of a drawing if it is legible so, and else the part with the `wanted` branches.
  show(root, wanted) {
    this.root = root;
    this.current = wanted[0];
    this.draw();
    this.fit(LEGIBLE);
    if (wanted[0] !== root) this.reveal(wanted);
  }

  look(x, y, scale) {
    Object.assign(this, { x, y, scale });
    this.canvas.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }

  pan(right, down) {
    this.look(this.x + right, this.y + down, this.scale);
  }

  zoom(factor, x = this.svg.clientWidth / 2, y = this.svg.clientHeight / 2) {
    factor = Math.min(4, Math.max(0.02, this.scale * factor)) / this.scale;
    this.look(x + (this.x - x) * factor, y + (this.y - y) * factor, this.scale * factor);
  }

  fit(least = 0) {
    const [box, [width, height]] = [this.canvas.getBBox(), this.room];
    const scale = Math.max(least, Math.min(1.2, width / box.width, height / box.height));
    this.look(MARGIN + width / 2 - (box.x + box.width / 2) * scale, MARGIN - box.y * scale, scale);
  }

  // Pans no further than it takes to see some branches with all below them. Of too much, the first comes first.
  reveal(branches) {
    const some = [...branches];
    for (const symbol of some) for (const child of symbol.below) some.push(child);
    for (const symbol of some.reverse()) this.revealSymbol(symbol);
  }

  revealSymbol({ x, y, width, height }) {
    const shift = (low, size, room) => Math.max(MARGIN - low, Math.min(0, MARGIN + room - low - size));
    const [{ scale }, [wide, high]] = [this, this.room];
    this.pan(shift(this.x + (x - width / 2) * scale, width * scale, wide), shift(this.y + y * scale, height * scale, high));
  }

  draw() {
    const focused = this.svg.contains(document.activeElement);
    this.symbols = layOut(this.root, ...this.room);
    this.canvas.replaceChildren(...drawing(this.symbols, this.matches));
    if (!this.symbols.includes(this.current)) this.current = this.current?.owner ?? this.root;
    for (const symbol of this.symbols) this.offer(symbol);
    if (focused) this.current.group.focus({ preventScroll: true });
  }

  // The tree is one stop for Tab, and the arrows move within it.
  offer(symbol) {
    const { group, owner, parent, below, node } = symbol;
    const words = owner ? `More below ${nameOf(node)}` : [symbol.identifier, ...symbol.lines, ...symbol.tally].join(" ");
    Object.assign(group, { role: "button", ariaLabel: words, tabIndex: symbol === this.current ? 0 : -1 });
    if (!owner && node.children.length) group.ariaExpanded = String(symbol.shown.length > 0);
    group.onclick = () => this.dragged || this.toggle(symbol);
    group.addEventListener("focus", () => group.matches(":focus-visible") && this.revealSymbol(symbol));
    const beside = (step) => () => {
      let own = symbol;
      while (own.parent?.below.length === 1) own = own.parent;
      this.focus(own.parent?.below[own.parent.below.indexOf(own) + step]);
    };
    onKeys(group, {
      Enter: () => this.toggle(symbol), " ": () => this.toggle(symbol),
      ArrowUp: () => this.focus(parent), ArrowDown: () => this.focus(below[0]), ArrowLeft: beside(-1), ArrowRight: beside(1),
    });
  }

  focus(symbol) {
    if (!symbol) return;
    this.current.group.tabIndex = -1;
    this.current = symbol;
    symbol.group.tabIndex = 0;
    symbol.group.focus({ preventScroll: true });
    this.revealSymbol(symbol);
    symbol.group.scrollIntoView({ block: "nearest" });
  }

  outline(matches) {
    this.matches = new Set(matches);
    for (const { group, node, owner, chosen } of this.symbols) group.classList.toggle("match", Boolean(!owner && (chosen || this.matches.has(node))));
  }

  // What is drawn then stands for no cut set in particular.
  leavePath() {
    for (const symbol of this.symbols) {
      if (symbol.onPath) Object.assign(symbol, { onPath: false, lines: null, tally: null });
      symbol.chosen = false;
    }
  }

  // The symbol keeps its place on the screen, unless what it unfolds would be out of sight.
  toggle(symbol) {
    const branch = symbol.owner ?? symbol;
    const [before, had] = [{ ...branch }, branch.shown.length];
    if (symbol.owner || !had) openEvent(branch);
    else if (branch.shown[0].node.type !== "BF" && !branch.onPath) branch.shown = [];
    this.current = branch;
    if (!symbol.owner) {
      this.leavePath();
      branch.chosen = true;
      this.choose(branch.node);
    }
    this.draw();
    this.pan((before.x - branch.x) * this.scale, (before.y - branch.y) * this.scale);
    if (this.scale < LEGIBLE) this.zoom(LEGIBLE / this.scale, this.x + branch.x * this.scale, this.y + branch.y * this.scale);
    this.reveal(symbol.owner && had ? branch.shown.slice(had) : [branch]);
    branch.group.focus({ preventScroll: true });
    bringIntoView(this.svg.parentNode);
  }
}
