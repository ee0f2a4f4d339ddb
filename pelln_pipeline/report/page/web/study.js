// The study's charts.
const STUDY = DATA.study;
const MOST_CURVES = 24;

const hasPlan = (row) => row.minutes !== null;
const marks = (rows) => ({ size: 9, symbol: rows.map((row) => (row.status === "optimal" ? "circle" : "circle-open")) });
const cost = (row) => (row.guaranteed_cost ? `, cost ${figure(row.guaranteed_cost, 0)}` : "");
const labels = (rows) => rows.map((row) => `${plain(row.scenario ?? row.centres)}<br>${row.status}` + (hasPlan(row) ? `: ${figure(row.minutes)} minutes${cost(row)}` : ""));

// Scenarios without a plan lie along the top, on an axis of their own.
function crosses(rows, x) {
  const own = rows.filter((row) => !hasPlan(row));
  const text = own.map((row) => (row.status === "infeasible" ? "infeasible" : "no plan"));
  return { x: own.map(x), y: own.map(() => 0.95), yaxis: "y2", mode: "markers+text", text, textposition: "bottom center", cliponaxis: false, marker: { symbol: "x", color: RED, size: 10 }, hovertext: labels(own), hoverinfo: "text", showlegend: false };
}
const CROSS_AXIS = { yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true } };

async function drawCurves() {
  const panels = [...groups(STUDY.sensitivity, (row) => `${row.study || "Scenarios"}: ${row.setting}`)].slice(0, MOST_CURVES);
  for (const [title, rows] of panels) {
    const panel = element("curves").appendChild(Object.assign(document.createElement("div"), { className: "chart" }));
    panel.draws = () => {
      const curves = [...groups(rows, (row) => row.curve).values()];
      const lines = curves.map((own) => ({ name: own[0].method, x: own.map((row) => row.value), y: own.map((row) => row.minutes), mode: "lines+markers", marker: marks(own), hovertext: labels(own), hoverinfo: "text" }));
      const layout = { title: { text: plain(title), font: { size: 13 } }, showlegend: curves.length > 1, yaxis: { title: { text: "minutes" } }, ...CROSS_AXIS };
      return draw(panel, [...lines, crosses(rows, (row) => row.value)], layout);
    };
  }
  // The grid must be whole before any panel takes its width.
  for (const panel of element("curves").children) await panel.draws();
}

function drawMethods(id, column, title) {
  const group = (row) => `${plain(row.study || "Scenarios")}<br>${row.budget === null ? "no budget" : row.budget.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 })}`;
  const bars = [...groups(STUDY.methods, (row) => row.method)].map(([name, own]) => ({
    type: "bar",
    name,
    x: own.map(group),
    y: own.map((row) => row[column] ?? 0),
    text: own.map((row) => (hasPlan(row) ? (row.status === "optimal" ? "" : "○") : "✕")),
    textposition: "outside",
    hovertext: labels(own),
    hoverinfo: "text",
  }));
  return draw(id, bars, { yaxis: { title: { text: title } } });
}

function drawFrontier() {
  const rows = STUDY.frontier;
  const trace = { x: rows.map((row) => row.guaranteed_cost), y: rows.map((row) => row.minutes), mode: "lines+markers", line: { shape: "hv" }, marker: marks(rows), hovertext: labels(rows), hoverinfo: "text" };
  return draw("frontier", [trace], { xaxis: { title: { text: "guaranteed cost" } }, yaxis: { title: { text: "minutes" } } });
}

function drawStress() {
  const error = (own) => ({ symmetric: false, array: own.map((row) => row.high - row.rate), arrayminus: own.map((row) => row.rate - row.low), width: 0 });
  const along = (own) => ({ x: own.map((row) => plain(row.scenario)), mode: "markers" });
  const rates = [...groups(STUDY.stress, (row) => row.risk)].map(([name, own]) => ({ ...along(own), name, y: own.map((row) => row.rate), error_y: error(own) }));
  const promise = { ...along(STUDY.stress), name: "most that is promised", y: STUDY.stress.map((row) => row.promised), marker: { symbol: "line-ew-open", color: RED, size: 12, line: { width: 2 } } };
  element("stress").style.height = "460px";
  return draw("stress", [...rates, promise], { xaxis: { type: "category" }, yaxis: { tickformat: ".0%", rangemode: "tozero", title: { text: "share of draws" } } });
}

