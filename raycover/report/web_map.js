"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const {sites, unused, clients, colours} = data;
const KEY = "#5f7285", GREY = "#b4b4b4", RED = "#c8402f";
const TURN = 2 * Math.PI;
const MOST_NAMES = 80;  // tried in one view, of the sites and again of the clients

// Strings are appended as text nodes, so no label is ever read as HTML.
function element(tag, attributes, ...children) {
  const made = Object.assign(document.createElement(tag), attributes);
  made.append(...children);
  return made;
}

function number(value) {
  return value.toLocaleString("en", value < 1000 ? {maximumSignificantDigits: 4} : {maximumFractionDigits: 0});
}

// Places. The world is Mercator's square of side 1, or the plane as it came. In both, y runs down.

function inWorld(flat) {
  const points = [];
  for (let at = 0; at < flat.length; at += 2) {
    const up = flat[at], across = flat[at + 1];
    const latitude = Math.max(-85.05, Math.min(85.05, up)) * TURN / 360;
    points.push(data.globe ? [across / 360 + 0.5, 0.5 - Math.asinh(Math.tan(latitude)) / TURN] : [across, -up]);
  }
  return points;
}

const latitudeAt = y => Math.atan(Math.sinh((0.5 - y) * TURN)) * 360 / TURN;
for (const table of [sites, unused, clients]) table.points = inWorld(table.at);

// The view: the world's point in the middle, and the pixels to its unit.

const box = document.getElementById("map");
const canvas = element("canvas", {role: "img", ariaLabel: "Map of the sites and whom they serve"});
const pen = canvas.getContext("2d");
const view = {x: 0, y: 0, scale: 1, firstScale: 1, width: 0, height: 0, isMoved: false};
const isAlone = document.body.classList.contains("only-map");
const streets = element("input", {type: "checkbox"});
let background = null;

function onScreen([x, y]) {
  return [(x - view.x) * view.scale + view.width / 2, (y - view.y) * view.scale + view.height / 2];
}

const isInView = ([x, y], margin) => x > -margin && y > -margin && x < view.width + margin && y < view.height + margin;

function showAll() {
  const [[left, bottom], [right, top]] = inWorld(data.limits);
  view.x = (left + right) / 2;
  view.y = (top + bottom) / 2;
  view.scale = view.firstScale = Math.min(view.width / (right - left), view.height / (bottom - top || right - left));
  view.isMoved = false;
  redraw();
}

function moveBy(right, down) {
  view.x -= right / view.scale;
  view.y -= down / view.scale;
  view.isMoved = true;
  redraw();
}

function zoom(factor, [x, y] = [view.width / 2, view.height / 2]) {
  const scale = Math.max(view.firstScale / 4, Math.min(view.firstScale * 1e5, view.scale * factor));
  moveBy(view.width / 2 - x, view.height / 2 - y);
  view.scale = scale;
  moveBy(x - view.width / 2, y - view.height / 2);
}

// Dots that were kept small for a crowded map grow as it is zoomed in, and all shrink on a small screen.
function onThisScreen(radius) {
  const growth = Math.max(0, Math.min(3, Math.log2(view.scale / view.firstScale) / 2));
  return radius * Math.min(1, Math.sqrt(view.width * view.height) / 640) + growth;
}

// Layers. Each is added with its entry in the legend, from the top down.

const layers = [];
const legend = document.getElementById("legend");

function entry(text, size, style, layer, checked = true) {
  const label = element("label", {}, element("i", {style: `width: ${size}px; height: ${size}px; ${style}`}), text);
  legend.append(label);
  if (!layer) return;
  layer.toggle = element("input", {type: "checkbox", checked, onchange: redraw});
  label.prepend(layer.toggle);
  layers.push(layer);
}

function paint({fill, stroke, width = 1, fillAlpha = 1, alpha = 1}) {
  if (fill) Object.assign(pen, {fillStyle: fill, globalAlpha: fillAlpha}).fill("evenodd");
  if (stroke) Object.assign(pen, {strokeStyle: stroke, lineWidth: width, globalAlpha: alpha}).stroke();
  pen.globalAlpha = 1;
}

