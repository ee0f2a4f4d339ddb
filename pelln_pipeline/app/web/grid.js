// A table as a spreadsheet. Its columns, choices and faults all come from the server.
import "./app.js"; // The page is not usable until that has run.
import { toast } from "./regions.js";
import { isSaved, save } from "./saving.js";
import { element } from "./server.js";

const SPARE_ROWS = 30;
const [LEAST_PX, MOST_PX, LETTER_PX] = [96, 260, 8];
const MEASURED_ROWS = 50; // for the width of a column
const STEPS = { Enter: [1, 0], Tab: [0, 1], ArrowDown: [1, 0], ArrowUp: [-1, 0] };

const fromServer = () => JSON.parse(element("sheet").textContent);
let sheet = fromServer();
let run;
let [typed, isEditing, edits, editsWhenAsked] = [undefined, false, 0, 0];

const width = () => Math.max(sheet.columns.length, ...sheet.rows.map((row) => row.length)) + 1;
const height = () => Math.min(sheet.rows.length + SPARE_ROWS, Math.max(sheet.page_rows, sheet.rows.length));
const cellsOf = (index) => sheet.rows[index] ?? [];
const spot = (cell) => [cell.getData().id, Number(cell.getField().slice(1))];
const faultAt = (index, place) => sheet.marks.find(([row, places]) => row === sheet.first + index + 1 && places.includes(place))?.[2];
const made = (tag, properties) => Object.assign(document.createElement(tag), properties);

function records() {
  const across = width();
  return Array.from({ length: height() }, (_, index) => {
    const row = { id: index, number: sheet.first + index + 1 };
    for (let place = 0; place < across; place++) row[`c${place}`] = cellsOf(index)[place] ?? "";
    return row;
  });
}

function format(cell) {
  const fault = faultAt(...spot(cell));
  cell.getElement().classList.toggle("faulty", Boolean(fault));
  cell.getElement().title = fault ?? "";
  return document.createTextNode(cell.getValue() ?? "");
}

function editor(cell, onRendered, success, cancel) {
  const [index, place] = spot(cell);
  const input = made("input", { value: typed ?? cell.getValue(), ariaLabel: `Row ${sheet.first + index + 1}, ${sheet.columns[place]?.label ?? ""}` });
  input.setAttribute("list", `choices-${place}`);
  [typed, isEditing] = [undefined, true];
  const end = (keeps) => {
    if (!isEditing) return;
    isEditing = false;
    if (!keeps || input.value === cell.getValue()) return cancel();
    success(input.value);
    write(index, place, [[input.value]]);
  };
  input.addEventListener("blur", () => end(true));
  input.addEventListener("keydown", (event) => {
    event.stopImmediatePropagation();
    const step = event.key.startsWith("Arrow") && input.list ? undefined : STEPS[event.key];
    if (event.isComposing || (!step && event.key !== "Escape")) return;
    event.preventDefault();
    end(Boolean(step));
    const [down, across] = (step ?? [0, 0]).map((one) => (event.shiftKey ? -one : one));
    // As in Excel, Enter goes back under the cell where a run of Tabs began.
    const began = run?.next === `${index} ${place}` ? run.began : place;
    run = across ? { began, next: `${index} ${place + across}` } : undefined;
    select(index + down, event.key === "Enter" ? began : place + across);
  });
  onRendered(() => input.focus());
  return input;
}

function columns() {
  document.querySelectorAll("datalist[id^=choices]").forEach((list) => list.remove());
  return Array.from({ length: width() }, (_, place) => {
    const column = sheet.columns[place] ?? { label: "", name: "", note: "", choices: [] };
    if (column.choices.length) document.body.appendChild(made("datalist", { id: `choices-${place}` })).append(...column.choices.map((name) => new Option(name)));
    const skipped = Math.max(sheet.heading_row - sheet.first, 0);
    const longest = Math.max(column.label.length, ...sheet.rows.slice(skipped, skipped + MEASURED_ROWS).map((row) => row[place]?.length ?? 0));
    return {
      field: `c${place}`,
      titleFormatter: () => made("span", { textContent: column.label, title: column.note, className: column.name ? "" : "soft" }),
      width: Math.min(Math.max(longest * LETTER_PX + 20, LEAST_PX), MOST_PX),
      hozAlign: column.is_numeric ? "right" : "left",
      formatter: format,
      editor,
    };
  });
}

