// The plan's other charts.
const MOST_BARS = 30; // sites; more are points
const PARTS = { opening: "Opening centres", purchases: "Purchases", holding: "Holding stock", supply_lanes: "Suppliers to warehouses", transfer_lanes: "Warehouses to centres", fuel: "Fuel", hire: "Hire", margin: "Transport margin" };

function drawDelivered() {
  const [period, item] = ["period", "item"].map((id) => element(id).selectedIndex);
  const [assessed, delivered] = [PLAN.nominal[period][item], PLAN.delivered[period][item]];
  const tell = (site) => `${isolated(PLAN.sites[site])}: ${figure(delivered[site])} for an assessed ${figure(assessed[site])}`;
  element("delivered-period").textContent = `period ${PLAN.periods[period]}`;
  if (PLAN.sites.length <= MOST_BARS) {
    const bars = (name, units, colour) => ({ kind: "bars", name, colour, points: units.map((y, x) => ({ x, y, text: figure(y, 0), tell: tell(x) })) });
    return plot("delivered", { horizontal: true, x: { categories: PLAN.sites }, y: { title: "units" }, series: [bars("Assessed", assessed, GREY), bars("Delivered", delivered, colour(0))] });
  }
  const series = [
    { kind: "dashes", name: "Delivered equals assessed", colour: GREY, points: [0, Math.max(...assessed)].map((x) => ({ x, y: x })) },
    { kind: "points", name: "Site", colour: colour(0), points: assessed.map((x, site) => ({ x, y: delivered[site], tell: tell(site) })) },
  ];
  plot("delivered", { x: { title: "assessed units" }, y: { title: "delivered units" }, series });
}

function drawStock() {
  const categories = ["start", ...PLAN.periods.map((period) => `after ${period}`)];
  const own = PLAN.stock.filter(([item]) => item === PLAN.items[element("stock-item").selectedIndex]);
  if (!own.length) return element("stock").replaceChildren("None is kept in stock.");
  // With more places than colours, a legend would not tell them apart.
  const series = own.map(([, place, units]) => ({ kind: "bars", name: own.length <= COLOURS.length && place, points: units.map((y, x) => ({ x, y, tell: `${isolated(place)}: ${figure(y)}` })) }));
  plot("stock", { stacked: true, x: { categories }, y: { title: own.length === 1 ? `units at ${own[0][1]}` : "units" }, series });
}

function drawCosts() {
  const points = PLAN.costs.map(([part, y], x) => ({ x, y, text: figure(y, 0), colour: colour(part === "margin" ? 1 : 0) }));
  plot("costs", { horizontal: true, x: { categories: PLAN.costs.map(([part]) => PARTS[part]) }, y: {}, series: [{ kind: "bars", points }] });
}

function drawHistory() {
  const { points, reach, interval, sigma } = DATA.history[element("series").selectedIndex];
  element("series-summary").textContent = interval
    ? `The band is the interval of the mean, ${percent(interval[0], 2)} to ${percent(interval[1], 2)}; sigma is ${sigma}.`
    : "The plan takes no interval from this series as a whole.";
  const series = [{ kind: "points", points: points.map(([date, y, low, high]) => ({ x: Date.parse(date), y, low, high, tell: `${date}: ${percent(y, 1)}` })) }];
  const rules = reach ? [-reach, reach] : [];
  plot("history", { x: { dates: true }, y: { percent: true, include: [0, ...rules] }, rules, band: interval, series });
}

options("item", PLAN?.items ?? []);
options("stock-item", PLAN?.items ?? []);
options("series", DATA.history.map((series) => series.name));
chart("delivered", ["period", "item"], drawDelivered);
chart("stock", ["stock-item"], drawStock);
chart("costs", [], drawCosts);
chart("history", ["series"], drawHistory);
