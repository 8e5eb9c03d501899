"use strict";
// The table of runs. One page of it is in the document at a time, and every cell is set as text.
const PAGE = 50, VERDICT = 4, SECONDS = 5;
const byId = (id) => document.getElementById(id);
const rows = JSON.parse(byId("data").textContent);
const heads = [...document.querySelectorAll("#runs th")];
const collator = new Intl.Collator(undefined, { numeric: true });
let shown = rows, start = 0;

function cellText(value, column) {
  if (value === null) return "–";
  if (typeof value !== "number") return value;
  return column === SECONDS ? value.toFixed(4) : String(Number(value.toPrecision(9)));
}

function draw() {
  const body = document.createElement("tbody");
  for (const row of shown.slice(start, start + PAGE)) {
    const line = body.insertRow();
    row.forEach((value, column) => {
      const cell = line.insertCell();
      cell.textContent = cellText(value, column);
      if (typeof value === "number") cell.title = value;
      cell.className = column === VERDICT ? value : heads[column].className;
    });
  }
  byId("runs").tBodies[0].replaceWith(body);
  const end = Math.min(start + PAGE, shown.length);
  byId("range").textContent = end ? `${start + 1} to ${end} of ${shown.length}` : "No run matches.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = end === shown.length;
}

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  // A verdict matches only itself, or "solved" would find "unsolved".
  const verdicts = new Set(rows.map((row) => row[VERDICT]));
  const matches = (row, word) =>
    verdicts.has(word)
      ? row[VERDICT] === word
      : row.some((value) => typeof value === "string" && value.toLowerCase().includes(word));
  shown = rows.filter((row) => words.every((word) => matches(row, word)));
  start = 0;
  draw();
}

function sortBy(column) {
  const sign = heads[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
  heads.forEach((head) => head.removeAttribute("aria-sort"));
  heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // Numbers, then text, then empty cells, whichever way the sort runs.
  const rank = (value) => (value === null ? 2 : typeof value === "number" ? 0 : 1);
  rows.sort((first, second) => {
    const a = first[column], b = second[column];
    return rank(a) - rank(b) || sign * (rank(a) === 0 ? a - b : collator.compare(a, b));
  });
  filter();
}

heads.forEach((head, column) => head.addEventListener("click", () => sortBy(column)));
byId("filter").addEventListener("input", filter);
for (const [id, step] of [["previous", -PAGE], ["next", PAGE]]) {
  byId(id).addEventListener("click", () => {
    start += step;
    draw();
  });
}
draw();
