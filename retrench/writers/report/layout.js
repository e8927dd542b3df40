// Gives the symbols of a drawing their sizes and places. A wide tree has its last inputs one below another.

const [TEXT_WIDTH, LINE, GAP, DROP, STEP, INDENT, MOST_LINES] = [200, 14, 10, 18, 6, 10, 10];
const [COLUMNS, FEW_AT_THE_TOP] = [[8, 4, 3, 2], 4];  // The heights of a stack that are tried.
const LEGIBLE = 0.85;  // The least scale at which the page draws by itself. Text then has 10 px.
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 12px system-ui, sans-serif" });
const widths = new Map();
const widthOf = (text) => widths.get(text) ?? widths.set(text, ruler.measureText(text).width).get(text);

// Where a line may break, from the best places to the worst, as in trees/wrapping.py. No word is split.
const IN_A_NAME = /(?<=[^./][./])(?=[\p{L}_])(?!s?v:)/u;
const BREAKS = [/(?<=[,;] )/, /(?<= )(?<!= )(?<!cycle )(?<!nominally )(?!= )/, /(?<= )/, IN_A_NAME];
const LONG_NAME = 1.4 * TEXT_WIDTH;

function filled(text, width, rank) {
  if (rank === BREAKS.length || widthOf(text.trimEnd()) <= width) return [text];
  const lines = [];
  for (const piece of text.split(BREAKS[rank])) {
    if (lines.length && widthOf((lines.at(-1) + piece).trimEnd()) <= width) lines.push(lines.pop() + piece);
    else lines.push(...filled(piece, width, rank + 1));
  }
  return lines;
}

// The lines get as wide as the longest word needs.
function wrapped(lines, most = MOST_LINES) {
  const words = lines.flatMap((line) => line.split(" ")).flatMap((word) => (widthOf(word) > LONG_NAME ? word.split(IN_A_NAME) : [word]));
  const width = Math.max(TEXT_WIDTH, largest(words.map(widthOf)));
  const fewest = (atCommas, atSpaces) => (atCommas.length > atSpaces.length ? atSpaces : atCommas);
  const all = lines.filter(Boolean).flatMap((line) => fewest(filled(line, width, 0), filled(line, width, 1))).map((line) => line.trim());
  return all.length > most ? [...all.slice(0, most - 1), `(${all.length - most + 1} more lines)`] : all;
}

// A symbol with an `owner` is the triangle for those inputs of that gate that are not shown. On paper, the first
// may be `skipped`, and a `transfer` says where the rest are.
function measure(symbol) {
  const { node, owner } = symbol;
  const rest = owner ? 0 : node.children.length - symbol.shown.length - (symbol.skipped ?? 0);
  const count = rest && isGate(node) && (symbol.shown.length || !symbol.transfer) ? `+${whole(rest)}` : "";
  const more = { node, owner: symbol, lines: [[count, symbol.transfer].filter(Boolean).join(": ")].filter(Boolean), tally: [] };
  symbol.below = owner ? [] : [...symbol.shown, ...(rest ? [more] : [])];
  symbol.lines ??= isGate(node) ? [node.type] : wrapped(node.lines);
  symbol.tally ??= wrapped([node.tally]);
  symbol.identifier = owner ? "" : node.identifier;
  const lines = [symbol.identifier, ...symbol.lines, ...symbol.tally].filter(Boolean);
  const words = largest(lines.map(widthOf)) + 10;
  if (owner) [symbol.width, symbol.height] = lines.length ? [words + (symbol.owner.transfer ? 44 : 24), 36] : [18, 9];
  else if (isGate(node)) [symbol.width, symbol.height] = [42 + 2 * widthOf(node.identifier), 36];
  else [symbol.width, symbol.height] = [words, lines.length * LINE + (node.type === "BF" ? 20 : 6)];
}

const drop = (symbol) => (isGate(symbol.node) ? DROP : symbol.below[0]?.owner ? 0 : STEP);

// So many inputs may be `stacking` in one column.
function arrange(symbols, stacking) {
  const topGate = symbols.find((symbol) => isGate(symbol.node));
  for (const symbol of [...symbols].reverse()) {
    const { below } = symbol;
    const gate = isGate(symbol.node) && !symbol.owner;
    const ends = !below.some((child) => child.hasOr);
    symbol.hasGate = gate || below.some((child) => child.hasGate);
    symbol.hasOr = (gate && symbol.node.type === "OR" && symbol.shown.length > 0) || !ends;
    symbol.stacked = stacking > 1 && gate && ends && below.length > (symbol === topGate ? FEW_AT_THE_TOP : 1);
    const size = symbol.stacked ? stacking : 1;
    symbol.columns = Array.from({ length: Math.ceil(below.length / size) }, (_, i) => below.slice(i * size, (i + 1) * size));
    symbol.widths = symbol.columns.map((column) => largest(column.map((child) => child.span)) + (symbol.stacked ? INDENT : 0));
    symbol.span = Math.max(symbol.width + GAP, total(symbol.widths));
    symbol.depth = symbol.height + largest(symbol.columns.map((column) => drop(symbol) - STEP + total(column.map((child) => child.depth + STEP))));
  }
  Object.assign(symbols[0], { x: 0, y: 0, floor: null });
  for (const symbol of symbols) {
    const top = (symbol.floor ?? symbol.y + symbol.height) + drop(symbol);
    const start = `M${symbol.x} ${symbol.y + symbol.height / 2}V${top - drop(symbol) / 2}`;
    const floor = top + largest(symbol.below.filter((child) => child.hasGate).map((child) => child.height));
    let left = symbol.x - total(symbol.widths) / 2;
    symbol.columns.forEach((column, i) => {
      let y = top;
      for (const child of column) {
        const x = left + (symbol.stacked ? INDENT : 0) + child.span / 2;
        const end = child.node.type === "BF" || child.owner ? x : x - child.width / 2;
        const link = symbol.stacked ? `H${left + GAP / 2}V${y + 9}H${end}` : `H${x}V${y}`;
        Object.assign(child, { x, y, link: start + link, floor: child.hasGate && !symbol.stacked ? floor : null });
        y += child.depth + STEP;
      }
      left += symbol.widths[i];
    });
  }
  symbols[0].depth = largest(symbols.map(({ y, height }) => y + height));
}

// How far a drawing has to shrink to fit.
const shrinking = (root, width, height) => Math.min(1, width / root.span, height / root.depth);

// The symbols from the root down, placed for a pane of this size. Inputs are stacked only if that helps.
function layOut(root, width, height) {
  const symbols = [root];
  for (const symbol of symbols) {
    measure(symbol);
    for (const child of symbol.below) symbols.push(child);
  }
  let [best, most] = [1, 0];
  for (const stacking of [1, ...COLUMNS]) {
    arrange(symbols, stacking);
    const scale = shrinking(root, width, height);
    if (scale === 1) return symbols;
    if (scale > most) [best, most] = [stacking, scale];
  }
  arrange(symbols, best);
  return symbols;
}
