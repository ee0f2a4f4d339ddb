// People served by day, with the priority sites marked.
const NAMED_SITES = 2; // above a day's star, where they fit; a tap shows all

function drawServed() {
  const { period } = filters();
  const rows = PLAN.served.people.filter(([own]) => own === period);
  const days = Array.from({ length: Math.max(1, ...rows.map(([, day]) => day)) }, (_, at) => at + 1);
  const people = (priority) => days.map((day) => rows.find((row) => row[1] === day && row[2] === priority)?.[3] ?? 0);
  const [urgent, others] = [people(true), people(false)];
  const bars = (name, counts, colour) => ({ kind: "bars", name, colour, points: counts.map((y, x) => ({ x, y, tell: `Day ${x + 1}: ${figure(y)} people` })) });
  const stars = [...groups(PLAN.served.sites.filter(([own]) => own === period), ([, , day]) => day)].map(([day, own]) => {
    const sites = own.map(([, site]) => site);
    const named = [...sites.slice(0, NAMED_SITES), ...(sites.length > NAMED_SITES ? [`+${sites.length - NAMED_SITES}`] : [])];
    const fits = widest(named) < (0.9 * element("served-chart").clientWidth) / days.length;
    return { x: day - 1, y: urgent[day - 1] + others[day - 1], text: fits ? named.join("\n") : "", tell: `Complete on day ${day}: ${sites.map(isolated).join(", ")}` };
  });
  const series = stars.length
    ? [bars("At priority sites", urgent, colour(1)), bars("At other sites", others, colour(0)), { kind: "points", name: "Priority sites complete", mark: "star", colour: colour(1), points: stars }]
    : [bars("People", others, colour(0))];
  const categories = days.map((day) => (PLAN.dates ? `${day}\n${dateOf(period, day).slice(-5)}` : `${day}`));
  plot("served-chart", { stacked: true, x: { categories, title: `day of period ${period}` }, y: { title: "people served" }, series });
}

chart("served-chart", ["period"], drawServed);
