// The browser of pairs. Only a screenful is ever drawn, and words enter the page only as text.
"use strict";

const PAGE_SIZE = 10;
const CELL = 16;
const LEVEL = 10;
const SLANT = 60;
const SMALLEST_SCALE = 0.7;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `bold 12px ${getComputedStyle(document.body).fontFamily}`;

const sortKeys = {
  line: (pair) => pair.line,
  readable: (pair) => (pair.unwieldy ? pair.source.length + pair.target.length : -pair.disagreement),
  disagreement: (pair) => -pair.disagreement,
  error: (pair) => -pair.aer.reduce((sum, rate) => sum + rate),
  times: (pair) => -pair.times,
  longest: (pair) => -pair.source.length,
  shortest: (pair) => pair.source.length,
};
let wanted = [];
let chosen = [];
let first = 0;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) element.append(child);
  return element;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function inGroups(flat, size) {
  return Array.from({ length: flat.length / size }, (_, k) => flat.slice(k * size, (k + 1) * size));
}

const fold = (text) => text.normalize("NFC").toLowerCase();
const textWidth = (text) => ruler.measureText(text).width;

function hasWantedWords(pair) {
  return wanted.every((word) => {
    pair.folded ??= fold(` ${pair.source.join(" ")} ${pair.target.join(" ")} `);
    return pair.folded.includes(` ${word} `);
  });
}

function choose() {
  const pattern = byId("pattern").value;
  const key = sortKeys[byId("order").value];
  // Input methods for Chinese and Japanese type a wide space between words.
  wanted = fold(byId("search").value).split(/[ \t\u3000]+/).filter(Boolean);
  chosen = data.pairs.filter((pair) => (!pattern || pair.pattern === pattern) && hasWantedWords(pair));
  chosen.sort((a, b) => key(a) - key(b));
  turnTo(0);
}

function turnTo(start) {
  first = start;
  const shown = chosen.slice(first, first + PAGE_SIZE);
  byId("pairs").replaceChildren(...shown.map(article));
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_SIZE >= chosen.length;
  byId("status").textContent = shown.length
    ? `${first + 1} to ${first + shown.length} of ${chosen.length.toLocaleString("en")}`
    : "None";
  if (byId("browser").getBoundingClientRect().top < 0) byId("browser").scrollIntoView();
}

function article(pair) {
  const facts = [`line ${pair.line}`];
  if (pair.pattern) facts.push(`pattern ${pair.pattern}`, `seen ${pair.times}×`);
  if (data.systems.length > 1) facts.push(`disagreement ${pair.disagreement}`);
  pair.fallbacks?.forEach((notice, system) => {
    if (notice) facts.push(`${data.systems[system]} fell back (${notice})`);
  });
  const fits = Math.max(pair.source.length, pair.target.length) <= data.maxWords;
  return html(
    "article",
    { "data-line": pair.line },
    html("h3", {}, facts.join(" · ")),
    sentence(pair, "source"),
    sentence(pair, "target"),
    fits
      ? html("div", { class: "systems" }, data.systems.map((_, system) => figure(pair, system)))
      : html("p", { class: "note" }, "This pair is too long to draw."),
  );
}

function sentence(pair, side) {
  const words = pair[side].flatMap((word, position) => {
    const found = wanted.includes(fold(word)) ? "found" : "";
    return [html("span", { [`data-${side}`]: position, class: found }, word), " "];
  });
  return html("p", { class: `sentence ${side}`, dir: "auto" }, words);
}

function figure(pair, system) {
  const name = html("bdi", {}, data.systems[system]);
  const caption = html("figcaption", {}, name, pair.aer ? `: AER ${pair.aer[system].toFixed(1)}` : "");
  if (pair.fallbacks?.[system]) caption.append(` (${pair.fallbacks[system]})`);
  const picture = grid(pair, system);
  // Grids shrink to stay side by side, but only as far as they can be read.
  const style = `min-width: ${SMALLEST_SCALE * picture.getAttribute("width")}px`;
  return html("figure", { style }, caption, picture);
}

