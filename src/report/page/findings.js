"use strict";

// As in the still pictures.
const MOST_TOKENS = 999;

// Scrolls the pane that holds `element`, and not the page, until it is in view.
function reveal(element) {
  const pane = element?.closest(".pane");
  if (!pane) return;
  const own = element.getBoundingClientRect();
  const view = pane.getBoundingClientRect();
  if (own.left < view.left || own.right > view.right) pane.scrollLeft += (own.left + own.right - view.left - view.right) / 2;
  if (own.top < view.top || own.bottom > view.bottom) pane.scrollTop += (own.top + own.bottom - view.top - view.bottom) / 2;
}

// One run. `fired` counts its firings so far, and goes on counting round a loop.
class Player {
  constructor(root) {
    this.root = root;
    this.run = JSON.parse(root.querySelector("script").textContent);
    this.tokens = new Map(this.run.start);
    // For each place whose colours change, their line. The earliest firing knows it as it is at the start.
    const lines = this.run.firings.flatMap((firing) => firing.colours).reverse();
    this.colours = new Map(lines.map(([place, [before]]) => [place, before]));
    this.fired = 0;
    this.last = this.run.repeats ? Infinity : this.run.firings.length;
    root.addEventListener("click", (event) => this.click(event.target));
    this.goTo(this.run.end);
  }

  // The position in `firings` of the firing with this number, from 0.
  position(number) {
    const { firings, end } = this.run;
    return number < firings.length ? number : end + ((number - end) % (firings.length - end));
  }

  target(key) {
    const targets = { Home: 0, ArrowLeft: this.fired - 1, ArrowRight: this.fired + 1, End: this.run.end };
    return Object.hasOwn(targets, key) ? Math.max(0, Math.min(this.last, targets[key])) : undefined;
  }

  click(element) {
    const { move, node, firing } = element.closest("[data-move], [data-node], [data-firing]")?.dataset ?? {};
    if (move) this.goTo(this.target(move));
    if (node) this.goTo(1 + this.run.firings.findLastIndex((other) => other.node === Number(node)));
    if (firing) this.goTo(1 + Number(firing));
  }

  goTo(target) {
    while (this.fired !== target) {
      const sign = Math.sign(target - this.fired);
      const { changes, colours } = this.run.firings[this.position(sign > 0 ? this.fired : this.fired - 1)];
      for (const [place, change] of changes) this.tokens.set(place, this.tokens.get(place) + sign * change);
      for (const [place, [before, after]] of colours) this.colours.set(place, sign > 0 ? after : before);
      this.fired += sign;
    }
    this.show();
  }

  show() {
    const { root, run, fired } = this;
    const done = fired === 0 ? 0 : this.position(fired - 1) + 1;
    const latest = run.firings[done - 1];
    const sheet = this.showSheet(done, latest);
    const nodes = root.querySelectorAll(".order .node");
    const reached = new Set(run.firings.slice(0, fired).map((firing) => firing.node));
    nodes.forEach((node, number) => {
      node.classList.toggle("later", !reached.has(number));
      node.classList.toggle("current", number === latest?.node);
    });
    root.querySelectorAll(".column").forEach((column, at) => column.classList.toggle("current", at === done - 1));
    for (const button of root.querySelectorAll("button")) {
      button.setAttribute("aria-disabled", this.target(button.dataset.move) === fired);
    }
    root.querySelector("output").textContent = this.status(done, latest);
    reveal(sheet.querySelector(".end .waiting") ?? sheet.querySelector(".end .issue") ?? sheet.querySelector(".current"));
    reveal(nodes[latest?.node ?? 0]);
    reveal(root.querySelector(".column.current"));
  }

  showSheet(done, latest) {
    const isAtEnd = this.fired === this.run.end;
    const sheets = this.root.querySelectorAll(".sheet");
    const ending = isAtEnd ? this.run.sheets.lastIndexOf(done) : -1;
    const sheet = sheets[ending >= 0 ? ending : this.run.sheets.findIndex((until) => until >= done)];
    for (const other of sheets) other.hidden = other !== sheet;
    sheet.querySelector(".net").classList.toggle("end", isAtEnd);
    for (const place of sheet.querySelectorAll(".place")) {
      const tokens = this.tokens.get(Number(place.dataset.place));
      if (tokens === undefined) continue;
      place.classList.toggle("one", tokens === 1);
      place.querySelector(".count").textContent = tokens > MOST_TOKENS ? `${MOST_TOKENS}+` : tokens > 1 ? tokens : "";
      const colours = this.colours.get(Number(place.dataset.place));
      if (colours !== undefined) place.querySelector(".label text:last-child").textContent = colours;
    }
    for (const transition of sheet.querySelectorAll(".transition")) {
      transition.classList.toggle("current", Number(transition.dataset.transition) === latest?.transition);
    }
    return sheet;
  }

  status(done, latest) {
    const { firings, end, skipped } = this.run;
    if (this.fired > end) {
      const round = Math.ceil((this.fired - end) / (firings.length - end));
      return `loop, round ${round}, firing ${done - end}: ${latest.name}`;
    }
    const start = skipped > 0 ? `after the first ${skipped} firings` : "the initial marking";
    const here = latest ? `firing ${skipped + done} of ${skipped + end}: ${latest.name}` : start;
    if (this.fired < end) return here;
    return here + (firings.length > end ? "; the loop starts here" : "; the run ends here");
  }
}

const players = [...document.querySelectorAll(".player")].map((root) => new Player(root));

function heightInView({ root }) {
  const { top, bottom } = root.getBoundingClientRect();
  return Math.min(bottom, innerHeight) - Math.max(top, 0);
}

// The keys go to the run that has the focus, or else to the one of which most is in view.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
  const inView = players.filter((player) => heightInView(player) > 0).sort((a, b) => heightInView(b) - heightInView(a));
  const player = inView.find(({ root }) => root.contains(event.target)) ?? inView[0];
  const target = player?.target(event.key);
  if (target === undefined) return;
  event.preventDefault();
  player.goTo(target);
});

for (const select of document.querySelectorAll("select")) {
  select.addEventListener("change", () => {
    const witnesses = select.closest("section").querySelectorAll(".witness");
    witnesses.forEach((witness, at) => (witness.hidden = at !== select.selectedIndex));
    for (const player of players) if (witnesses[select.selectedIndex].contains(player.root)) player.show();
  });
}