function drawBacktest() {
  const rows = STUDY.backtest.slice(-200);
  const x = rows.map((row) => row.date);
  const color = rows.map((row) => (row.delivered < row.promised ? RED : colour(0)));
  const met = { type: "bar", name: "demands met", x, y: rows.map((row) => row.delivered), marker: { color } };
  const promised = { name: "promised", x, y: rows.map((row) => row.promised), mode: "lines", line: { color: "#1c2833", dash: "dash" } };
  return draw("backtest", [met, promised], { xaxis: { type: "category" }, yaxis: { tickformat: ".0%", range: [0, 1.02] } });
}

// A line for each method through its epsilons. Every panel gives a method the same colour.
function backtestLines(x, y) {
  const percent = (share) => (share === null ? "nothing" : `${figure(100 * share)}%`);
  const label = (row) => `${row.method}, epsilon ${row.epsilon}<br>promised ${percent(row.promised)}<br>sites ${percent(row.sites)}, whole dates ${percent(row.whole_dates)}<br>stock ${figure(row.stock ?? 0, 2)}`;
  return [...groups(STUDY.backtest_methods, (row) => row.method)].map(([name, own], index) => ({
    name,
    x: own.map((row) => row[x]),
    y: own.map((row) => row[y]),
    mode: "lines+markers",
    line: { color: colour(index), width: 1.5 },
    marker: { symbol: own.map((row) => (row.recommended ? "star" : "circle")), size: own.map((row) => (row.recommended ? 14 : 7)) },
    hovertext: own.map(label),
    hoverinfo: "text",
  }));
}

function drawPromises(id, column, title) {
  const least = Math.min(0.9, ...STUDY.backtest_methods.map((row) => row.promised ?? 1)) - 0.05;
  const diagonal = { name: "as promised", x: [least, 1], y: [least, 1], mode: "lines", line: { color: GREY, dash: "dash" }, hoverinfo: "skip" };
  const axis = (text) => ({ tickformat: ".0%", title: { text } });
  return draw(id, [diagonal, ...backtestLines("promised", column)], { title: { text: title, font: { size: 13 } }, xaxis: axis("promised"), yaxis: axis("achieved") });
}

function drawStockTaken() {
  const layout = { title: { text: "The stock that it took", font: { size: 13 } }, xaxis: { title: { text: "stock over need" } }, yaxis: { tickformat: ".0%", title: { text: "achieved" } } };
  return draw("backtest-stock", backtestLines("stock", "achieved"), layout);
}

function showComparison() {
  const [, sentences, moves, total] = DATA.comparisons[element("compared").selectedIndex];
  element("differences").replaceChildren(...sentences.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  fillTable("moves", ["period", "from", "to", "item", "in base", "here"], moves, total);
}

options("compared", DATA.comparisons.map(([name]) => name));
if (element("compared")) element("compared").selectedIndex = Math.max(DATA.comparisons.findIndex(([, , moves]) => moves.length), 0);
chart("differences", ["compared"], showComparison);
chart("curves", [], drawCurves);
chart("method-minutes", [], () => drawMethods("method-minutes", "minutes", "minutes"));
chart("method-costs", [], () => drawMethods("method-costs", "guaranteed_cost", "guaranteed cost"));
chart("frontier", [], drawFrontier);
chart("stress", [], drawStress);
chart("backtest-sites", [], () => drawPromises("backtest-sites", "sites", "Sites covered"));
chart("backtest-dates", [], () => drawPromises("backtest-dates", "whole_dates", "Whole dates covered"));
chart("backtest-stock", [], drawStockTaken);
chart("backtest", [], drawBacktest);
