// What all charts share. Users' text reaches the page only through textContent, and Plotly only through plain().
const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#1b6ca8", "#e07b00", "#1e8e5a", "#b5338a", "#6b4fbb", "#00939c", "#9a6b1f", "#c0392b", "#5c7a00", "#37474f"];
const GREY = "#9aa5ae";
const RED = "#c0392b";
const drawings = [];

const element = (id) => document.getElementById(id);
const colour = (index) => COLOURS[index % COLOURS.length];
const figure = (value, digits = 1) => value.toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const isolated = (name) => (/[\u0590-\u08ff\ufb1d-\ufefc]/.test(name) ? `\u2068${name}\u2069` : name);
const plain = (name) => isolated(String(name).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`));

function groups(rows, key) {
  const found = new Map();
  for (const row of rows) {
    if (!found.has(key(row))) found.set(key(row), []);
    found.get(key(row)).push(row);
  }
  return found;
}

function draw(target, traces, layout = {}) {
  const axis = (own) => ({ automargin: true, gridcolor: "#e9edf0", zerolinecolor: "#cfd6db", fixedrange: true, exponentformat: "B", ...own });
  const whole = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2833" },
    margin: { l: 10, r: 10, t: layout.title ? 34 : 14, b: 10 },
    colorway: COLOURS,
    hovermode: "closest",
    hoverlabel: { align: "left" },
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
    ...layout,
    xaxis: axis(layout.xaxis),
    yaxis: axis(layout.yaxis),
  };
  const plot = typeof target === "string" ? element(target) : target;
  plot.config = { responsive: true, displayModeBar: false };
  return Plotly.react(plot, traces, whole, plot.config);
}

// Draw now and whenever one of these drop-downs changes, if the page has a place for it.
function chart(id, choices, drawing) {
  if (!element(id)) return;
  drawings.push(drawing);
  for (const choice of choices) element(choice).addEventListener("change", drawing);
}

function options(id, labels) {
  element(id)?.append(...labels.map((label) => new Option(label)));
}

function fillTable(id, headings, rows, total = rows.length) {
  const table = document.createElement("table");
  const head = table.createTHead().insertRow();
  headings.forEach((heading, column) => {
    const className = typeof rows[0]?.[column] === "number" ? "n" : "";
    head.append(Object.assign(document.createElement("th"), { textContent: heading, className }));
  });
  const body = table.createTBody();
  for (const row of rows) {
    const line = body.insertRow();
    for (const value of row) {
      const numeric = typeof value === "number";
      Object.assign(line.insertCell(), { textContent: numeric ? figure(value) : value, className: numeric ? "n" : "" });
    }
  }
  if (total > rows.length) Object.assign(body.insertRow().insertCell(), { textContent: `and ${figure(total - rows.length)} more`, colSpan: headings.length });
  element(id).replaceChildren(...(rows.length ? [table] : []));
}

// One chart at a time, so that the page answers while the later ones are drawn.
async function drawAll() {
  for (const drawing of drawings) {
    await drawing();
    document.body.dataset.state = "usable";
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.state = "complete";
}

// Paper is narrower than most screens, and a browser does not wait for Plotly to notice.
function refit(width) {
  document.querySelector("main").style.width = width;
  const plots = [...document.querySelectorAll(".js-plotly-plot")].map((plot) => [plot, plot.data, plot.layout, { width: plot.clientWidth, height: plot.clientHeight }]);
  for (const [plot, traces, layout, room] of plots) {
    Plotly.newPlot(plot, traces, { ...layout, width: undefined, height: undefined, autosize: !width, ...(width ? room : {}) }, plot.config);
  }
}
addEventListener("beforeprint", () => refit("700px"));
addEventListener("afterprint", () => refit(""));
