"use strict";
const table = document.getElementById("files");
const rows = [...table.tBodies[0].rows];
const filter = document.getElementById("filter");
const differing = document.getElementById("differing");

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word)) || (differing.checked && row.className === "same");
  }
  document.getElementById("shown").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} files`;
}

function sortBy(header) {
  const direction = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.ariaSort = null;
  header.ariaSort = direction === 1 ? "ascending" : "descending";
  const compare = (a, b) =>
    a.className === "number" ? a.textContent - b.textContent : a.textContent.localeCompare(b.textContent);
  // Contradictions stay on top in every order.
  const urgency = (row) => (row.className === "contradiction" ? 0 : 1);
  rows.sort((a, b) => urgency(a) - urgency(b) || direction * compare(a.cells[header.cellIndex], b.cells[header.cellIndex]));
  for (const row of rows) table.tBodies[0].append(row);
}

for (const header of table.tHead.rows[0].cells) header.addEventListener("click", () => sortBy(header));
filter.addEventListener("input", applyFilter);
differing.addEventListener("change", applyFilter);
applyFilter();
