// From suppliers to sites: a column of boxes for each stage, joined by bands as wide as their weight.
const FLOW_PX = 260; // the heaviest stage, before its names need more
const STAGE_COLOURS = ["#ddd5f2", "#eadbc0", "#c9dff0", "#dde2e6"];

function drawFlows() {
  const [box, nodes] = [element("flows"), new Map()];
  const node = ([stage, name]) => nodes.get(`${stage} ${name}`) ?? nodes.set(`${stage} ${name}`, { stage, name, out: 0, into: 0 }).get(`${stage} ${name}`);
  const links = PLAN.flows.map(([from, to, kg]) => ({ from: node(from), to: node(to), kg }));
  for (const { from, to, kg } of links) [from.out, to.into] = [from.out + kg, to.into + kg];
  const kgOf = (one) => Math.max(one.out, one.into);
  const columns = [...groups([...nodes.values()].sort((one, other) => one.stage - other.stage || kgOf(other) - kgOf(one)), (one) => one.stage).values()];
  const across = Math.min((0.8 * box.clientWidth) / columns.length, 170);
  const pxPerKg = FLOW_PX / Math.max(...columns.map((own) => sum(own.map(kgOf))));
  let height = 0;
  columns.forEach((own, column) => {
    let y = 0;
    for (const one of own) {
      one.lines = wrapped(one.name, across - 6);
      Object.assign(one, { x: (column * (box.clientWidth - across)) / (columns.length - 1), y, height: Math.max(kgOf(one) * pxPerKg, one.lines.length * LINE_PX + 4) });
      [one.leaves, one.enters] = [one.out, one.into].map((kg) => y + (one.height - kg * pxPerKg) / 2);
      height = Math.max(height, (y += one.height + 6));
    }
  });
  box.replaceChildren();
  const svg = shape("svg", { viewBox: `0 0 ${box.clientWidth} ${height}`, role: "img", "aria-label": "Flows of goods" }, box);
  for (const { from, to, kg } of links.sort((one, other) => one.from.y - other.from.y || one.to.y - other.to.y)) {
    const [px, x1, x2] = [kg * pxPerKg, from.x + across, to.x];
    const [y1, y2, middle] = [from.leaves, to.enters, (x1 + x2) / 2];
    const d = `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}v${px}C${middle} ${y2 + px} ${middle} ${y1 + px} ${x1} ${y1 + px}z`;
    shape("path", { class: "flow", d }, svg, `${isolated(from.name)} to ${isolated(to.name)}: ${figure(kg, 0)} kg`);
    [from.leaves, to.enters] = [y1 + px, y2 + px];
  }
  for (const one of nodes.values()) {
    shape("rect", { x: one.x, y: one.y, width: across, height: one.height, rx: 3, fill: STAGE_COLOURS[one.stage] }, svg, `${isolated(one.name)}: ${figure(kgOf(one), 0)} kg`);
    write(svg, one.lines, one.x + across / 2, one.y + one.height / 2);
  }
  made("p", { className: "readout", ariaLive: "polite" }, box);
}

chart("flows", [], drawFlows);
