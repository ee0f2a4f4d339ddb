// The plan's trips, as the map and the timeline tell them.
const PLAN = DATA.plan;

const placeName = (place) => PLAN.places[place][0];
const weight = (loads) => loads.reduce((sum, units, item) => sum + units * PLAN.weights[item], 0);
const carried = (stops) => stops.reduce((sum, stop) => sum + stop.kg, 0);
const goods = (loads) => loads.flatMap((units, item) => (units ? [`${figure(units)} ${isolated(PLAN.items[item])}`] : [])).join(", ");

const vehicleName = (kind, number) => `${isolated(kind)} ${number}`;
const TIME_UNIT = PLAN?.shift_start === null ? "minute " : "";

// Minutes after the shift begins, as time_of_day writes them where the case has a shift_start.
function clock(minutes) {
  if (PLAN.shift_start === null) return figure(minutes, 0);
  const time = Math.round(PLAN.shift_start + minutes);
  const [days, two] = [Math.floor(time / 1440), (value) => String(Math.floor(value)).padStart(2, "0")];
  return `${two((time % 1440) / 60)}:${two(time % 60)}${days ? ` (+${counted(days, "day")})` : ""}`;
}

const dateOf = (period, shift) => PLAN.dates?.[PLAN.periods.indexOf(period)][shift - 1] ?? "";

function tripsOf(period) {
  return PLAN.trips
    .map(([own, centre, minutes, calls], index) => {
      const [[vehicle, vehicleNumber, shift, m3], [start, endShift, end]] = [PLAN.fleet?.trips[index] ?? [], PLAN.times[index]];
      const stops = calls.map(([site, arrival, ...loads]) => ({ site, arrival: start + arrival, loads, kg: weight(loads), number: index + 1, centre }));
      return { number: index + 1, period: own, centre, minutes, stops, vehicle, vehicleNumber, shift, start, endShift, end, m3 };
    })
    .filter((trip) => trip.period === period);
}

const route = (trip) => [trip.centre, ...trip.stops.map((stop) => stop.site), trip.centre];
const routeText = (trip) => route(trip).map((place) => isolated(placeName(place))).join(" → ");
