// Each vehicle's shifts in one period: a row a vehicle, a column a shift, a bar a trip.
const FLEET = PLAN?.fleet;
const TICK_MINUTES = [10, 30, 60, 120, 240, 480, 1440];
const CLOCK_PX = 56; // for each clock time along a column
const NAMES_PX = 360; // of the names and shares, where they stand beside the columns
const PAUSES = groups(PLAN?.pauses ?? [], ([trip, , shift]) => `${trip} ${shift}`);
const SHARES = { busy: "busy", full_by_weight: "full by weight", full_by_volume: "full by volume" };

const endIn = (trip, shift) => (shift === trip.endShift ? trip.end : FLEET.kinds[trip.vehicle].shift_minutes);
const stretch = (bar, from, to, span) => Object.assign(bar.style, { left: `${(100 * from) / span}%`, width: `${(100 * (to - from)) / span}%` });

// Whole shifts, unless that would squeeze all the work into less than a third of a column.
function timelineSpan(trips) {
  const latest = trips.reduce((most, trip) => Math.max(most, endIn(trip, trip.shift)), 1);
  return Math.max(latest, ...Object.values(FLEET.kinds).map((kind) => kind.shift_minutes).filter((length) => length <= 3 * latest));
}

function timelineHead(table, period, shifts, span, shares) {
  const head = table.createTHead().insertRow();
  made("th", { textContent: "vehicle", className: "name" }, head);
  const across = element("timeline").clientWidth;
  const mostTicks = (across > 2 * NAMES_PX ? across - NAMES_PX : across / 1.5) / CLOCK_PX;
  const step = TICK_MINUTES.find((minutes) => (shifts.length * span) / minutes <= mostTicks) ?? span;
  for (const shift of shifts) {
    const heading = made("th", { textContent: shifts.length > mostTicks ? shift : `day ${shift}`, className: "day", title: dateOf(period, shift) }, head);
    if (PLAN.dates && shifts.length <= 1.3 * mostTicks) made("small", { textContent: shifts.length > mostTicks / 2 ? dateOf(period, shift).slice(-5) : dateOf(period, shift) }, heading);
    const ticks = made("div", { className: "ticks" }, heading);
    for (let minute = 0; step < span && minute + step / 2 < span; minute += step) {
      made("span", { textContent: clock(minute).split(" ")[0] }, ticks).style.left = `${(100 * minute) / span}%`;
    }
  }
  for (const share of shares) made("th", { textContent: SHARES[share], className: "n measure" }, head);
}

function tripBar(track, trip, shift, span) {
  const kind = FLEET.kinds[trip.vehicle];
  const kg = carried(trip.stops);
  const [byWeight, byVolume] = [kg / kind.capacity_kg, kind.capacity_m3 ? trip.m3 / kind.capacity_m3 : 0];
  const load = `${figure(kg)} kg (${percent(byWeight)})` + (kind.capacity_m3 ? `, ${figure(trip.m3)} m³ (${percent(byVolume)})` : "");
  const when = `${TIME_UNIT}${clock(trip.start)} to ${clock(1440 * (trip.endShift - trip.shift) + trip.end)}`;
  const bar = made("span", { className: "trip", tabIndex: 0, title: `Trip ${trip.number}, ${when}\n${routeText(trip)}\n${load}` }, track);
  stretch(bar, shift === trip.shift ? trip.start : 0, endIn(trip, shift), span);
  bar.style.setProperty("--full", percent(Math.max(byWeight, byVolume)));
  for (const [, reason, , begins, ends, place] of PAUSES.get(`${trip.number} ${shift}`) ?? []) {
    if (reason === "night") made("span", { className: "pause night", textContent: "☾", title: `Night ${place}` }, track);
    else stretch(made("span", { className: `pause ${reason}`, title: `${reason}, ${TIME_UNIT}${clock(begins)} to ${clock(ends)}, ${place}` }, track), begins, ends, span);
  }
}

function vehicleRow(body, vehicle, trips, shifts, span, shares) {
  const [row, kind] = [body.insertRow(), FLEET.kinds[vehicle.vehicle]];
  made("td", { textContent: vehicleName(vehicle.vehicle, vehicle.number), className: "name" }, row);
  for (const shift of shifts) {
    const track = made("div", { className: "track" }, made("td", { className: "day" }, row));
    track.style.setProperty("--length", shift > kind.shifts ? "0%" : `${(100 * (kind.shift_minutes ?? span)) / span}%`);
    if (kind.break_minutes && shift <= kind.shifts) stretch(made("span", { className: "pause" }, track), kind.break_start, kind.break_start + kind.break_minutes, span);
    for (const trip of trips) if (trip.shift <= shift && shift <= trip.endShift) tripBar(track, trip, shift, span);
  }
  for (const share of shares) {
    const cell = made("td", vehicle[share] === null ? { className: "measure" } : { textContent: percent(vehicle[share]), className: "n share measure" }, row);
    cell.style.setProperty("--share", percent(vehicle[share]));
  }
}

function drawTimeline() {
  const [{ period, day }, trips] = [filters(), filteredTrips()];
  const [shifts, span, tripsBy] = [day ? [day] : DAYS, timelineSpan(trips), groups(trips, vehicleOf)];
  const vehicles = FLEET.vehicles.filter((row) => row.period === period && tripsBy.has(vehicleName(row.vehicle, row.number)));
  const shares = Object.keys(SHARES).filter((share) => vehicles.some((row) => row[share] !== null));
  const table = document.createElement("table");
  table.style.setProperty("--days", shifts.length);
  timelineHead(table, period, shifts, span, shares);
  for (const [name, own] of groups(vehicles, (row) => row.centre)) {
    const body = table.createTBody();
    made("td", { textContent: `${isolated(name)}: ${counted(own.length, "vehicle")}`, className: "group", colSpan: 1 + shifts.length + shares.length }, body.insertRow());
    for (const row of own) vehicleRow(body, row, tripsBy.get(vehicleName(row.vehicle, row.number)), shifts, span, shares);
  }
  element("timeline-summary").textContent = vehicles.length
    ? `${counted(vehicles.length, "vehicle")} at work in ${filtersInWords()}. A column runs from ${TIME_UNIT}${clock(0)} to ${clock(span)}.`
    : `No vehicle is at work in ${filtersInWords()}.`;
  element("timeline").replaceChildren(...(vehicles.length ? [table] : []));
}

chart("timeline", TRIP_FILTERS, drawTimeline);
