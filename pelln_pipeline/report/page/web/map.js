// The map or diagram of one period, and its legend.
const FEW_TRIPS = COLOURS.length; // up to here each trip has a colour of its own
const MANY_TRIPS = 150; // beyond this, lines must be thin to be told apart
const BESIDE_A_DEPOT = 0.015; // of the map's span: a site this near would be hidden under its square
const FEW_SITES = 25; // up to here all are drawn large, and no label covers one
const MANY_SITES = 300; // beyond this, full-size dots would merge
const GROUND = PLAN?.ground;
// The least share of each class, on the viridis scale: lightness alone orders it, for any eye and on a grey print.
const SHARE_CLASSES = [[1, "All need met", "#fde725"], [0.75, "75% to 99% met", "#5ec962"], [0.5, "50% to 75% met", "#21918c"], [Number.MIN_VALUE, "Under 50% met", "#3b528b"], [0, "Nothing delivered", "#440154"]];
const NO_NEED = [NaN, "No need this period", "#fff"];
const SYMBOLS = {
  "Open centre": { d: "M-7-7h14v14h-14z", fill: "#111c26", stroke: "#fff" },
  "Closed centre": { d: "M-4.5-4.5h9v9h-9z", fill: "#fff", stroke: "#7b8790" },
  Warehouse: { d: "M0-9l9 9-9 9-9-9z", fill: "#9a6b1f", stroke: "#fff" },
  Supplier: { d: "M-7-8l15 8-15 8z", fill: "#6b4fbb", stroke: "#fff" },
};
// Bottom to top. The keys are those of map_ground.py and the classes in map.css.
const GROUND_LAYERS = { land: "", coast: "", minor: "Minor road", major: "Main road", ferry: "Ferry", closed: "Closed area", barrier: "Closure" };
const KEY_LINE = "M-9 0h18";

