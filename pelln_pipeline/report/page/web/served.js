// People served by day, with the priority sites marked.
const NAMED_SITES = 2; // beside a day's star; the others show when it is pointed at

function drawServed() {
  const period = PLAN.periods[element("served-period").selectedIndex];
  const rows = PLAN.served.people.filter(([own]) => own === period);
  const days = Array.from({ length: Math.max(1, ...rows.map(([, day]) => day)) }, (_, at) => at + 1);
  const x = days.map((day) => (PLAN.dates ? `${day}<br>${dateOf(period, day).slice(-5)}` : `${day}`));
  const people = (priority) => days.map((day) => rows.find((row) => row[1] === day && row[2] === priority)?.[3] ?? 0);
  const [urgent, others] = [people(true), people(false)];
  const bars = (name, y, color) => ({ type: "bar", name, x, y, marker: { color }, hovertemplate: "%{y:,} people<extra></extra>" });
  const complete = [...groups(PLAN.served.sites.filter(([own]) => own === period), ([, , day]) => day)].map(([day, own]) => [day - 1, own.map(([, site]) => plain(site))]);
  const named = (sites) => [...sites.slice(0, NAMED_SITES), ...(sites.length > NAMED_SITES ? [`+${sites.length - NAMED_SITES}`] : [])].join("<br>");
  const stars = {
    name: "Priority sites complete",
    mode: "markers+text",
    x: complete.map(([at]) => x[at]),
    y: complete.map(([at]) => urgent[at] + others[at]),
    text: complete.map(([, sites]) => named(sites)),
    hovertext: complete.map(([, sites]) => sites.join("<br>")),
    hoverinfo: "text",
    textposition: "top center",
    cliponaxis: false,
    marker: { symbol: "star", size: 14, color: colour(1), line: { color: "#fff", width: 1 } },
  };
  const traces = complete.length ? [bars("At priority sites", urgent, colour(1)), bars("At other sites", others, colour(0)), stars] : [bars("People", others, colour(0))];
  const highest = Math.max(1, ...days.map((_, at) => urgent[at] + others[at]));
  return draw("served-chart", traces, { barmode: "stack", xaxis: { type: "category", title: { text: "day" } }, yaxis: { title: { text: "people served" }, range: [0, 1.25 * highest] } });
}

options("served-period", PLAN?.periods ?? []);
chart("served-chart", ["served-period"], drawServed);
