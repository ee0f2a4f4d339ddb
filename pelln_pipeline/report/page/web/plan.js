// The plan's other charts.
const MOST_BARS = 30;
const PARTS = { opening: "Opening centres", purchases: "Purchases", holding: "Holding stock", supply_lanes: "Suppliers to warehouses", transfer_lanes: "Warehouses to centres", fuel: "Fuel", hire: "Hire", margin: "Margin for uncertainty" };

function drawFlows() {
  const nodes = [...groups(PLAN.flows.flatMap(([from, to]) => [from, to]), String).values()].map(([node]) => node);
  const at = (end) => PLAN.flows.map((flow) => nodes.findIndex((node) => String(node) === String(flow[end])));
  const widest = Math.max(...[...groups(nodes, ([stage]) => stage).values()].map((own) => own.length), 1);
  element("flows").style.height = `${Math.max(340, 26 * widest)}px`;
  const node = { label: nodes.map(([, name]) => plain(name)), color: nodes.map(([stage]) => ["#6b4fbb", "#9a6b1f", "#0b3d66", "#4a5a68"][stage]), pad: 12, thickness: 14, line: { width: 0 } };
  const link = { source: at(0), target: at(1), value: PLAN.flows.map((flow) => flow[2]), color: "rgba(27,108,168,0.2)" };
  return draw("flows", [{ type: "sankey", arrangement: "fixed", valueformat: ",.0f", valuesuffix: " kg", node, link }]);
}

function drawDelivered() {
  const [period, item] = ["period", "item"].map((id) => element(id).selectedIndex);
  const [nominal, delivered, names] = [PLAN.nominal[period][item], PLAN.delivered[period][item], PLAN.sites.map(plain)];
  element("delivered-period").textContent = `period ${PLAN.periods[period]}`;
  if (names.length <= MOST_BARS) {
    const bars = (name, y, color) => ({ type: "bar", name, x: names, y, marker: { color }, texttemplate: "%{y:,.0f}", hovertemplate: "%{y:,}" });
    return draw("delivered", [bars("Nominal", nominal, GREY), bars("Delivered", delivered, colour(0))], { xaxis: { type: "category" }, yaxis: { title: { text: "units" } } });
  }
  const most = Math.max(...nominal);
  const traces = [
    { name: "Delivered equals nominal", x: [0, most], y: [0, most], mode: "lines", line: { color: GREY, dash: "dash" }, hoverinfo: "skip" },
    { name: "Site", x: nominal, y: delivered, text: names, mode: "markers", marker: { color: colour(0), opacity: 0.7 }, hovertemplate: "%{text}<br>%{y:,} for a nominal %{x:,}<extra></extra>" },
  ];
  return draw("delivered", traces, { xaxis: { title: { text: "nominal units" } }, yaxis: { title: { text: "delivered units" } } });
}

function drawStock() {
  const x = ["start", ...PLAN.periods.map((period) => `after ${period}`)];
  const own = PLAN.stock.filter(([item]) => item === PLAN.items[element("stock-item").selectedIndex]);
  const traces = own.map(([, place, y]) => ({ type: "bar", name: plain(place), x, y, hovertemplate: "%{y:,}" }));
  const annotations = own.length ? [] : [{ text: "None is kept in stock.", showarrow: false, xref: "paper", yref: "paper" }];
  const visible = own.length > 0;
  return draw("stock", traces, { barmode: "stack", showlegend: own.length <= 12, annotations, xaxis: { visible }, yaxis: { visible, title: { text: "units" } } });
}

function drawCosts() {
  const x = PLAN.costs.map(([, cost]) => cost);
  const color = PLAN.costs.map(([part]) => colour(part === "margin" ? 1 : 0));
  const bars = { type: "bar", orientation: "h", x, y: PLAN.costs.map(([part]) => PARTS[part]), text: x.map((cost) => figure(cost, 0)), marker: { color }, hoverinfo: "skip" };
  return draw("costs", [bars], { yaxis: { autorange: "reversed" } });
}

function drawHistory() {
  const { points, reach, interval, sigma } = DATA.history[element("series").selectedIndex];
  const percent = (share) => `${figure(100 * share, 2)}%`;
  element("series-summary").textContent = interval
    ? `The band is the interval of the mean, ${percent(interval[0])} to ${percent(interval[1])}; sigma is ${sigma}.`
    : "The plan takes no interval from this series as a whole.";
  const across = { xref: "paper", x0: 0, x1: 1, layer: "below" };
  const shapes = (reach ? [-reach, reach] : []).map((y) => ({ ...across, type: "line", y0: y, y1: y, line: { color: RED, dash: "dash", width: 1.5 } }));
  if (interval) shapes.push({ ...across, type: "rect", y0: interval[0], y1: interval[1], fillcolor: "rgba(27,108,168,0.18)", line: { width: 0 } });
  const spread = (column) => points.map((point) => Math.abs((point[column] ?? point[1]) - point[1]));
  const error_y = { visible: points.some((point) => point.length > 2), symmetric: false, array: spread(3), arrayminus: spread(2), width: 0, color: GREY };
  const trace = { x: points.map(([date]) => date), y: points.map(([, mean]) => mean), mode: "markers", error_y, hovertemplate: "%{x}: %{y:+.1%}<extra></extra>" };
  return draw("history", [trace], { shapes, yaxis: { tickformat: "+.0%", autorangeoptions: { include: [-1.1 * reach, 1.1 * reach] } } });
}

options("item", PLAN?.items ?? []);
options("stock-item", PLAN?.items ?? []);
options("series", DATA.history.map((series) => series.name));
chart("flows", [], drawFlows);
chart("delivered", ["period", "item"], drawDelivered);
chart("stock", ["stock-item"], drawStock);
chart("costs", [], drawCosts);
chart("history", ["series"], drawHistory);