const disc = (radius) => `M${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
const spot = (place) => PLAN.places[place].slice(2);
const straight = (from, to) => `M${spot(from)}L${spot(to)}`;
const legsOf = (trip) => route(trip).slice(1).map((to, leg) => `${leg ? trip.stops[leg - 1].site : trip.centre} ${to} ${trip.vehicle ?? ""}`);
const legPath = (leg) => GROUND?.legs[leg] ?? straight(...leg.split(" "));

let view, routes;

function addKey(name, attributes) {
  const key = element("legend").appendChild(document.createElement("span"));
  shape("path", attributes, shape("svg", { viewBox: "-10 -10 20 20" }, key));
  key.append(name);
}

function openMap() {
  const points = [...PLAN.places.map((_, place) => spot(place)), ...(GROUND?.corners ?? [])];
  view = new MapView(element("map-view"), points, { ...GROUND, stretches: PLAN.layout === "network" });
  view.svg.classList.toggle("sea", Boolean(GROUND?.layers.land));
  for (const layer of Object.keys(GROUND_LAYERS)) if (GROUND?.layers[layer]) shape("path", { class: layer, d: GROUND.layers[layer] }, view.ground);
  routes = shape("g", { class: "routes" }, view.ground);
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["zoom-all", 0]]) element(id).addEventListener("click", () => view.zoomBy(factor));
  element("details-close").addEventListener("click", () => choose(undefined));
}

function drawLanes(period, centre) {
  const place = new Map(PLAN.places.map(([name], index) => [name, index]));
  const drawn = PLAN.lanes.filter(([own, from, to]) => own === period && place.has(from) && place.has(to) && (centre === undefined || to === centre));
  for (const rows of groups(drawn, ([, from, to]) => `${place.get(from)} ${place.get(to)}`).values()) {
    shape("path", { class: "lane", d: straight(place.get(rows[0][1]), place.get(rows[0][2])) }, routes, rows.map(laneText).join("\n"));
  }
  if (drawn.length) addKey("Lane in use", { class: "lane", d: KEY_LINE });
}

// A few trips get a colour and arrows each; many get the colour of their centre. Returns the arrows as pins.
function drawTrips(trips) {
  const few = trips.length <= FEW_TRIPS;
  const width = few ? 3 : trips.length > MANY_TRIPS ? 1.2 : 2;
  const bundles = [...groups(trips, (trip) => (few ? trip.number : trip.centre)).values()];
  if (bundles.length > FEW_TRIPS) addKey("Trips, in a colour for each centre", { d: KEY_LINE, stroke: colour(0), "stroke-width": 3 });
  return bundles.flatMap((own, index) => {
    const [trip] = own;
    const stroke = colour(few ? index : PLAN.open.indexOf(placeName(trip.centre)));
    const name = few ? `Trip ${trip.number}` : `Trips from ${isolated(placeName(trip.centre))}`;
    if (bundles.length <= FEW_TRIPS) addKey(name, { d: KEY_LINE, stroke, "stroke-width": 3 });
    const line = (d, title) => shape("path", { class: "route", d, stroke, "stroke-width": width }, routes, title);
    if (!few) line([...new Set(own.flatMap(legsOf))].map(legPath).join(""), name);
    return (few ? legsOf(trip) : []).flatMap((leg, done) => {
      const title = `${name}: ${figure(carried(trip.stops.slice(done)))} kg aboard`;
      const path = line(legPath(leg), title);
      // Short of the middle, so that the arrows of the ways out and back do not meet.
      const [at, ahead] = [0.42, 0.43].map((share) => path.getPointAtLength(share * path.getTotalLength()));
      if (!path.getTotalLength()) return [];
      return [{ node: shape("path", { d: "M-5-5l11 5-11 5z", fill: stroke }, view.markers, title), x: at.x, y: at.y, heading: [ahead.x - at.x, ahead.y - at.y] }];
    });
  });
}

// Returns the places as pins, in the order in which they get a label. A filter fades those off its trips.
function drawPlaces(period, trips, filtered, chosen) {
  const calls = groups(trips.flatMap((trip) => trip.stops), (stop) => stop.site);
  const visited = new Set(trips.flatMap(route));
  const heaviest = Math.max(1, ...[...calls.values()].map(carried));
  const few = PLAN.sites.length <= FEW_SITES;
  const depots = PLAN.places.filter(([, kind]) => kind !== "site");
  const pins = PLAN.places.map(([name, kind, x, y], place) => {
    const pin = { place, name: isolated(name), x, y, faded: filtered && !visited.has(place) && place !== chosen };
    if (kind !== "site") {
      const role = kind === "centre" ? (PLAN.open.includes(name) ? "Open centre" : "Closed centre") : kind[0].toUpperCase() + kind.slice(1);
      const used = role !== "Closed centre";
      return { ...pin, role, style: SYMBOLS[role], radius: used ? 8 : 5, bold: role === "Open centre", landmark: used || few, rank: used ? 3 : -1, title: role };
    }
    const share = shareMet(name, period);
    const [, role, fill] = SHARE_CLASSES.find(([least]) => share >= least) ?? NO_NEED;
    const size = Math.sqrt(carried(calls.get(place) ?? []) / heaviest);
    const inDepot = depots.some(([, , east, south]) => Math.hypot(x - east, y - south) <= BESIDE_A_DEPOT * Math.max(...view.span));
    const radius = inDepot ? 4.5 : few ? 7 : PLAN.sites.length > MANY_SITES ? 3 + 2 * size : 4 + 4 * size;
    const title = Number.isNaN(share) ? role : `${shareText(share)} of the need met`;
    return { ...pin, role, style: { d: disc(radius), fill, stroke: "#1c2833" }, radius, landmark: few, rank: share < 1 ? 2 - share : size, title, inDepot };
  });
  const order = (pin) => (pin.place === chosen ? Infinity : pin.faded ? pin.rank - 10 : pin.rank);
  pins.sort((one, other) => order(other) - order(one));
  // A depot often stands in a site, which then lies on top with the square showing around it.
  const layers = [...pins].reverse().sort((one, other) => Boolean(one.inDepot) - Boolean(other.inDepot));
  for (const pin of layers) {
    const state = `place${pin.faded ? " faded" : ""}${pin.place === chosen ? " chosen" : ""}`;
    pin.node = shape("path", { class: state, ...pin.style }, view.markers, `${pin.name}: ${pin.title}`);
    pin.node.addEventListener("click", () => choose(pin.place));
    pin.bold ||= pin.place === chosen;
  }
  const roles = new Set(pins.map((pin) => pin.role));
  for (const [, role, fill] of [...SHARE_CLASSES, NO_NEED]) if (roles.has(role)) addKey(role, { d: disc(6), fill, stroke: "#1c2833" });
  for (const [role, style] of Object.entries(SYMBOLS)) if (roles.has(role)) addKey(role, style);
  return pins;
}

function drawMap() {
  if (!view) openMap();
  const [{ period, day, centre, vehicle, place }, trips] = [filters(), filteredTrips()];
  for (const layer of [routes, view.markers, element("legend")]) layer.replaceChildren();
  if ((vehicle ?? day) === undefined) drawLanes(period, centre);
  view.pins = [...drawTrips(trips), ...drawPlaces(period, trips, (day ?? centre ?? vehicle) !== undefined, place)];
  for (const [layer, name] of Object.entries(GROUND_LAYERS)) {
    if (name && GROUND?.layers[layer]) addKey(name, { class: layer, d: layer === "closed" ? "M-8-6h16v12h-16z" : KEY_LINE });
  }
  const [minutes, kg] = [sum(trips.map((trip) => trip.minutes)), sum(trips.map((trip) => carried(trip.stops)))];
  element("period-summary").textContent = `P${filtersInWords().slice(1)}: ${counted(trips.length, "trip")}, ${figure(minutes)} minutes, ${figure(kg)} kg.`;
  showDetails(place, period, trips);
  view.render();
}

chart("map", [...TRIP_FILTERS, "place"], drawMap);
element("place")?.addEventListener("change", () => {
  if (filters().place === undefined) return;
  view.bringIntoView(spot(filters().place));
  element("map").scrollIntoView({ block: "nearest" });
});
