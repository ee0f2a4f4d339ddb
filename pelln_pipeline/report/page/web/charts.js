// Bars, lines and points as SVG, drawn for the width that there is.
//
// A chart is { x, y, series } and may have a `title`, be `stacked` or `horizontal`, and have `rules` or a `band` across it.
// An axis may have a `title`, `categories`, values to `include`, and be in `percent` or `dates`.
// A series is { kind, name, colour, points }. Its kind is "bars", "line", "steps", "dashes" or "points".
// A point is { x, y } and may have `tell` to show on a tap, `text` beside it, a `mark`, a `colour`, and `low` and `high`.
// A point whose y is null lies along the top.
const LINE_PX = 14; // of the 12px type in report.css
const PLOT_PX = 280;
const TICK_PX = 70; // between the labels of an axis, at least
const BAR_PX = 12; // across a horizontal bar
const MARKS = {
  dot: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  ring: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  star: "M0-8l2.4 5.2 5.6.6-4.2 3.8 1.2 5.6-5-2.8-5 2.8 1.2-5.6-4.2-3.8 5.6-.6z",
  cross: "M-5-5l10 10M-5 5l10-10",
  tick: "M0-7v14",
};
const RULER = document.createElement("canvas").getContext("2d");
RULER.font = `12px ${getComputedStyle(document.body).fontFamily}`;

const textWidth = (text) => RULER.measureText(text).width;
const widest = (texts) => texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);

