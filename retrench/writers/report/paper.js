// Printing. Every table gets all its rows, and every page says which filter is on.

const paper = {
  filter: "",  // In words; empty if none is on.
  before: () => {},
  after: () => {},
};

const margins = document.head.appendChild(element("style"));
const cssText = (text) => `"${[...text].map((letter) => `\\${letter.codePointAt(0).toString(16)} `).join("")}"`;
const abridged = (text) => (text.length > 200 ? `${text.slice(0, 200)}\u2026` : text);

function setFilter(words) {
  paper.filter = words && `A filter is on: ${words}.`;
  for (const note of document.querySelectorAll(".filter-note")) note.textContent = paper.filter;
}

addEventListener("beforeprint", () => {
  margins.textContent = `@page {
    @top-left { content: ${cssText(abridged(paper.filter))}; font: bold 8pt sans-serif; color: #8a3b00; }
    @bottom-left { content: ${cssText(abridged(document.title))}; font: 8pt sans-serif; }
    @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8pt sans-serif; }
  }`;
  paper.before();
  for (const table of Table.all) table.drawWhole();
});

addEventListener("afterprint", () => {
  for (const table of Table.all) table.draw(table.start);
  paper.after();
});
