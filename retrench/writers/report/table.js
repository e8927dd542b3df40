// The making of elements, and a table that shows one page at a time, so that its size does not slow the browser.

const MOST_PRINTED = 10000;
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const styled = (className, tag, ...content) => Object.assign(element(tag, ...content), { className });
const thousands = new Intl.NumberFormat("en");
const whole = (number) => thousands.format(number);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const total = (numbers) => numbers.reduce((sum, each) => sum + each, 0);
const largest = (numbers) => numbers.reduce((most, each) => Math.max(most, each), 0);

function element(tag, ...content) {
  const made = document.createElement(tag);
  for (const part of content) made.append(part);
  return made;
}

function drawn(tag, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...content);
  return made;
}

// A long name may break after its dots and slashes.
function breakable(content) {
  if (typeof content !== "string" || !/\S{32}/.test(content)) return [content];
  return content.split(/(?<=[./])(?=\w[^\s,}]{5})/).flatMap((piece) => [piece, element("wbr")]);
}

// Every other key is left to the browser, and so is any with Ctrl, Alt or Meta.
function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    const action = actions[`${event.shiftKey && event.key.length > 1 ? "Shift+" : ""}${event.key}`];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    action(event);
  });
}

// Gives the bit at each place of what `packed` of page.py made.
function unpacked(text) {
  const bytes = atob(text);
  return (place) => (bytes.charCodeAt(place >> 3) >> (place & 7)) & 1;
}

function figure(value) {
  if (value === null) return "undefined";
  if (value === Infinity) return "infinite";
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e6) ? value.toExponential(3) : String(Number(value.toPrecision(4)));
}

// A command that a click or a key copies. `options` are pairs of a flag and its value.
function commandBox(start, options) {
  const quoted = (text) => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const words = options.map(([flag, value]) => `${flag}${value.startsWith("-") ? "=" : " "}${quoted(value)}`);
  const code = element("code", [start, ...words].join(" "));
  return styled("command", "p", code, copyButton(code));
}

// It also keeps a line from breaking within a flag.
function copyButton(code) {
  code.replaceChildren(...code.textContent.split(/(--[a-z-]+)/).map((piece, i) => (i % 2 ? styled("flag", "span", piece) : piece)));
  const button = element("button", "Copy");
  button.onclick = () => {
    getSelection().selectAllChildren(code);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  };
  return button;
}

const cutOption = (names) => ["--cut", names.map((name) => name.replaceAll(",", "\\,")).join(",")];

class Table {
  static all = [];

  // A column has a title, a key to sort by and the text of a cell. A column of words has `words: true`.
  constructor(holder, columns, rows, pageSize, choose) {
    Object.assign(this, { holder, columns, pageSize, choose, sorted: null, direction: 1, chosen: null, keep: null });
    Table.all.push(this);
    this.show(rows);
  }

  show(rows) {
    const key = this.sorted?.key;
    const keyed = key && rows.map((row) => [key(row), row]);
    this.given = rows;
    this.inOrder = key ? keyed.sort(([a], [b]) => this.direction * ((a > b) - (a < b))).map(([, row]) => row) : rows;
    this.filter(this.keep);
  }

  filter(keep) {
    this.keep = keep;
    this.rows = keep ? this.inOrder.filter(keep) : this.inOrder;
    this.draw(0);
  }

  // Marks a row as the chosen one, and turns to its page.
  mark(row) {
    const place = row === null ? -1 : this.rows.indexOf(row);
    if (row === this.chosen && (place < 0 || this.page.includes(row))) return;
    const focused = [...this.body.children].indexOf(document.activeElement);
    this.chosen = row;
    this.draw(place < 0 ? this.start : place - (place % this.pageSize));
    if (focused >= 0) this.focusRow(place < 0 ? this.start + focused : place);
  }

  sort(column) {
    this.direction = column === this.sorted ? -this.direction : column.words || column.rising ? 1 : -1;
    this.sorted = column;
    this.show(this.given);
    this.holder.querySelector("th[aria-sort] button").focus();
  }

  focusRow(wanted) {
    const place = Math.max(0, Math.min(this.rows.length - 1, wanted));
    if (place < this.start || place >= this.start + this.pageSize) this.draw(place - (place % this.pageSize));
    this.body.children[place - this.start]?.focus();
  }

  draw(start, onScreen = true) {
    const cell = (tag, column, content) => styled(column.words ? "" : "number", tag, ...breakable(content));
    const heading = element("tr", ...this.columns.map((column) => {
      const sorter = Object.assign(element("button", column.title), { onclick: () => this.sort(column) });
      const made = cell("th", column, onScreen ? sorter : column.title);  // Only plain headings repeat on each page.
      if (column === this.sorted) made.ariaSort = this.direction > 0 ? "ascending" : "descending";
      return made;
    }));
    this.start = start;
    this.page = this.rows.slice(start, start + (onScreen ? this.pageSize : MOST_PRINTED));
    this.body = element("tbody", ...this.page.map((row) => (
      element("tr", ...this.columns.map((column) => cell("td", column, column.text(row))))
    )));
    if (this.choose && onScreen) this.offerRows();
    this.body.children[this.page.indexOf(this.chosen)]?.classList.add("chosen");
    this.holder.replaceChildren(element("table", element("thead", heading), this.body), this.pager());
  }

  // On paper it has all its rows, or says that it has not.
  drawWhole() {
    const { start, rows } = this;
    this.draw(0, false);
    this.start = start;
    if (rows.length <= MOST_PRINTED) return;
    const cause = `PART OF THE TABLE: only the first ${whole(MOST_PRINTED)} of its ${whole(rows.length)} rows are printed.`;
    this.holder.prepend(styled("warning", "p", `${cause} Filter it to print others, or save the result as .csv.`));
  }

  pager() {
    const { start, page, rows, pageSize } = this;
    const turn = (title, to, side) => Object.assign(element("button", title), {
      disabled: to < 0 || to >= rows.length,
      onclick: () => {
        this.draw(to);
        const buttons = this.holder.querySelectorAll(".pager button");
        buttons[buttons[side].disabled ? 1 - side : side].focus();
      },
    });
    const count = page.length ? `${whole(start + 1)} to ${whole(start + page.length)} of ${whole(rows.length)}` : "None";
    const pager = styled("pager bar hint", "div", element("span", count), turn("Previous", start - pageSize, 0), turn("Next", start + pageSize, 1));
    return Object.assign(pager, { hidden: page.length > 0 && page.length === rows.length });
  }

  // The table is one stop for Tab, and the arrows move within it.
  offerRows() {
    const lines = [...this.body.children];
    lines.forEach((line, i) => {
      const [row, place] = [this.page[i], this.start + i];
      const move = (step) => () => this.focusRow(place + step);
      line.tabIndex = i === Math.max(0, this.page.indexOf(this.chosen)) ? 0 : -1;
      line.ariaCurrent = row === this.chosen ? "true" : null;
      line.onfocus = () => lines.forEach((each) => { each.tabIndex = each === line ? 0 : -1; });
      line.onclick = () => this.choose(row);
      onKeys(line, {
        Enter: line.onclick, " ": line.onclick, ArrowDown: move(1), ArrowUp: move(-1),
        PageDown: move(this.pageSize), PageUp: move(-this.pageSize), Home: move(-Infinity), End: move(Infinity),
      });
    });
  }
}