// A word that is too long by itself is broken.
function wrapped(text, width) {
  const lines = [""];
  for (const word of text.split(" ").flatMap((one) => (textWidth(one) > width ? [...one, " "] : [`${one} `]))) {
    if (lines.at(-1) && textWidth((lines.at(-1) + word).trimEnd()) > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.map((line) => line.trim()).filter(Boolean);
}

// Centred on y.
function write(parent, lines, x, y, anchor = "middle") {
  const text = shape("text", { "text-anchor": anchor }, parent);
  lines.forEach((line, at) => (shape("tspan", { x, y: y + (at - (lines.length - 1) / 2) * LINE_PX }, text).textContent = isolated(line) + " ".repeat(at < lines.length - 1)));
}

// Round values that span these, with their labels.
function ticksOf(axis, values, px) {
  const all = [...values, ...(axis.include ?? [])].filter(Number.isFinite);
  let [low, high] = all.length ? [all.reduce((a, b) => Math.min(a, b)), all.reduce((a, b) => Math.max(a, b))] : [0, 1];
  if (low === high) [low, high] = axis.dates ? [low - 864e5, high + 864e5] : [low - Math.abs(low) / 10, high + (Math.abs(high) / 10 || 1)];
  const count = Math.max(Math.floor(px / TICK_PX / (axis.dates ? 1.5 : 1)), 2);
  if (axis.dates) {
    const ticks = Array.from({ length: count + 1 }, (_, at) => low + ((high - low) * at) / count);
    return { ticks, labels: ticks.map((time) => new Date(time).toISOString().slice(0, 10)) };
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = power * [1, 2, 5, 10].find((size) => size * power >= (high - low) / count);
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  const style = { style: axis.percent ? "percent" : "decimal", notation: high >= 1e5 ? "compact" : "standard", maximumSignificantDigits: 7 };
  return { ticks, labels: ticks.map((value) => (value + 0).toLocaleString("en", style)) };
}

// Each bar gets the value from which it rises, and its place among those of its category.
function placeBars(series, stacked) {
  const [bars, tops] = [series.filter((one) => one.kind === "bars"), new Map()];
  bars.forEach((one, at) => {
    for (const point of one.points) {
      const base = (stacked && tops.get(point.x)) || 0;
      Object.assign(point, { base, top: base + point.y, lane: stacked ? 0 : at });
      tops.set(point.x, point.top);
    }
  });
  return stacked ? 1 : Math.max(bars.length, 1);
}

// The axes. Returns `at`, which gives the pixels of a point, and the pixels of a category.
function drawFrame(svg, width, { x, y, series, horizontal }, lanes) {
  const points = series.flatMap((one) => one.points);
  const heights = points.flatMap((point) => [point.top ?? point.y, point.base, point.low, point.high]);
  const textLines = points.reduce((most, point) => Math.max(most, point.y !== null && point.text ? point.text.split("\n").length : 0), 0);
  const texts = horizontal ? widest(points.map((point) => point.text ?? "")) : 0;
  const names = horizontal ? x.categories.map((name) => wrapped(name, 0.38 * width)) : [];
  const values = ticksOf(y, heights, horizontal ? 0.6 * width - texts : 1.5 * PLOT_PX);
  const left = widest(horizontal ? names.flat() : values.labels) + 10;
  const others = x.categories ? null : ticksOf(x, points.map((point) => point.x), width - left);
  const right = width - Math.max(texts + 6, widest((horizontal ? values : others)?.labels ?? []) / 2 + 2);
  const top = horizontal ? 4 : LINE_PX * (1.8 + textLines + 2 * points.some((point) => point.y === null));
  const band = horizontal ? Math.max(lanes * BAR_PX, ...names.map((lines) => lines.length * LINE_PX)) + 8 : (right - left) / (x.categories?.length ?? 1);
  const bottom = top + (horizontal ? band * names.length : PLOT_PX);
  const scale = ({ ticks }, from, to) => (value) => from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from);
  const [start, end] = horizontal ? [top, bottom] : [left, right];
  const [along, up] = [others ? scale(others, start + 8, end) : (value) => start + (value + 0.5) * band, horizontal ? scale(values, left, right) : scale(values, bottom, top)];
  const at = (a, b) => (horizontal ? [up(b), along(a)] : [along(a), b === null ? 2 * LINE_PX : up(b)]);

  values.ticks.forEach((value, index) => {
    shape("path", { class: "grid", d: horizontal ? `M${up(value)} ${top}V${bottom}` : `M${left} ${up(value)}H${right}` }, svg);
    write(svg, [values.labels[index]], ...(horizontal ? [up(value), bottom + LINE_PX] : [left - 6, up(value), "end"]));
  });
  names.forEach((lines, index) => write(svg, lines, left - 6, along(index), "end"));
  others?.ticks.forEach((value, index) => write(svg, [others.labels[index]], along(value), bottom + LINE_PX));
  // Upright, categories are days or dates, of which every few are enough. Names need a horizontal chart.
  const below = horizontal ? [] : (x.categories ?? []).map((name) => name.split("\n"));
  const [every, rows] = [Math.ceil((widest(below.flat()) + 6) / band), below[0]?.length ?? 1];
  below.forEach((lines, index) => index % every || write(svg, lines, along(index), bottom + (LINE_PX * (rows + 1)) / 2));
  const [sideTitle, footTitle] = horizontal ? ["", y.title] : [y.title, x.title];
  if (sideTitle) write(svg, [sideTitle], 0, LINE_PX / 2, "start");
  if (footTitle) write(svg, [footTitle], (left + right) / 2, bottom + LINE_PX * (rows + 1.3));
  svg.setAttribute("viewBox", `0 0 ${width} ${bottom + LINE_PX * (rows + 1 + Boolean(footTitle))}`);
  return { at, band, left, right };
}

function drawMark(parent, mark, fill, [x, y], tell) {
  const hollow = ["ring", "cross", "tick"].includes(mark);
  shape("path", { d: MARKS[mark], transform: `translate(${x} ${y})`, fill: hollow ? "#fff" : fill, stroke: hollow ? fill : "#fff", "stroke-width": hollow ? 2 : 0.5 }, parent, tell);
}

function drawSeries(svg, series, { at }, lanes, horizontal) {
  const known = series.points.filter((point) => point.y !== null);
  if (["line", "steps", "dashes"].includes(series.kind) && known.length) {
    const joint = ([x, y]) => (series.kind === "steps" ? `H${x}V${y}` : `L${x} ${y}`);
    const [first, ...rest] = known.map((point) => at(point.x, point.y));
    shape("path", { class: series.kind, d: `M${first.join(" ")}${rest.map(joint).join("")}`, fill: "none", stroke: series.colour, "stroke-width": 1.6 }, svg);
  }
  for (const point of series.kind === "dashes" ? [] : series.points) {
    const [fill, isBar] = [point.colour ?? series.colour, series.kind === "bars"];
    const middle = isBar ? point.x - 0.4 + (0.8 * (point.lane + 0.5)) / lanes : point.x;
    const [x, y] = at(middle, isBar ? point.top : point.y);
    if (point.high > point.low) shape("path", { d: `M${at(middle, point.low).join(" ")}L${at(middle, point.high).join(" ")}`, stroke: GREY }, svg);
    if (isBar) {
      const [[x1, y1], [x2, y2]] = [at(middle - 0.4 / lanes, point.base), at(middle + 0.4 / lanes, point.top)];
      shape("path", { class: "column", d: `M${x1} ${y1}H${x2}V${y2}H${x1}z`, fill }, svg, point.tell);
    } else drawMark(svg, point.mark ?? series.mark ?? "dot", fill, [x, y], point.tell);
    const lines = point.text?.split("\n");
    if (lines) write(svg, lines, ...(horizontal ? [x + 4, y, "start"] : [x, point.y === null ? y + LINE_PX : y - (LINE_PX * (lines.length + 1)) / 2]));
  }
}

function plot(target, spec) {
  const box = typeof target === "string" ? element(target) : target;
  box.replaceChildren();
  if (spec.title) made("h3", { textContent: spec.title }, box);
  const series = spec.series.map((one, index) => ({ colour: colour(index), ...one }));
  const svg = shape("svg", { role: "img", "aria-label": spec.title ?? box.closest("section").querySelector("h2").textContent }, box);
  const lanes = placeBars(series, spec.stacked);
  const frame = drawFrame(svg, box.clientWidth, { ...spec, series }, lanes);
  const height = (value) => frame.at(0, value)[1];
  if (spec.band) shape("path", { d: `M${frame.left} ${height(spec.band[0])}H${frame.right}V${height(spec.band[1])}H${frame.left}z`, fill: "#1b6ca82e" }, svg);
  for (const value of spec.rules ?? []) shape("path", { class: "dashes", d: `M${frame.left} ${height(value)}H${frame.right}`, stroke: RED }, svg);
  for (const one of series) drawSeries(svg, one, frame, lanes, spec.horizontal);
  const legend = made("div", { className: "legend" }, box);
  for (const one of series.length > 1 ? series.filter(({ name }) => name) : []) {
    const key = made("span", {}, legend);
    const icon = shape("svg", { viewBox: "-10 -10 20 20" }, key);
    if (one.kind === "bars") shape("path", { d: "M-6-6h12v12h-12z", fill: one.colour }, icon);
    else if (one.kind === "dashes") shape("path", { class: "dashes", d: "M-9 0h18", stroke: one.colour }, icon);
    else drawMark(icon, one.mark ?? "dot", one.colour, [0, 0]);
    key.append(isolated(one.name));
  }
  made("p", { className: "readout", ariaLive: "polite" }, box);
}