function dots(table, ids, style, facts) {
  const styles = ids.map(style);
  function draw() {
    ids.forEach((id, at) => {
      const point = onScreen(table.points[id]), radius = onThisScreen(styles[at].radius);
      if (!isInView(point, radius)) return;
      pen.beginPath();
      pen.arc(...point, radius, 0, TURN);
      paint(styles[at]);
    });
  }
  // The dot that is nearest to a click, if the click is on it or close by.
  function find([x, y], slack) {
    let found = null, least = Infinity;
    ids.forEach((id, at) => {
      const [across, down] = onScreen(table.points[id]), away = Math.hypot(across - x, down - y);
      if (away >= least || away > onThisScreen(styles[at].radius) + slack) return;
      least = away;
      found = {name: table.name[id], point: table.points[id], facts: facts(id)};
    });
    return found;
  }
  return {draw, find};
}

// `ends` has two points for each line. Those of one colour are one path, however many they are.
function lines(ends, colourOf, width, alpha) {
  function draw() {
    for (let colour = -1; colour < colours.length; colour++) {
      pen.beginPath();
      for (let at = 0; at < colourOf.length; at++) {
        if (colourOf[at] !== colour) continue;
        pen.moveTo(...onScreen(ends[2 * at]));
        pen.lineTo(...onScreen(ends[2 * at + 1]));
      }
      paint({stroke: colours[colour] ?? GREY, width, alpha});
    }
  }
  return {draw};
}

function regions(layer) {
  const shapes = layer.at.map(rings => rings.map(inWorld));
  function draw() {
    shapes.forEach((rings, at) => {
      pen.beginPath();
      for (const ring of rings) {
        ring.forEach((point, step) => step ? pen.lineTo(...onScreen(point)) : pen.moveTo(...onScreen(point)));
        pen.closePath();
      }
      const colour = colours[layer.colour[at]];
      paint({fill: colour, fillAlpha: 0.1, stroke: colour, alpha: 0.6});
    });
  }
  return {draw};
}

// Names where there is room: the sites', and then the heaviest clients', which tell where on earth this is.
function drawNames() {
  const taken = sites.points.map(onScreen).filter(point => isInView(point, 0)).map(([x, y]) => [x - 5, y - 5, x + 5, y + 5]);
  if (taken.length > 3 * MOST_NAMES) return;
  const written = new Set();
  Object.assign(pen, {textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: "#fffd"});
  function write(table, most, font, fillStyle) {
    Object.assign(pen, {font: `${font} system-ui, sans-serif`, fillStyle});
    for (let at = 0; at < table.name.length && most > 0; at++) {
      const point = onScreen(table.points[at]), whole = table.name[at];
      if (!isInView(point, 0) || written.has(whole)) continue;
      most--;
      written.add(whole);
      const name = whole.length > 24 ? `${whole.slice(0, 23)}…` : whole;
      const free = freePlace(point, pen.measureText(name).width, taken);
      if (!free) continue;
      taken.push(free);
      pen.strokeText(name, free[0], free[1] + 7);
      pen.fillText(name, free[0], free[1] + 7);
    }
  }
  const room = Math.min(MOST_NAMES, view.width * view.height / 9000);
  write(sites, room, "600 12px", "#111");
  if (clients.weight) write(clients, room / 3, "11px", "#555");
}

function freePlace([x, y], width, taken) {
  const corners = [[x + 9, y - 7], [x - 9 - width, y - 7], [x - width / 2, y - 22], [x - width / 2, y + 8]];
  const overlap = (a, b) => a[0] < b[2] + 2 && b[0] < a[2] + 2 && a[1] < b[3] && b[1] < a[3];
  return corners
    .map(([left, top]) => [left, top, left + width, top + 14])
    .find(place => isInView(place, 0) && isInView(place.slice(2), 0) && !taken.some(other => overlap(place, other)));
}

function drawScaleBar() {
  const metresToPixel = 40030229 * Math.cos(latitudeAt(view.y) * TURN / 360) / view.scale;
  const metric = metresToPixel > 10 ? ["km", 1000] : ["m", 1];
  const [unit, metres] = data.unit === "mi" ? ["mi", 1609.344] : metric;
  const most = 100 * metresToPixel / metres, power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find(step => step * power <= most * 1.000001);
  Object.assign(pen, {font: "11px system-ui, sans-serif", fillStyle: "#333", textBaseline: "bottom"});
  pen.fillRect(10, view.height - 12, length * metres / metresToPixel, 2);
  pen.fillText(`${number(length)} ${unit}`, 10, view.height - 14);
}

let selected = null, isWaiting = false;

function redraw() {
  if (!isWaiting) requestAnimationFrame(draw);
  isWaiting = true;
}

