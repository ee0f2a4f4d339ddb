// The trips that the filters leave, as a table. Paper has those of all periods.
const LISTED_TRIPS = 100; // on a screen, where the filters find the others
const PRINTED_TRIPS = 3000; // about a hundred pages

function listTrips() {
  const wanted = { ...filters(), ...(printing && PLAN.periods.length > 1 ? { period: undefined } : {}) };
  const trips = filteredTrips(wanted);
  const columns = [
    ["trip", (trip) => trip.number],
    !wanted.period && ["period", (trip) => trip.period],
    PLAN.fleet && ["vehicle", vehicleOf],
    PLAN.fleet && ["day", (trip) => trip.shift],
    HAS_TIMES && ["start", (trip) => TIME_UNIT + clock(trip.start)],
    ["route", routeText],
    ["minutes", (trip) => trip.minutes],
    ["kg", (trip) => carried(trip.stops)],
    trips.some((trip) => trip.m3) && ["m³", (trip) => trip.m3],
  ].filter(Boolean);
  const rows = trips.slice(0, printing ? PRINTED_TRIPS : LISTED_TRIPS).map((trip) => columns.map(([, cell]) => cell(trip)));
  element("trips-summary").textContent = `${counted(trips.length, "trip")}: ${filtersInWords(wanted)}.`;
  fillTable("trips", columns.map(([heading]) => heading), rows, trips.length, "trips.csv and plan.xlsx");
}

chart("trips", TRIP_FILTERS, listTrips);
