// A view that pans and zooms. The ground scales with it; markers, labels and the scale bar keep their size.
const EDGE_PX = 44; // around the places: room for a label at the rim
const MOST_ZOOM = 128; // beyond this the rounding of the ground's coordinates shows
const DRAG_PX = 4; // a finger moves this much in a tap
const LABEL_HEIGHT_PX = 16; // a line of the 12px type in map.css
const PX_PER_LABEL = 9000; // of the map's area: denser names hide the roads
const SCALE_BAR_PX = 130; // at most: a third of a phone
const LABEL_SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

const overlap = (one, other) => one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
const boxAround = (x, y, across, down) => ({ left: x - across, right: x + across, top: y - down, bottom: y + down });

class MapView {
  // A pin is { node, x, y, radius }, and may have a name, be bold, or be a landmark that no label covers.
  pins = [];
  zoom = 1;
  ruler = document.createElement("canvas").getContext("2d");

  // `reach` is how far the ground goes from the origin. With no `metres` to a unit, there is no scale bar.
  constructor(svg, points, { metres, reach, stretches }) {
    const range = (axis) => [Math.min(...points.map((point) => point[axis])), Math.max(...points.map((point) => point[axis]))];
    const [[left, right], [top, bottom]] = [range(0), range(1)];
    Object.assign(this, { svg, metres, reach, stretches, home: [(left + right) / 2, (top + bottom) / 2], span: [right - left, bottom - top] });
    this.middle = this.home;
    for (const layer of ["ground", "markers", "labels"]) this[layer] = shape("g", { class: layer }, svg);
    this.listen();
  }

  listen() {
    const { svg } = this;
    const offset = (event, box = svg.getBoundingClientRect()) => [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
    let grip;
    svg.addEventListener("pointerdown", (event) => (grip = { at: offset(event), middle: this.middle }));
    svg.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons || !event.isPrimary) return;
      const moved = offset(event).map((px, axis) => px - grip.at[axis]);
      if (Math.hypot(...moved) < DRAG_PX) return;
      svg.setPointerCapture(event.pointerId); // so that the drag does not end as a click on a place
      this.middle = grip.middle.map((value, axis) => value - moved[axis] / this.scale[axis]);
      this.renderSoon();
    });
    addEventListener("pointerup", () => (grip = undefined));
    svg.addEventListener("dblclick", (event) => this.zoomBy(2, offset(event)));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // The wheel alone scrolls the page.
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, offset(event));
    }, { passive: false });
    new ResizeObserver(() => this.renderSoon()).observe(svg);
  }

  zoomBy(factor, about = [0, 0]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.middle = zoom === 1 ? this.home : this.middle.map((value, axis) => value + (about[axis] / this.scale[axis]) * (1 - this.zoom / zoom));
    this.zoom = zoom;
    this.render();
  }

  // Moves only if the point is out of sight.
  bringIntoView(point) {
    const half = [this.svg.clientWidth, this.svg.clientHeight].map((px, axis) => (px / 2 - EDGE_PX / 2) / this.scale[axis]);
    if (point.some((value, axis) => Math.abs(value - this.middle[axis]) > half[axis])) this.middle = point;
    this.render();
  }

  renderSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.render());
  }

  render() {
    const size = [this.svg.clientWidth, this.svg.clientHeight];
    const least = this.reach ? this.reach / 8 : 1e-3; // so that places at one spot still have a scale
    const fits = size.map((px, axis) => (this.zoom * Math.max(px - 2 * EDGE_PX, 1)) / Math.max(this.span[axis], least));
    this.scale = this.stretches ? fits : fits.map(() => Math.min(...fits));
    if (this.reach) {
      const slack = (axis) => Math.max(this.reach - size[axis] / 2 / this.scale[axis], 0);
      this.middle = this.middle.map((value, axis) => Math.min(Math.max(value, -slack(axis)), slack(axis)));
    }
    const [[across, down], [left, top]] = [this.scale, size.map((px, axis) => px / 2 - this.middle[axis] * this.scale[axis])];
    this.svg.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.ground.setAttribute("transform", `matrix(${across} 0 0 ${down} ${left} ${top})`);
    for (const pin of this.pins) {
      pin.at = [left + pin.x * across, top + pin.y * down];
      const turn = pin.heading ? ` rotate(${(180 / Math.PI) * Math.atan2(pin.heading[1] * down, pin.heading[0] * across)})` : "";
      pin.node.setAttribute("transform", `translate(${pin.at.join(" ")})${turn}`);
    }
    if (this.metres) this.drawScaleBar(this.metres / across);
    this.drawLabels(...size);
  }

  drawScaleBar(metresPerPx) {
    const power = 10 ** Math.floor(Math.log10(SCALE_BAR_PX * metresPerPx));
    const metres = power * [5, 2, 1].find((step) => step * power <= SCALE_BAR_PX * metresPerPx);
    element("scale").textContent = metres < 1000 ? `${figure(metres)} m` : `${figure(metres / 1000)} km`;
    element("scale").style.width = `${metres / metresPerPx}px`;
  }

  // Greedy, in the order of the pins: a name takes the first free side, or waits for a closer zoom.
  drawLabels(width, height) {
    const inView = this.pins.filter(({ name, at: [x, y] }) => name && x > 0 && x < width && y > 0 && y < height);
    const markerBox = (pin) => boxAround(...pin.at, pin.radius, pin.radius);
    const origin = this.svg.getBoundingClientRect();
    const furniture = [...this.svg.parentNode.querySelectorAll(".over")].map((node) => node.getBoundingClientRect());
    const taken = furniture.map((box) => boxAround(box.x - origin.x + box.width / 2, box.y - origin.y + box.height / 2, box.width / 2, box.height / 2));
    taken.push(...inView.filter((pin) => pin.landmark).map(markerBox));
    const [markers, family] = [inView.map(markerBox), getComputedStyle(this.svg).fontFamily];
    let room = (width * height) / PX_PER_LABEL;
    this.labels.replaceChildren();
    for (const pin of inView) {
      if (room <= 0) break;
      this.ruler.font = `${pin.bold ? 700 : 400} 12px ${family}`;
      const [across, down] = [this.ruler.measureText(pin.name).width / 2 + 2, LABEL_HEIGHT_PX / 2 + 1];
      const free = LABEL_SIDES.map(([x, y]) => boxAround(pin.at[0] + x * (pin.radius + across + 1), pin.at[1] + y * (pin.radius + down + 1), across, down))
        .filter((box) => box.left >= 0 && box.right <= width && box.top >= 0 && box.bottom <= height && !taken.some((other) => overlap(box, other)));
      const box = free.find((own) => !markers.some((marker) => overlap(own, marker))) ?? (pin.bold ? free[0] : undefined);
      if (!box) continue;
      taken.push(box);
      room -= 1;
      shape("text", { x: box.left + across, y: box.top + down, "font-weight": pin.bold ? 700 : 400 }, this.labels).textContent = pin.name;
    }
  }
}