function draw() {
  isWaiting = false;
  canvas.width = view.width * devicePixelRatio;
  canvas.height = view.height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  for (const layer of [...layers].reverse()) if (layer.toggle.checked) layer.draw();
  if (selected) {
    pen.beginPath();
    pen.arc(...onScreen(selected.point), 13, 0, TURN);
    paint({stroke: "black", width: 1.5});
  }
  if (data.globe) drawScaleBar();
  followWithBackground();
}

// What is on the map

entry("names", 0, "", {draw: drawNames});
const siteSize = Math.max(2, Math.min(7, 50 / Math.sqrt(sites.name.length)));
for (const {label, places, fill} of sites.marked) {
  const stroke = fill === "#000000" ? "white" : "black";
  const style = () => ({radius: siteSize, fill, stroke, width: siteSize / 4});
  const facts = at => [[label, ""], ...Object.entries(sites.facts).map(([name, column]) => [name, column[at]])];
  entry(label, 14, `border: 2px solid ${stroke}; background: ${fill}`, dots(sites, places, style, facts));
}

const everyone = [...clients.name.keys()];
const served = everyone.filter(at => clients.site[at] >= 0);
const colourOf = at => sites.colour[clients.site[at]];
const radiusOf = size => 0.7 * size + 0.3;

function clientFacts(at) {
  const isServed = clients.site[at] >= 0, distance = clients.distance?.[at] ?? null;
  const facts = [isServed ? ["site", sites.name[clients.site[at]]] : ["not served", ""]];
  if (distance !== null) facts.push([isServed ? "distance" : "nearest site", `${number(distance)} ${data.unit}`]);
  if (clients.weight) facts.push(["weight", number(clients.weight[at])]);
  return facts;
}

if (clients.leftOut) {
  const style = at => ({radius: radiusOf(clients.size[at]), stroke: RED, width: Math.min(1.3, clients.size[at] / 3)});
  const layer = dots(clients, everyone.filter(at => clients.site[at] < 0), style, clientFacts);
  entry(`not served (${number(clients.leftOut)})`, 10, `border: 1.5px solid ${RED}`, layer);
}

function clientStyle(at) {
  const stroke = clients.size[at] > 5 && "white";
  return {radius: radiusOf(clients.size[at]), fill: colours[colourOf(at)], fillAlpha: 0.85, stroke, width: 0.7};
}
entry("client, in its site's colour", 10, `background: ${KEY}`, dots(clients, served, clientStyle, clientFacts));

if (unused.name.length) {
  const radius = Math.max(1, Math.min(4, 60 / Math.sqrt(unused.name.length)));
  const layer = dots(unused, [...unused.name.keys()], () => ({radius, fill: "white", stroke: "#888"}), () => [["site not chosen", ""]]);
  entry("site not chosen", 9, "border: 1px solid #888", layer);
}

const LINE = "height: 2px; border-radius: 0; background:";
for (const layer of data.lines) {
  entry(layer.label, 18, `${LINE} ${KEY}`, lines(inWorld(layer.at), layer.colour, layer.colour.length > 5000 ? 1 : 2, 0.7));
  if (layer.colour.includes(-1)) entry(layer.otherLabel, 18, `${LINE} ${GREY}`);
}
if (!data.lines.length) {
  const ends = served.flatMap(at => {
    const from = clients.points[at], [x, y] = sites.points[clients.site[at]];
    return [from, [data.globe ? x - Math.round(x - from[0]) : x, y]];  // the short way round
  });
  entry("line to its site", 18, `${LINE} ${KEY}`, lines(ends, served.map(colourOf), 1, 0.35), !data.regions.length);
}
for (const layer of data.regions) entry(layer.label, 18, `border: 1px solid ${KEY}; background: ${KEY}20`, regions(layer));
for (const [weight, size] of clients.key) entry(`weight ${weight}`, 2 * radiusOf(size), `background: ${GREY}`);
if (data.note) legend.append(data.note);

// Mouse, fingers and buttons

const popup = element("div", {className: "popup", hidden: true});

function select(point, slack) {
  selected = layers.filter(layer => layer.toggle.checked).map(layer => layer.find?.(point, slack)).find(Boolean);
  popup.hidden = !selected;
  redraw();
  if (!selected) return;
  const rows = selected.facts.map(([name, value]) => element("tr", {}, element("th", {}, name), element("td", {}, value)));
  popup.replaceChildren(element("b", {}, selected.name), element("table", {}, ...rows));
}

