"use strict";
// Names only ever reach the page through textContent and setAttribute.
const ROW_HEIGHT = 22;
const MOST_BUTTONS = 40;
const byId = (id) => document.getElementById(id);
const { events, edges, groups } = JSON.parse(byId("data").textContent);
const [list, rows, search, details] = ["list", "rows", "search", "details"].map(byId);
const nodes = [...document.querySelectorAll("#graph .node")];
const everything = events.map((_, event) => event);
const lowerCase = events.map((name) => name.toLowerCase());

const causes = events.map(() => []);
const effects = events.map(() => []);
for (const [cause, effect] of edges) {
  causes[effect].push(cause);
  effects[cause].push(effect);
}
const groupOf = [];
groups.forEach((group, number) => group.events.forEach((event) => (groupOf[event] = number)));

let shown = [];
let selected = null;
let roles = [];

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Only the rows in view exist, so the length of the list costs nothing.
function drawRows() {
  const first = Math.floor(list.scrollTop / ROW_HEIGHT);
  const inView = shown.slice(first, first + Math.ceil(list.clientHeight / ROW_HEIGHT) + 1);
  rows.replaceChildren(...inView.map((event, offset) => {
    const row = element("div", `${String(event).padStart(5)}  ${events[event]}`, `row ${roles[event] ?? ""}`);
    row.prepend(element("span", roles[event] ?? ""));
    Object.assign(row, { id: `event-${event}`, title: events[event], onclick: () => select(event) });
    row.style.top = `${(first + offset) * ROW_HEIGHT}px`;
    row.setAttribute("role", "option");
    row.setAttribute("aria-selected", event === selected);
    return row;
  }));
}

function show(title, someEvents, openGroup) {
  shown = someEvents;
  byId("heading").textContent = `${title}: ${shown.length} event${shown.length === 1 ? "" : "s"}`;
  nodes.forEach((node, number) => {
    node.classList.toggle("open", number === openGroup);
    node.setAttribute("aria-expanded", number === openGroup);
  });
  rows.style.height = `${shown.length * ROW_HEIGHT}px`;
  list.scrollTop = 0;
  drawRows();
}

function openGroup(number) {
  search.value = "";
  show(groups[number].name, groups[number].events, number);
}

function light(from, neighbours, role) {
  const reached = [from];
  for (const event of reached) {
    for (const next of neighbours[event]) {
      if (!roles[next]) {
        roles[next] = role;
        reached.push(next);
      }
    }
  }
  return reached.length - 1;
}

function relatives(title, direct, role) {
  const line = element("p", `${title}: ${direct.length ? "" : "none"}`);
  for (const event of direct.slice(0, MOST_BUTTONS)) {
    const onclick = () => (select(event), list.focus());
    line.append(Object.assign(element("button", `${event} ${events[event]}`, role), { onclick }));
  }
  return line;
}

function select(event) {
  selected = event;
  roles = new Array(events.length);
  details.replaceChildren();
  list.removeAttribute("aria-activedescendant");
  if (event !== null) {
    roles[event] = "selected";
    const [before, after] = [light(event, causes, "cause"), light(event, effects, "effect")];
    details.append(
      element("h2", `${event} ${events[event]}`),
      element("p", `causes ${before}, effects ${after}, concurrent ${events.length - 1 - before - after}`),
      relatives("Directly after", causes[event], "cause"),
      relatives("Directly before", effects[event], "effect"),
    );
    if (!shown.includes(event)) openGroup(groupOf[event]);
    const top = shown.indexOf(event) * ROW_HEIGHT;
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + ROW_HEIGHT - list.clientHeight));
    list.setAttribute("aria-activedescendant", `event-${event}`);
    nodes[groupOf[event]].scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  nodes.forEach((node, number) => {
    const has = (role) => groups[number].events.some((member) => roles[member] === role);
    const role = event === null ? "" : (["selected", "cause", "effect"].find(has) ?? "apart");
    for (const other of ["selected", "cause", "effect", "apart"]) node.classList.toggle(other, other === role);
  });
  drawRows();
}

// Runs the action for the key that was pressed, if there is one.
function onKeys(target, actions) {
  target.addEventListener("keydown", (press) => {
    if (Object.hasOwn(actions, press.key) && !press.ctrlKey && !press.metaKey && !press.altKey && actions[press.key]() !== false) {
      press.preventDefault();
    }
  });
}

function moveBy(step) {
  const position = Math.max(0, Math.min(shown.length - 1, shown.indexOf(selected) + step));
  if (shown.length) select(shown[position]);
}

function enterList() {
  list.focus();
  if (shown.length) select(shown[0]);
}

nodes.forEach((node, number) => {
  const open = () => (openGroup(number), enterList());
  const [previous, next] = [-1, 1].map((step) => () => nodes[number + step]?.focus());
  node.setAttribute("role", "button");
  node.setAttribute("tabindex", number === 0 ? 0 : -1);
  node.onclick = open;
  node.onfocus = () => nodes.forEach((other) => other.setAttribute("tabindex", other === node ? 0 : -1));
  onKeys(node, { Enter: open, " ": open, ArrowUp: previous, ArrowLeft: previous, ArrowDown: next, ArrowRight: next });
});
const follow = (neighbours) => () => select(neighbours[selected]?.[0] ?? selected);
onKeys(list, {
  ArrowDown: () => moveBy(1),
  ArrowUp: () => moveBy(-1),
  PageDown: () => moveBy(20),
  PageUp: () => moveBy(-20),
  Home: () => moveBy(-Infinity),
  End: () => moveBy(Infinity),
  ArrowLeft: follow(causes),
  ArrowRight: follow(effects),
});
onKeys(search, { Enter: enterList, ArrowDown: enterList });
onKeys(document, {
  "/": () => document.activeElement !== search && search.focus(),
  Escape: () => {
    search.value = "";
    select(null);
    show("All", everything);
  },
});
search.oninput = () => {
  const wanted = search.value.toLowerCase();
  show(wanted ? "Found" : "All", everything.filter((event) => lowerCase[event].includes(wanted)));
};
// The graph shrinks to fit, but not so far that its text gets hard to read.
const graph = document.querySelector("#graph > svg");
graph.style.minWidth = `${0.8 * graph.getAttribute("width")}px`;
list.onscroll = drawRows;
new ResizeObserver(drawRows).observe(list);
show("All", everything);