function grid(pair, system) {
  const nodes = inGroups(pair.trees[system], 6);
  const treeWidth = LEVEL * Math.max(0, ...nodes.map(([, depth]) => depth + 1));
  const left = treeWidth + Math.max(0, ...pair.source.map(textWidth)) + 10;
  const slant = (SLANT * Math.PI) / 180;
  const top = Math.max(0, ...pair.target.map(textWidth)) * Math.sin(slant) + 12;
  const ends = pair.target.map((word, j) => (j + 1) * CELL + textWidth(word) * Math.cos(slant));
  const width = Math.ceil(left + Math.max(0, ...ends) + 2);
  const height = Math.ceil(top + pair.source.length * CELL + 2);
  const spotlight = svg("rect", { class: "spotlight" });
  return svg(
    "svg",
    { width, height, viewBox: `${-Math.ceil(left)} ${-Math.ceil(top)} ${width} ${height}` },
    spotlight,
    rules(pair.source.length, pair.target.length),
    marks(pair, system),
    labels(pair),
    nodes.map((node) => bracket(node, -left, spotlight)),
  );
}

function rules(rows, columns) {
  let d = "";
  for (let i = 0; i <= rows; i++) d += `M0 ${i * CELL}H${columns * CELL}`;
  for (let j = 0; j <= columns; j++) d += `M${j * CELL} 0V${rows * CELL}`;
  return svg("path", { class: "rules", d });
}

function marks(pair, system) {
  const sets = pair.links.map((flat) => new Set(inGroups(flat, 2).map(String)));
  const isAgreed = (link) => sets.every((set) => set.has(String(link)));
  const links = inGroups(pair.links[system], 2);
  const square = "m-6.5 -6.5h13v13h-13z";
  const kinds = [
    ["sure", inGroups(pair.sure ?? [], 2), square],
    ["possible", inGroups(pair.possible ?? [], 2), square],
    ["link", links.filter(isAgreed), "m-3.5 0a3.5 3.5 0 0 0 7 0a3.5 3.5 0 0 0 -7 0"],
    ["disputed", links.filter((link) => !isAgreed(link)), "m-5 0l5 -5l5 5l-5 5z"],
  ];
  return kinds.map(([kind, cells, shape]) => {
    const d = cells.map(([i, j]) => `M${(j + 0.5) * CELL} ${(i + 0.5) * CELL}${shape}`).join("");
    return svg("path", { class: kind, d });
  });
}

function labels(pair) {
  const rows = pair.source.map((word, i) =>
    svg("text", { "data-source": i, x: -4, y: i * CELL + 12, "text-anchor": "end" }, word),
  );
  const columns = pair.target.map((word, j) => {
    const transform = `translate(${j * CELL + 11} -4) rotate(${-SLANT})`;
    return svg("text", { "data-target": j, transform }, word);
  });
  return [...rows, ...columns];
}

function bracket([code, depth, start, end, low, high], left, spotlight) {
  const kind = data.kinds[code];
  const [x, y, height] = [left + depth * LEVEL, start * CELL, (end - start) * CELL];
  const bar = kind === "inverted" ? `M${x} ${y + height / 2}h${LEVEL - 1}` : "";
  const node = svg(
    "g",
    { class: `node ${kind}`, tabindex: 0, role: "img", "aria-label": `${kind} node` },
    svg("rect", { x, y, width: LEVEL, height }),
    svg("path", { d: `M${x + 9} ${y + 2}h-4.5v${height - 4}h4.5${bar}` }),
  );
  const spans = { source: [start, end], target: [low, high] };
  for (const event of ["pointerenter", "focus"]) {
    node.addEventListener(event, () => light(node, spans, spotlight));
  }
  for (const event of ["pointerleave", "blur"]) node.addEventListener(event, dim);
  return node;
}

function light(node, spans, spotlight) {
  dim();
  node.classList.add("lit");
  for (const [side, [start, end]] of Object.entries(spans)) {
    for (const word of node.closest("article").querySelectorAll(`[data-${side}]`)) {
      word.classList.toggle("lit", start <= word.dataset[side] && word.dataset[side] < end);
    }
  }
  const [[y, bottom], [x, right]] = [spans.source, spans.target].map((span) => span.map((k) => k * CELL));
  fill(spotlight, { x, y, width: right - x, height: bottom - y }, []);
}

function dim() {
  for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
  for (const element of document.querySelectorAll(".spotlight")) element.setAttribute("width", 0);
}

byId("search").addEventListener("input", choose);
byId("pattern").addEventListener("change", choose);
byId("order").addEventListener("change", choose);
byId("previous").addEventListener("click", () => turnTo(first - PAGE_SIZE));
byId("next").addEventListener("click", () => turnTo(first + PAGE_SIZE));
choose();
