// What a place needs and gets, or sends, and when.
const LISTED_CALLS = 100; // more than anyone scrolls through beside a map
const SITE_NUMBER = new Map(PLAN?.sites.map((name, number) => [name, number]));
const SHORT = groups(PLAN?.short ?? [], ([period, site]) => `${period} ${site}`);

// Rounded down, as need.py does, so that only all of the need reads as 100%.
const shareText = (share) => (share > 0 && share < 0.001 ? "under 0.1%" : `${Math.floor(1000 * share + 1e-9) / 10}%`);

function needsOf(name, period) {
  const [site, when] = [SITE_NUMBER.get(name), PLAN.periods.indexOf(period)];
  const short = new Map(SHORT.get(`${period} ${site}`)?.map(([, , item, units]) => [item, units]));
  return PLAN.items
    .map((item, index) => {
      const gets = PLAN.delivered[when][index][site];
      return { item, assessed: PLAN.nominal[when][index][site], needs: gets + (short.get(index) ?? 0), gets };
    })
    .filter((row) => row.needs > 0);
}

// Of the units of all items together, as share_met is everywhere. NaN where nothing is needed.
function shareMet(name, period) {
  const rows = needsOf(name, period);
  const total = (column) => sum(rows.map((row) => row[column]));
  return total("gets") / total("needs");
}

function callText(trip, time) {
  const by = PLAN.fleet ? `, ${vehicleOf(trip)}, day ${trip.shift}${PLAN.dates ? `, ${dateOf(trip.period, trip.shift)}` : ""}` : "";
  const when = HAS_TIMES ? `, ${TIME_UNIT}${clock(time)}` : time ? `, ${counted(Math.round(time), "minute")} after leaving` : "";
  return `Trip ${trip.number}${by}${when}`;
}

function callsAt(place, period, trips) {
  const [name, kind] = PLAN.places[place];
  const lanes = PLAN.lanes.filter(([own, from, to]) => own === period && kind !== "site" && (from === name || to === name));
  const calls = trips.flatMap((trip) => {
    const own = trip.centre === place ? [[trip.start, `${routeText(trip)}, ${figure(carried(trip.stops))} kg`]] : [];
    for (const stop of trip.stops) if (stop.site === place) own.push([stop.arrival, `${goods(stop.loads)} from ${isolated(placeName(trip.centre))}`]);
    return own.map(([time, what]) => ({ shift: trip.shift, time, text: `${callText(trip, time)}: ${what}` }));
  });
  calls.sort((one, other) => one.shift - other.shift || one.time - other.time);
  return [...lanes.map(laneText), ...calls.map((call) => call.text)];
}

const laneText = ([, from, to, item, units]) => `${isolated(from)} to ${isolated(to)}: ${figure(units)} ${isolated(item)}`;

function showDetails(place, period, trips) {
  element("details").hidden = place === undefined;
  if (place === undefined) return;
  const [name, kind] = PLAN.places[place];
  element("details-name").textContent = `${isolated(name)}, period ${period}`;
  const needs = kind === "site" ? needsOf(name, period) : [];
  fillTable("details-needs", ["item", "assessed", "required", "gets", "met"], needs.map((row) => [row.item, row.assessed, row.needs, row.gets, shareText(row.gets / row.needs)]));
  const calls = callsAt(place, period, trips);
  const most = printing ? PRINTED_TRIPS : LISTED_CALLS;
  const lines = calls.length ? calls.slice(0, most) : [`Nothing arrives or leaves in ${filtersInWords()}.`];
  if (calls.length > most) lines.push(`${figure(calls.length - most)} more are in stops.csv and plan.xlsx.`);
  element("details-calls").replaceChildren();
  for (const textContent of lines) made("li", { textContent }, element("details-calls"));
}