const grid = new Tabulator("#grid", {
  data: records(),
  columns: columns(),
  height: "100%",
  rowHeight: 29,
  columnDefaults: { headerSort: false, resizable: "header" },
  rowHeader: { field: "number", title: "", width: 56, frozen: true, hozAlign: "center", resizable: false },
  rowFormatter: (row) => {
    for (const cell of row.getCells()) cell.getElement().tabIndex = -1;
    const above = sheet.heading_row + 1 - row.getData().number;
    row.getElement().classList.toggle("headings", above === 0);
    row.getElement().classList.toggle("soft", above > 0);
  },
  selectableRange: 1,
  selectableRangeColumns: true,
  selectableRangeRows: true,
  editTriggerEvent: "dblclick",
  keybindings: { navNext: false, navPrev: false }, // Its own Tab never leaves the grid.
});
const holder = () => element("grid").querySelector(".tabulator-tableholder");

// The first and last row and column that are chosen.
function chosen() {
  const [range] = grid.getRanges();
  const [rows, places] = [range.getRows().map((row) => row.getData().id), range.getColumns().flatMap((one) => (one.getField() === "number" ? [] : Number(one.getField().slice(1))))];
  return { top: rows[0], bottom: rows.at(-1), left: places[0] ?? 0, right: places.at(-1) ?? 0 };
}

async function select(index, place) {
  const row = grid.getRow(Math.min(Math.max(index, 0), height() - 1));
  const cell = row.getCell(`c${Math.min(Math.max(place, 0), grid.getColumns().length - 2)}`);
  grid.getRanges()[0].setBounds(cell, cell);
  holder().focus({ preventScroll: true });
  await grid.scrollToRow(row, "nearest", false).catch(() => {});
  cell.getElement().scrollIntoView({ block: "nearest", inline: "nearest" });
}

async function redraw(hasOtherColumns) {
  const [{ top, left }, { scrollTop, scrollLeft }, hadFocus] = [chosen(), holder(), holder() === document.activeElement];
  if (hasOtherColumns) grid.setColumns(columns());
  await grid.replaceData(records());
  const cell = grid.getRow(Math.min(top ?? 0, height() - 1)).getCell(`c${Math.min(left, width() - 1)}`);
  grid.getRanges()[0].setBounds(cell, cell);
  Object.assign(holder(), { scrollTop, scrollLeft });
  if (hadFocus) holder().focus({ preventScroll: true });
}

function splice(index, count, now) {
  const was = Array.from({ length: count }, (_, later) => cellsOf(index + later));
  while (sheet.rows.length < index + count) sheet.rows.push([]);
  sheet.rows = [...sheet.rows.slice(0, index), ...now, ...sheet.rows.slice(index + count)];
  edits += 1;
  save({ table: sheet.table, at: sheet.first + index, was, now });
}

function write(index, left, block) {
  const now = block.map((cells, later) => {
    const old = cellsOf(index + later);
    return Array.from({ length: Math.max(old.length, left + cells.length) }, (_, place) => cells[place - left] ?? old[place] ?? "");
  });
  splice(index, now.length, now);
}

// As a spreadsheet copies them: tabs between cells, and quotation marks round a cell with a tab or a line break.
function pasted(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of text.replace(/\r?\n$/, "").matchAll(/(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r?\n|\r|$)/g)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end !== "\t") rows.push([]);
  }
  return rows;
}

const hasGrid = () => !isEditing && (holder()?.contains(document.activeElement) || document.activeElement === document.body);

