// The plan's trips, as the map and the timeline tell them.
const PLAN = DATA.plan;

const placeName = (place) => PLAN.places[place][0];
const weight = (loads) => sum(loads.map((units, item) => units * PLAN.weights[item]));
const carried = (stops) => sum(stops.map((stop) => stop.kg));
const goods = (loads) => loads.flatMap((units, item) => (units ? [`${figure(units)} ${isolated(PLAN.items[item])}`] : [])).join(", ");

const vehicleName = (kind, number) => `${isolated(kind)} ${number}`;
const vehicleOf = (trip) => vehicleName(trip.vehicle, trip.vehicleNumber);
// Otherwise a trip has no set start, and its minutes count from its own departure.
const HAS_TIMES = PLAN?.has_starts || PLAN?.shift_start !== null;
const TIME_UNIT = PLAN?.shift_start === null ? "minute " : "";

// Minutes after the shift begins, as time_of_day writes them where the case has a shift_start.
function clock(minutes) {
  if (PLAN.shift_start === null) return figure(minutes, 0);
  const time = Math.round(PLAN.shift_start + minutes);
  const [days, two] = [Math.floor(time / 1440), (value) => String(Math.floor(value)).padStart(2, "0")];
  return `${two((time % 1440) / 60)}:${two(time % 60)}${days ? ` (+${counted(days, "day")})` : ""}`;
}

const dateOf = (period, shift) => PLAN.dates?.[PLAN.periods.indexOf(period)][shift - 1] ?? "";

const TRIPS = (PLAN?.trips ?? []).map(([period, centre, minutes, calls], index) => {
  const [[vehicle, vehicleNumber, shift = 1, m3], [start, endShift, end]] = [PLAN.fleet?.trips[index] ?? [], PLAN.times[index]];
  const stops = calls.map(([site, arrival, ...loads]) => ({ site, arrival: start + arrival, loads, kg: weight(loads) }));
  return { number: index + 1, period, centre, minutes, stops, vehicle, vehicleNumber, shift, start, endShift, end, m3 };
});

const route = (trip) => [trip.centre, ...trip.stops.map((stop) => stop.site), trip.centre];
const routeText = (trip) => route(trip).map((place) => isolated(placeName(place))).join(" → ");
