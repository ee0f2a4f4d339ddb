// One set of filters for the map, its details, the timeline and the list of trips. The address keeps them through a reload.
const byName = new Intl.Collator("en", { numeric: true }).compare;
const PLACES_BY_NAME = [...(PLAN?.places.keys() ?? [])].sort((one, other) => byName(placeName(one), placeName(other)));
const DAYS = [...new Set(TRIPS.flatMap((trip) => Array.from({ length: trip.endShift - trip.shift + 1 }, (_, later) => trip.shift + later)))].sort((one, other) => one - other);
// The values of each drop-down. All but the period begin with a choice that filters nothing.
const CHOICES = {
  period: PLAN?.periods ?? [],
  day: [undefined, ...DAYS],
  centre: [undefined, ...(PLAN?.open ?? [])],
  vehicle: [undefined, ...[...new Set(TRIPS.filter((trip) => trip.vehicle).map(vehicleOf))].sort(byName)],
  place: [undefined, ...PLACES_BY_NAME],
};
const TRIP_FILTERS = ["period", "day", "centre", "vehicle"];

const filters = () => Object.fromEntries(Object.entries(CHOICES).map(([id, values]) => [id, values[element(id).selectedIndex]]));

function filteredTrips(wanted = filters()) {
  const { period, day, centre, vehicle } = wanted;
  return TRIPS.filter(
    (trip) =>
      (period ?? trip.period) === trip.period &&
      (day === undefined || (trip.shift <= day && day <= trip.endShift)) &&
      (centre === undefined || centre === placeName(trip.centre)) &&
      (vehicle === undefined || vehicle === vehicleOf(trip)),
  );
}

// Such as "period 1, day 3, truck 2".
function filtersInWords({ period, day, centre, vehicle } = filters()) {
  return [period ? `period ${period}` : "all periods", day && `day ${day}`, centre && `from ${isolated(centre)}`, vehicle].filter(Boolean).join(", ");
}

function choose(place) {
  element("place").selectedIndex = CHOICES.place.indexOf(place);
  element("place").dispatchEvent(new Event("change"));
}

function keepFilters() {
  const chosen = Object.keys(CHOICES).filter((id) => element(id).selectedIndex > 0);
  history.replaceState(null, "", `#${new URLSearchParams(chosen.map((id) => [id, element(id).value]))}`);
}

for (const [id, values] of PLAN ? Object.entries(CHOICES) : []) {
  const label = (value) => (value === undefined ? (id === "place" ? "none" : "all") : id === "place" ? placeName(value) : value);
  options(id, values.map(label));
  const kept = new URLSearchParams(location.hash.slice(1)).get(id);
  element(id).selectedIndex = Math.max([...element(id).options].findIndex((option) => option.value === kept), 0);
  element(id).addEventListener("change", keepFilters);
  element(id).parentNode.hidden = (id === "day" && DAYS.length < 2) || values.length < (id === "period" ? 1 : 2);
}