const pointers = new Map();
const pointOf = event => [event.offsetX, event.offsetY];
let travelled = 0;

canvas.onpointerdown = event => {
  canvas.setPointerCapture(event.pointerId);
  if (!pointers.size) travelled = 0;
  pointers.set(event.pointerId, pointOf(event));
};
canvas.onpointermove = event => {
  const before = pointers.get(event.pointerId), now = pointOf(event);
  if (!before) return;
  pointers.delete(event.pointerId);
  const [other] = pointers.values();
  pointers.set(event.pointerId, now);
  const from = ([x, y], [x0, y0]) => Math.hypot(x - x0, y - y0);
  travelled += from(now, before);
  moveBy((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
  if (other) zoom(from(now, other) / (from(before, other) || 1), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
};
canvas.onpointercancel = event => pointers.delete(event.pointerId);
canvas.onpointerup = event => {
  pointers.delete(event.pointerId);
  if (travelled < 6) select(pointOf(event), event.pointerType === "touch" ? 10 : 3);
};
canvas.ondblclick = event => zoom(2, pointOf(event));
canvas.onwheel = event => {
  if (!event.ctrlKey && !isAlone) return;  // in a longer page, the wheel scrolls
  event.preventDefault();
  zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), pointOf(event));
};

const button = (text, title, onclick) => element("button", {title, ariaLabel: title, onclick}, text);
const buttons = [button("+", "zoom in", () => zoom(2)), button("−", "zoom out", () => zoom(0.5)), button("⌂", "show all", showAll)];
box.append(canvas, element("div", {className: "buttons"}, ...buttons), popup);

function resize() {
  view.width = box.clientWidth;
  view.height = box.clientHeight;
  background?.resize();
  if (!view.isMoved) showAll();
  draw();
}
resize();
new ResizeObserver(resize).observe(box);

// The background, where there is a network. OpenFreeMap asks for no key, and unlike OpenStreetMap's own servers for no
// Referer, which a page opened as a file cannot send. Its tiles are vectors, for MapLibre to draw.

function followWithBackground() {
  if (!background) return;
  const zoom = Math.log2(view.scale / 512);
  background.jumpTo({center: [(view.x - 0.5) * 360, latitudeAt(view.y)], zoom});
  // MapLibre shows nothing beyond the poles or its range of zooms. There it is hidden, and not shown out of place.
  const down = background.project([(view.x - 0.5) * 360, latitudeAt(view.y)]).y;
  const fits = Math.abs(background.getZoom() - zoom) < 0.001 && Math.abs(down - view.height / 2) < 1;
  background.getContainer().style.visibility = fits && streets.checked ? "" : "hidden";
}

function addBackground() {
  if (!element("canvas").getContext("webgl2")) return streets.parentNode.replaceChildren("the street map needs WebGL");
  const container = element("div", {className: "background"});
  box.prepend(container);
  const style = "https://tiles.openfreemap.org/styles/positron";
  background = new maplibregl.Map({container, style, interactive: false, attributionControl: false, minZoom: -2});
  const link = (text, href) => element("a", {href}, text);
  const credit = [
    link("OpenFreeMap", "https://openfreemap.org"), " ", link("© OpenMapTiles", "https://www.openmaptiles.org/"),
    " Data from ", link("OpenStreetMap", "https://www.openstreetmap.org/copyright"),
  ];
  background.once("styledata", () => box.append(element("div", {className: "credit"}, ...credit)));
  followWithBackground();
}

function loadBackground() {
  document.head.append(element("script", {
    crossOrigin: "anonymous",
    integrity: "sha256-6ZgdNFWrBbxJPxG37BYUjURFM1ci3B9I7/uKvM+Jbbk=",
    src: "https://cdn.jsdelivr.net/npm/maplibre-gl@5.24.2/dist/maplibre-gl.js",
    onload: addBackground,
    onerror: () => streets.parentNode.replaceChildren("the street map could not be loaded"),
  }));
}

// A report is handed on, and asks the network for nothing until its reader does. A map alone asks once it has loaded.
if (data.globe) {
  legend.append(element("label", {}, streets, "street map, from the internet"));
  streets.addEventListener("change", loadBackground, {once: true});
  streets.addEventListener("change", redraw);
  if (isAlone && navigator.onLine) addEventListener("load", () => streets.click());
}
