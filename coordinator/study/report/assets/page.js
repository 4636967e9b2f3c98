"use strict";

const HOURS_PER_DAY = 24;
const figures = JSON.parse(document.getElementById("figures").textContent);
const daySelector = document.getElementById("day");
// On a touch screen, a drag over a chart must scroll the page and not zoom the chart.
const touch = matchMedia("(pointer: coarse)").matches;

function oneDay(trace) {
  const start = HOURS_PER_DAY * Number(daySelector.value);
  const y = trace.y.slice(start, start + HOURS_PER_DAY);
  y.push(y[HOURS_PER_DAY - 1]); // closes the last hour's step
  return { ...trace, y };
}

function draw(key) {
  const { data, layout, byDay } = structuredClone(figures[key]);
  const settings = { responsive: true, displayModeBar: false, doubleClick: "reset" };
  layout.dragmode = touch ? false : "zoom";
  return Plotly.react(`chart-${key}`, byDay ? data.map(oneDay) : data, layout, settings);
}

function sortBy(head) {
  const body = head.closest("table").tBodies[0];
  const column = head.cellIndex;
  // Names start from A, and figures from the largest.
  const before = head.getAttribute("aria-sort");
  const isText = column === 0 || head.classList.contains("words");
  const ascending = before ? before === "descending" : isText;
  const names = new Intl.Collator("en", { numeric: true });
  const compare = isText
    ? (a, b) => names.compare(a.textContent, b.textContent)
    : (a, b) => a.dataset.value - b.dataset.value;
  const cells = Array.from(body.rows, (row) => row.cells[column]);
  cells.sort((a, b) => (ascending ? compare(a, b) : compare(b, a)));
  body.replaceChildren(...cells.map((cell) => cell.parentElement));
  for (const other of head.parentElement.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

for (const button of document.querySelectorAll("#building-table thead button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
daySelector?.addEventListener("change", () => {
  Object.keys(figures).filter((key) => figures[key].byDay).forEach(draw);
});
Promise.all(Object.keys(figures).map(draw)).then(() => document.body.classList.add("drawn"));
