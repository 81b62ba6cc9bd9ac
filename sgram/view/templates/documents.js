"use strict";
const byId = (id) => document.getElementById(id);
let marked = [];
let place = -1;

function choose() {
  marked[place]?.classList.remove("current");
  marked = [...document.getElementsByClassName(byId("mark").value)];
  place = -1;
  byId("status").textContent = `${marked.length.toLocaleString("en")} in all`;
  byId("previous").disabled = byId("next").disabled = !marked.length;
}

function goTo(next) {
  marked[place]?.classList.remove("current");
  place = next;
  marked[place].classList.add("current");
  byId("status").textContent =
    `${(place + 1).toLocaleString("en")} of ${marked.length.toLocaleString("en")}`;
}

function step(by) {
  if (!marked.length) return;
  goTo((Math.max(place, by < 0 ? 0 : -1) + by + marked.length) % marked.length);
  const centre = () => marked[place]?.scrollIntoView({ block: "center" });
  centre();
  // Blocks get their true heights only once they are in view.
  requestAnimationFrame(() => requestAnimationFrame(centre));
}

byId("mark").addEventListener("change", choose);
byId("next").addEventListener("click", () => step(1));
byId("previous").addEventListener("click", () => step(-1));
document.addEventListener("click", (event) => {
  const clicked = marked.indexOf(event.target.closest(".bead"));
  if (clicked >= 0) goTo(clicked);
});
document.addEventListener("keydown", (event) => {
  const by = { n: 1, p: -1 }[event.key];
  if (by && !(event.ctrlKey || event.metaKey || event.altKey)) step(by);
});
choose();
