"use strict";
// Names only ever reach the page through textContent.

const byId = (id) => document.getElementById(id);
const { places, names, relations, runs, transitions } = JSON.parse(byId("data").textContent);
const table = document.querySelector("#matrix table");

// For each relation, what it says of A and B where it holds, and where it does not.
const SENTENCES = {
  before: [(a, b) => `${a} always comes before the first ${b}`, (a, b) => `${b} can fire with no ${a} before it`],
  precedes: [
    (a, b) => `${a} comes before the first ${b}, and between any two`,
    (a, b) => `${b} can fire with no ${a} since the start or the last ${b}`,
  ],
  may_precede: [(a, b) => `${a} can fire, and later ${b}`, (a, b) => `once ${a} has fired, ${b} never does`],
  excludes: [(a, b) => `no run has both ${a} and ${b}`, (a, b) => `some run has both ${a} and ${b}`],
  concurrent: places
    ? [(a, b) => `${a} and ${b} can be marked together`, (a, b) => `${a} and ${b} are never marked together`]
    : [(a, b) => `${a} and ${b} can fire side by side`, (a, b) => `${a} and ${b} never fire side by side`],
  reveals: [(a, b) => `every fair run that has ${a} has ${b}`, (a, b) => `some fair run has ${a}, and never ${b}`],
};

let relation = relations[0];

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function drawTable() {
  byId("meaning").textContent = `1: ${SENTENCES[relation.name][0]("A", "B")}. ?: open.`;
  table.replaceChildren();
  const head = table.insertRow();
  head.append(element("th", ""));
  for (const name of names) {
    head.appendChild(element("th", "", { scope: "col", title: name })).append(element("span", name));
  }
  relation.rows.forEach((symbols, row) => {
    const line = table.insertRow();
    line.append(element("th", names[row], { scope: "row", title: names[row] }));
    for (const symbol of symbols) {
      line.append(element("td", symbol, { className: { 1: "yes", 0: "", "?": "open" }[symbol], tabIndex: -1 }));
    }
  });
  table.querySelector("td")?.setAttribute("tabindex", 0);
}

// The firings as a list, in which those of the row and of the column stand out.
function firingList(firings, row, column) {
  const list = element("ol", "");
  for (const { name, of } of firings.map((number) => transitions[number])) {
    const className = places ? "" : of.includes(column) ? "b" : of.includes(row) ? "a" : "";
    list.append(element("li", name, { className }));
  }
  return list;
}

function explain(row, column) {
  const symbol = relation.rows[row][column];
  const [yes, no] = SENTENCES[relation.name].map((sentence) => sentence(names[row], names[column]));
  const parts = [element("h2", { 1: yes, 0: no, "?": `It is not known whether ${yes}` }[symbol])];
  const run = runs[relation.runs[row * names.length + column]];
  if (run) {
    const [stem, loop] = run;
    parts.push(element("p", stem.length + loop.length ? "This run shows it." : "The initial marking shows it."));
    parts.push(firingList(stem, row, column));
    if (loop.length) parts.push(element("p", "Then, again and again:"), firingList(loop, row, column));
  } else if (symbol !== "?") {
    const needsRun = (symbol === "1") === relation.byRun;
    parts.push(element("p", needsRun ? "That is proved, but this page has no run for it." : "That is proved for all runs."));
  }
  byId("cell").replaceChildren(...parts);
}

table.addEventListener("focusin", ({ target }) => {
  table.querySelector("td[tabindex='0']").tabIndex = -1;
  target.tabIndex = 0;
  explain(target.parentElement.rowIndex - 1, target.cellIndex - 1);
});
table.addEventListener("keydown", (press) => {
  const steps = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  if (!Object.hasOwn(steps, press.key)) return;
  press.preventDefault();
  const [down, right] = steps[press.key];
  table.rows[press.target.parentElement.rowIndex + down]?.cells[press.target.cellIndex + right]?.focus();
});
byId("relation").append(...relations.map(({ name }) => element("option", name)));
byId("relation").addEventListener("change", ({ target }) => {
  relation = relations[target.selectedIndex];
  byId("cell").replaceChildren();
  drawTable();
});
drawTable();
