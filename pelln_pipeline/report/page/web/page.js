// What all scripts share. Users' text reaches the page only through textContent and attributes, never as markup.
const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#1b6ca8", "#e07b00", "#1e8e5a", "#b5338a", "#6b4fbb", "#00939c", "#9a6b1f", "#c0392b", "#5c7a00", "#37474f"];
const GREY = "#9aa5ae";
const RED = "#c0392b";
const PAPER_PX = 700; // across A4, within its margins
const drawings = [];
let printing = false;

const element = (id) => document.getElementById(id);
const made = (tag, properties, parent) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const colour = (index) => COLOURS[index % COLOURS.length];
const figure = (value, digits = 1) => value.toLocaleString("en", { maximumFractionDigits: digits });
const percent = (share, digits = 0) => `${figure(100 * share, digits)}%`;
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const isolated = (name) => (/[\u0590-\u08ff\ufb1d-\ufefc]/.test(name) ? `\u2068${name}\u2069` : name);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function shape(tag, attributes, parent, title) {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (title) shape("title", {}, node).textContent = title;
  return node;
}

function groups(rows, key) {
  const found = new Map();
  for (const row of rows) {
    if (!found.has(key(row))) found.set(key(row), []);
    found.get(key(row)).push(row);
  }
  return found;
}

function options(id, labels) {
  element(id)?.append(...labels.map((label) => new Option(label)));
}

// Draw now, whenever one of these drop-downs changes, and for another width, if the page has a place for it.
function chart(id, choices, drawing) {
  if (!element(id)) return;
  drawings.push(drawing);
  const redraw = () => {
    drawing();
    fitTables(element(id).closest("section"));
  };
  for (const choice of choices) element(choice)?.addEventListener("change", redraw);
}

// One at a time, so that the page answers while the later ones are drawn.
async function drawAll() {
  fitTables(document);
  for (const drawing of drawings) {
    drawing();
    document.body.dataset.state = "usable";
    await new Promise((resume) => setTimeout(resume));
  }
  fitTables(document);
  document.body.dataset.state = "complete";
  let width = innerWidth;
  addEventListener("resize", () => innerWidth !== width && ((width = innerWidth), redrawAll()));
}

function redrawAll() {
  for (const drawing of drawings) drawing();
  fitTables(document);
}

// Paper is narrower than most screens, and nothing on it can be opened or scrolled.
function layOut(forPaper) {
  printing = forPaper;
  document.body.classList.toggle("paper", forPaper);
  document.querySelector("main").style.width = forPaper ? `${PAPER_PX}px` : "";
  for (const details of document.querySelectorAll("details")) {
    if (forPaper) details.wasOpen ??= details.open;
    details.open = forPaper || details.wasOpen;
    if (!forPaper) delete details.wasOpen;
  }
  redrawAll();
}
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));

// A finger or a key cannot point, so a mark's text is also shown under its chart.
for (const moment of ["click", "focusin"]) {
  addEventListener(moment, ({ target }) => {
    const text = target.title || target.querySelector?.(":scope > title")?.textContent;
    const readout = target.closest?.(".chart, section")?.querySelector(":scope > .readout");
    if (text && readout) readout.textContent = text;
  });
}

// The address holds the filters, so a link within the page must not change it.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    element(link.hash.slice(1)).scrollIntoView();
  });
}
