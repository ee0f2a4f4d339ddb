// Joins the report's map to the screen around it, and keeps its view when the plan is drawn anew.
const VIEW = `view ${location.pathname}`;

document.body.classList.toggle("without-details", location.search.includes("preview"));
element("place").addEventListener("change", () => {
  const [name, kind] = PLAN.places[filters().place] ?? [];
  if (kind === "site") parent.postMessage({ site: name }, location.origin);
});
addEventListener("message", ({ data, origin }) => {
  const place = PLAN.places.findIndex(([name]) => name === data.site);
  if (origin === location.origin && place >= 0 && place !== filters().place) choose(place);
});
addEventListener("pagehide", () => sessionStorage.setItem(VIEW, JSON.stringify({ zoom: view.zoom, middle: view.middle, home: view.home })));

drawAll();
const kept = JSON.parse(sessionStorage.getItem(VIEW));
if (kept && String(kept.home) === String(view.home)) Object.assign(view, kept).render();