addEventListener("paste", (event) => {
  if (!hasGrid()) return;
  event.preventDefault();
  const [block, { top, left }] = [pasted(event.clipboardData.getData("text/plain")), chosen()];
  // Into an empty table, a first row of words above rows with figures is the planner's own headings.
  const hasFigure = (row) => row.some((cell) => /^-?[\d., ]+$/.test(cell));
  const hasHeadings = top === 0 || (!hasFigure(block[0]) && block.some(hasFigure));
  if (sheet.rows.slice(1).every((row) => !row.some(Boolean)) && !sheet.first && left === 0 && block.length > 1 && hasHeadings) splice(0, 1, block);
  else if (sheet.first + sheet.rows.length >= sheet.total || top + block.length <= sheet.rows.length) write(top, left, block);
  else return toast("That reaches past the rows on this page. Paste it in two parts, or add it as a file.", true);
  redraw(true);
});

addEventListener("copy", (event) => {
  if (!hasGrid() || String(getSelection())) return;
  const { top, bottom, left, right } = chosen();
  const lines = Array.from({ length: bottom - top + 1 }, (_, later) => cellsOf(top + later).slice(left, right + 1).join("\t"));
  event.clipboardData.setData("text/plain", lines.join("\n"));
  event.preventDefault();
});

element("grid").addEventListener("keydown", (event) => {
  if (isEditing || event.ctrlKey || event.metaKey) return;
  const { top, bottom, left, right } = chosen();
  if (event.key === "Delete" || event.key === "Backspace") {
    write(top, left, Array.from({ length: bottom - top + 1 }, () => Array(right - left + 1).fill("")));
    redraw(false);
  } else if (event.key.length === 1 || event.key === "F2") {
    typed = event.key.length === 1 ? event.key : undefined;
    grid.getRow(top).getCell(`c${left}`).edit(true);
  } else if (event.key === "Tab" && holder().contains(event.target) && sheet.columns[left + (event.shiftKey ? -1 : 1)]) {
    select(top, left + (event.shiftKey ? -1 : 1));
  } else return;
  event.preventDefault();
});

addEventListener("click", ({ target }) => {
  if (target.id !== "delete-rows") return;
  const { top, bottom } = chosen();
  splice(top, bottom - top + 1, []);
  redraw(false);
});
addEventListener("pagehide", () => document.activeElement.blur());

function goToAddress() {
  const query = new URLSearchParams(location.search);
  select((query.get("row") ?? sheet.heading_row + 2) - 1 - sheet.first, Number(query.get("place")));
}

function describe() {
  const { top, left } = chosen();
  const fault = faultAt(top, left);
  Object.assign(element("about-cell"), { textContent: fault ?? sheet.columns[left]?.note ?? "", className: fault ? "fault" : "soft" });
}

// The server's rows replace those on screen only if no edit has been made since they were asked for.
let address = location.search;
function takeLatest() {
  const [latest, before] = [fromServer(), sheet];
  if (isEditing || !isSaved() || edits !== editsWhenAsked) return;
  const filled = (rows) => JSON.stringify(rows.map((row) => row.join("\t").trimEnd()).join("\n").trimEnd());
  const differs = (name) => JSON.stringify(latest[name]) !== JSON.stringify(before[name]);
  const hasMoved = address !== location.search;
  [sheet, address] = [latest, location.search];
  const isSame = !["columns", "marks", "first", "heading_row"].some(differs) && filled(latest.rows) === filled(before.rows) && grid.getDataCount() > sheet.rows.length;
  Promise.resolve(isSame || redraw(differs("columns"))).then(() => (hasMoved && goToAddress(), describe()));
}

grid.on("tableBuilt", () => {
  document.addEventListener("refreshing", () => (editsWhenAsked = isSaved() ? edits : -1));
  document.addEventListener("refreshed", takeLatest);
  grid.on("cellEditCancelled", takeLatest);
  grid.on("rangeChanged", describe);
  grid.on("rangeAdded", describe);
  goToAddress();
  document.body.dataset.state = "usable";
});
