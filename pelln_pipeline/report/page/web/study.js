// The study's charts.
const STUDY = DATA.study;
const MOST_CURVES = 24;
const MOST_DATES = 200;

const hasPlan = (row) => row.minutes !== null;
const studyName = (row) => row.study || "Scenarios";
const cost = (row) => (row.guaranteed_cost ? `, cost ${figure(row.guaranteed_cost, 0)}` : "");
const told = (row) => `${isolated(row.scenario ?? row.centres)}: ${row.status}` + (hasPlan(row) ? `, ${figure(row.minutes)} minutes${cost(row)}` : "");

// A scenario without a plan is a cross along the top.
function minutesPoint(row, x) {
  if (hasPlan(row)) return { x, y: row.minutes, mark: row.status === "optimal" ? "dot" : "ring", tell: told(row) };
  return { x, y: null, mark: "cross", colour: RED, text: row.status === "infeasible" ? "infeasible" : "no plan", tell: told(row) };
}

function drawCurves() {
  const all = [...groups(STUDY.sensitivity, (row) => `${studyName(row)}: ${row.setting}`)];
  element("curves").replaceChildren();
  // The grid must be whole before any panel takes its width.
  const panels = all.slice(0, MOST_CURVES).map((own) => [made("div", { className: "chart" }, element("curves")), ...own]);
  if (all.length > MOST_CURVES) made("p", { className: "hint", textContent: `${all.length - MOST_CURVES} more are in summaries/sensitivity.csv.` }, element("curves"));
  for (const [panel, title, rows] of panels) {
    const series = [...groups(rows, (row) => row.curve).values()].map((own) => ({ kind: "line", name: own[0].method, points: own.map((row) => minutesPoint(row, row.value)) }));
    plot(panel, { title, x: {}, y: { title: "minutes" }, series });
  }
}

function drawMethods(id, column, title) {
  const group = (row) => `${studyName(row)}, ${row.budget === null ? "no budget" : row.budget.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 })}`;
  const categories = [...groups(STUDY.methods, group).keys()];
  const bar = (row) => ({ x: categories.indexOf(group(row)), y: row[column] ?? 0, text: hasPlan(row) ? (row.status === "optimal" ? "" : "○") : "✕", tell: told(row) });
  const series = [...groups(STUDY.methods, (row) => row.method)].map(([name, own]) => ({ kind: "bars", name, points: own.map(bar) }));
  plot(id, { horizontal: true, x: { categories }, y: { title }, series });
}

function drawFrontier() {
  const points = STUDY.frontier.map((row) => minutesPoint(row, row.guaranteed_cost));
  plot("frontier", { x: { title: "guaranteed cost" }, y: { title: "minutes" }, series: [{ kind: "steps", points }] });
}

function drawStress() {
  const categories = [...groups(STUDY.stress, (row) => row.scenario).keys()];
  const point = (row, y) => ({ x: categories.indexOf(row.scenario), y, tell: `${isolated(row.scenario)}: ${percent(y, 1)}` });
  const rates = [...groups(STUDY.stress, (row) => row.risk)].map(([name, own]) => ({ kind: "points", name, points: own.map((row) => ({ ...point(row, row.rate), low: row.low, high: row.high })) }));
  const promised = STUDY.stress.filter((row) => row.promised !== null).map((row) => point(row, row.promised));
  const series = [...rates, { kind: "points", name: "most that is promised", mark: "tick", colour: RED, points: promised }];
  plot("stress", { horizontal: true, x: { categories }, y: { percent: true, include: [0], title: "share of draws" }, series });
}

function drawBacktest() {
  const rows = STUDY.backtest.slice(-MOST_DATES);
  const met = rows.map((row, x) => ({ x, y: row.delivered, colour: row.delivered < row.promised ? RED : colour(0), tell: `${row.date}: ${percent(row.delivered, 1)}` }));
  const series = [
    { kind: "bars", name: "demands met", points: met },
    { kind: "dashes", name: "promised", colour: "#1c2833", points: rows.map((row, x) => ({ x, y: row.promised })) },
  ];
  const title = rows.length < STUDY.backtest.length ? `the last ${MOST_DATES} dates; summaries/backtest.csv has all` : "";
  plot("backtest", { x: { categories: rows.map((row) => `${row.date}`), title }, y: { percent: true, include: [1] }, series });
}

// A line for each method through its epsilons. Every panel gives a method the same colour.
function backtestLines(x, y) {
  const share = (value) => (value === null ? "nothing" : percent(value, 1));
  const tell = (row) => `${row.method}, epsilon ${row.epsilon}: promised ${share(row.promised)}, sites ${share(row.sites)}, whole dates ${share(row.whole_dates)}, stock ${figure(row.stock ?? 0, 2)}`;
  return [...groups(STUDY.backtest_methods, (row) => row.method)].map(([name, own], index) => ({
    kind: "line",
    name,
    colour: colour(index),
    points: own.filter((row) => row[x] !== null && row[y] !== null).map((row) => ({ x: row[x], y: row[y], mark: row.recommended ? "star" : "dot", tell: tell(row) })),
  }));
}

function drawPromises(id, column, title) {
  const least = Math.min(0.9, ...STUDY.backtest_methods.map((row) => row.promised ?? 1)) - 0.05;
  const diagonal = { kind: "dashes", name: "as promised", colour: GREY, points: [least, 1].map((x) => ({ x, y: x })) };
  plot(id, { title, x: { percent: true, title: "promised" }, y: { percent: true, title: "achieved" }, series: [diagonal, ...backtestLines("promised", column)] });
}

function drawStockTaken() {
  plot("backtest-stock", { title: "The stock that it took", x: { title: "stock over need" }, y: { percent: true, title: "achieved" }, series: backtestLines("stock", "achieved") });
}

function showComparison() {
  const [name, sentences, moves, total] = DATA.comparisons[element("compared").selectedIndex];
  element("differences").replaceChildren();
  for (const textContent of sentences) made("li", { textContent }, element("differences"));
  fillTable("moves", ["period", "from", "to", "item", "in base", "here"], moves, total, `the tables of base and of ${isolated(name)}, in the folder plans`);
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
