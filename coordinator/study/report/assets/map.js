"use strict";

const REACH_PX = 24; // a finger is wider than a house
const NARROWEST_M = 40;
const map = document.getElementById("map");
const finder = document.getElementById("finder");
const view = map.viewBox.baseVal;
const whole = { width: view.width, height: view.height };
const nameOf = (house) => house.getAttribute("aria-label");
const byAddress = new Intl.Collator("en", { numeric: true });
const houses = [...map.querySelectorAll("[data-row]")].sort((a, b) => byAddress.compare(nameOf(a), nameOf(b)));
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
const pixelsPerMetre = () => map.getScreenCTM().a;
let chosen = houses[0];
let grip = null;

// The figures are those of the building's row in the table.
function choose(house) {
  chosen.tabIndex = -1;
  chosen = house;
  house.tabIndex = 0;
  finder.selectedIndex = houses.indexOf(house);
  document.getElementById("chosen").setAttribute("d", house.getAttribute("d"));
  const { row, id } = house.dataset;
  const cells = document.getElementById(`building-${row}`).cells;
  const entries = [];
  for (const head of document.querySelectorAll("#building-table [data-on-map]")) {
    const [name, unit] = Array.from(head.firstChild.children, (part) => part.textContent);
    const value = cells[head.cellIndex].textContent;
    if (value !== "–") entries.push([name, `${value} ${unit}`.trim()]);
  }
  document.querySelector("#design p").textContent = id === nameOf(house) ? "" : id;
  document.querySelector("#design dl").replaceChildren(
    ...entries.flatMap(([name, value]) => [element("dt", name), element("dd", value)]),
  );
  const links = document.querySelectorAll(`#building-${row} .sheets a`);
  document.querySelector("#owner span")?.replaceChildren(...Array.from(links, (link) => link.cloneNode(true)));
}

function centreOf(box) {
  return [box.x + box.width / 2, box.y + box.height / 2];
}

function look([x, y], factor = 1) {
  const zoom = Math.max(1, Math.min(factor * whole.width / view.width, whole.width / NARROWEST_M));
  [view.width, view.height] = [whole.width / zoom, whole.height / zoom];
  view.x = Math.max(0, Math.min(x - view.width / 2, whole.width - view.width));
  view.y = Math.max(0, Math.min(y - view.height / 2, whole.height - view.height));
  map.classList.toggle("zoomed", zoom > 1);
  drawScale();
}

function drawScale() {
  const most = 100 / pixelsPerMetre();
  const metres = [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);
  const scale = document.getElementById("scale");
  scale.style.width = `${metres * pixelsPerMetre()}px`;
  scale.textContent = `${metres.toLocaleString("en")} m`;
}

function goTo(house) {
  choose(house);
  look(centreOf(house.getBBox()));
}

function nearest({ clientX, clientY }) {
  const distances = houses.map((house) => {
    const [x, y] = centreOf(house.getBoundingClientRect());
    return Math.hypot(x - clientX, y - clientY);
  });
  const least = Math.min(...distances);
  return least <= REACH_PX ? houses[distances.indexOf(least)] : chosen;
}

map.addEventListener("click", (event) => choose(event.target.dataset.row ? event.target : nearest(event)));
map.addEventListener("pointerdown", (event) => { grip = [event.clientX, event.clientY, ...centreOf(view)]; });
map.addEventListener("pointermove", (event) => {
  if (event.buttons && grip) {
    const [left, top, x, y] = grip;
    look([x - (event.clientX - left) / pixelsPerMetre(), y - (event.clientY - top) / pixelsPerMetre()]);
  } else if (event.target.dataset.row && event.target !== chosen) {
    choose(event.target);
  }
});
addEventListener("pointerup", () => { grip = null; });
map.addEventListener("keydown", (event) => {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  goTo(houses.at((houses.indexOf(chosen) + step) % houses.length));
  chosen.focus({ preventScroll: true });
});
for (const button of document.querySelectorAll(".zoom button")) {
  button.addEventListener("click", () => look(centreOf(chosen.getBBox()), Number(button.dataset.factor)));
}
finder.append(...houses.map((house) => element("option", nameOf(house))));
finder.addEventListener("change", () => goTo(houses[finder.selectedIndex]));
new ResizeObserver(drawScale).observe(map.parentElement);
choose(chosen);
