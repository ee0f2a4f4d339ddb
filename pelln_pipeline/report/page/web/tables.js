// Tables that never hide a column: one that is too wide for the screen or the paper becomes a list of labelled cells.
const LONG_TEXT = 18; // characters: such a cell is not squeezed to a word a line

// `rest` says where the rows are that are left out.
function fillTable(id, headings, rows, total = rows.length, rest = "") {
  const table = document.createElement("table");
  const head = table.createTHead().insertRow();
  headings.forEach((textContent, column) => made("th", { textContent, className: typeof rows[0]?.[column] === "number" ? "n" : "" }, head));
  const body = table.createTBody();
  for (const row of rows) {
    const line = made("tr", {}, body);
    for (const value of row) made("td", typeof value === "number" ? { textContent: figure(value), className: "n" } : { textContent: value, className: value.length > LONG_TEXT ? "long" : "" }, line);
  }
  element(id).replaceChildren(...(rows.length ? [table] : []));
  if (total > rows.length) made("p", { className: "hint", textContent: `${figure(total - rows.length)} more are in ${rest}.` }, element(id));
}

function fitTables(within) {
  const tables = [...within.querySelectorAll("table")].filter((table) => !table.closest(".timeline"));
  for (const table of tables) table.classList.remove("stacked");
  for (const table of tables.filter((one) => one.offsetWidth > one.parentNode.clientWidth + 1)) {
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
    for (const row of table.tBodies[0].rows) for (const cell of row.cells) cell.dataset.label = headings[cell.cellIndex];
    table.classList.add("stacked");
  }
  // A phone shows no scroll bar.
  for (const box of within.querySelectorAll(".scroll")) {
    box.onscroll = () => box.classList.toggle("goes-on", box.scrollTop + box.clientHeight < box.scrollHeight - 4);
    box.onscroll();
  }
}
