// What is chosen and filtered lives in the address, and the page is drawn from there. So links and Back work.

class Address {
  // `render` is called with a function that tells whether any of some keys has changed.
  constructor(render) {
    Object.assign(this, { render, shown: null, typing: false });
    addEventListener("popstate", () => {
      this.typing = false;
      this.follow();
    });
  }

  get values() {
    return new URLSearchParams(location.hash.slice(1));
  }

  // A value is a text, a list of them, or null for none.
  with(changes) {
    const { values } = this;
    for (const [key, value] of Object.entries(changes)) {
      values.delete(key);
      for (const each of [value ?? []].flat()) values.append(key, each);
    }
    values.sort();
    return `#${values}`;
  }

  // The keys of one search make one step in the history.
  change(changes, typing = false) {
    const hash = this.with(changes);
    if (hash !== this.with({})) history[typing && this.typing ? "replaceState" : "pushState"](null, "", hash);
    this.typing = typing;
    this.follow();
  }

  link(changes, ...content) {
    return Object.assign(element("a", ...content), { href: this.with(changes) });
  }

  follow() {
    const [before, now] = [this.shown, this.shown = this.values];
    const differs = (key) => JSON.stringify(before.getAll(key)) !== JSON.stringify(now.getAll(key));
    this.render((...keys) => !before || keys.some(differs), now);
  }

  // The box holds the key `q`. A slash leads to it from anywhere, and Escape calls `dropChoice`.
  connect(box, dropChoice) {
    box.oninput = () => this.change({ q: box.value || null }, true);
    addEventListener("keydown", (event) => {
      if (event.target === box || event.ctrlKey || event.altKey || event.metaKey) return;
      if (event.key === "Escape") dropChoice();
      if (event.key !== "/") return;
      event.preventDefault();
      box.focus();
      box.select();
    });
    byId("command")?.after(copyButton(byId("command")));
    this.follow();
  }
}

// Scrolls no further than it takes, and to the top of what is taller than the window.
function bringIntoView(target) {
  target.scrollIntoView({ block: target.offsetHeight > innerHeight ? "start" : "nearest" });
}
