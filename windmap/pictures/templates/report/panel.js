// The panel of the picked cell. Text only ever enters the page as text.
const byId = (id) => document.getElementById(id);
const periodName = (month) => byId("month").options[month].text;
const compassPoint = (degrees) => atlas.compass[Math.round(degrees / 22.5) % 16];
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
// By the codes of the band "outlook".
const OUTLOOKS = [
  "Little wind: too little for a wind farm.",
  "Moderate wind: probably too little for a wind farm, though the map's error leaves that open.",
  "Good wind: probably enough for a wind farm, though the map's error leaves that open.",
  "Strong wind: enough for a wind farm.",
];
// By the names of the flags.
const DOUBTS = {
  extrapolated: "its wind or ground is unlike that of any weather station",
  "far from stations": "it is far from any weather station",
  "no terrain": "the elevation map does not reach it",
};

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function valueText(layer, value) {
  if (Number.isNaN(value)) return "no data";
  const { codes, labels } = layer.year;
  if (codes) return labels[codes.indexOf(value)]?.replace(/ \(.*/, "") ?? String(value);
  if (layer.units === "°") return `${value % 360}° (${compassPoint(value)})`;
  return `${value.toFixed(layer.decimals)}\u00a0${layer.units}`.trim();
}

function subjectOf({ point, named }) {
  const titles = { town: "The centre of", station: "The cell of the weather station", measurement: "The cell of the measurement" };
  if (named && named.kind !== "area") return `${titles[named.kind]} ${named.entry.label}`;
  return named ? named.entry.label : capitalised(wayFromTown(point));
}

function showPosition(picked) {
  const { place, point } = picked;
  const [x, y] = centreOf(squareOf(place));
  const metres = (value) => Number(value.toFixed(2));
  const lines = [`The cell's centre is at x ${metres(grid.west + x * grid.resolution)}, y ${metres(grid.north - y * grid.resolution)} (${atlas.crsName}).`];
  const station = nearestTo(point, atlas.stations);
  if (station) lines.push(`Nearest weather station: ${station.label}, ${station.distance} away.`);
  byId("subject").textContent = subjectOf(picked);
  byId("position").textContent = `The marked cell: ${degreesText(degreesAt([x, y]))}`;
  byId("whereabouts").textContent = lines.join(" ");
}

function showMeasurement({ point }) {
  const row = nearestTo(point, atlas.measurements);
  if (!row) return;
  const sentences = [
    `, ${row.distance} away: ${row.quantity} ${row.measured} at ${row.height}\u00a0m, where the map gives ${row.mapped}.`,
    row.error === null ? "" : ` With the place hidden from it, the map's speed is off by ${signedPercent(row.error)}.`,
    row.outlier ? " It disagrees with the others, and weighs little." : "",
  ];
  byId("measured").replaceChildren("Nearest measurement: ", element("b", {}, row.label), sentences.join(""));
}

async function showFigures({ height, month }, index) {
  const figures = [];
  for (const [name, title] of [["mean_speed", "Mean speed"], ["mwed", "Energy density"]]) {
    const layer = atlas.layers[name];
    if (!layer) continue;
    const [value, year] = await Promise.all([month, 0].map((period) => valueAt(name, height, period, index)));
    const bounds = (await bandsAt(`${name}_interval`, height, index))?.map((bound) => bound.toFixed(layer.decimals));
    const interval = bounds ? `90\u00a0% interval ${bounds.join("\u00a0to\u00a0")}` : "This atlas has no interval";
    const notes = [month ? `The year: ${valueText(layer, year)}, ` : "", element("span", { id: `interval-${name}` }, Number.isNaN(value) ? "" : interval)];
    figures.push(element("p", {}, title, element("b", { id: `figure-${name}` }, valueText(layer, value)), ...notes));
  }
  const title = `${month ? periodName(month) : "The year"} in this cell, ${height}\u00a0m above ground`;
  byId("intervals").replaceChildren(...(figures.length ? [element("h3", {}, title), ...figures] : []));
}

// The share of the map's land, or of its sea, that has less wind over the year than a square.
function rankAmongItsKind(read, isSea, index) {
  const [own, sea] = [read(index), isSea(index)];
  let [calmer, all] = [0, 0];
  for (let other = 0; other < squareCount; other++) {
    if (isSea(other) !== sea || Number.isNaN(read(other))) continue;
    all++;
    if (read(other) < own) calmer++;
  }
  return calmer / all;
}

async function showMeaning({ height, month }, index) {
  const [read, isSea] = await Promise.all([reader(atlas.windLayer, height, 0), bandReader("sea", null, 0)]);
  if (Number.isNaN(read(index))) return byId("meaning").replaceChildren("The map has no data here.");
  const [outlook] = (await bandsAt("outlook", null, index)) ?? [];
  const need = outlook === undefined ? [] : [element("b", {}, OUTLOOKS[outlook]), ` On land, one usually needs a yearly mean of ${atlas.enough.speed}\u00a0m/s at ${atlas.enough.height}\u00a0m. `];
  const share = Math.floor(100 * rankAmongItsKind(read, isSea, index));
  byId("meaning").replaceChildren(month ? "Over the whole year: " : "", ...need, `This cell is windier than ${share}\u00a0% of the ${isSea(index) ? "sea" : "land"} on this map.`);
  const crest = atlas.layers.best_speed && !isSea(index) && (await valueAt("best_speed", height, 0, index));
  if (crest) byId("meaning").append(` The cell's windiest tenth has ${valueText(atlas.layers.best_speed, crest)} over the year.`);
}

async function showDoubts({ height }, index) {
  const flags = atlas.layers.flags ? valueText(atlas.layers.flags, await valueAt("flags", height, 0, index)).split(", ").slice(1) : [];
  byId("doubts").textContent = flags.length ? `Trust this cell less: ${flags.map((flag) => DOUBTS[flag] ?? flag).join("; ")}.` : "";
}

async function showSummary({ height }, picked) {
  const { text = "", best } = (await areaSummary(picked, height)) ?? {};
  const elsewhere = best && indexOf(best) !== indexOf(picked.place);
  const caveat = best ? [" ", element("span", { className: "quiet" }, "This goes by wind alone, not by where one may build.")] : [];
  const button = elsewhere ? [" ", element("button", { onclick: () => view.goTo(degreesAt(best)) }, "Show the best cell")] : [];
  byId("summary").replaceChildren(...(text ? [text, ...caveat, ...button] : []));
  // Whoever asked for a name wants its surroundings first, and not one cell.
  byId("summary").className = picked.named ? "first" : "";
}

async function showValues({ name: shown, height, month }, index) {
  const lines = [];
  for (const { value: name } of byId("layer").options) {
    const layer = atlas.layers[name];
    const title = layer.title + (month && name === "wind_class" ? " of the year" : "");
    const text = valueText(layer, await valueAt(name, height, month, index));
    const cells = [element("th", {}, title), element("td", { id: `value-${name}` }, text)];
    lines.push(element("tr", { className: name === shown ? "shown" : "" }, ...cells));
  }
  byId("values").replaceChildren(element("caption", {}, `${periodName(month)}, at ${height} m`), element("tbody", {}, ...lines));
}

// On the map itself, for a phone.
async function showReadout({ name: shown, height, month }, index) {
  const names = [...new Set([shown, atlas.windLayer])];
  const texts = await Promise.all(names.map(async (name) => valueText(atlas.layers[name], await valueAt(name, height, month, index))));
  byId("readout").textContent = texts.join(" · ");
}

async function showSeasons({ name, height, month: shown }, index) {
  const layer = atlas.layers[name];
  const readers = layer.months ? atlas.monthHours.map((_, before) => reader(name, height, before + 1)) : [];
  const values = (await Promise.all(readers)).map((read) => read(index));
  if (values.every(Number.isNaN)) return byId("seasons").replaceChildren();
  const [low, high] = [Math.min(0, ...values), Math.max(...values)];
  const bars = values.map((value, before) => {
    const month = before + 1;
    const onclick = () => {
      byId("month").value = month;
      refresh();
    };
    const bar = element("i", { style: `height: ${(70 * (value - low)) / (high - low || 1)}px` });
    const properties = { onclick, className: month === shown ? "shown" : "", title: valueText(layer, value) };
    return element("button", properties, value.toFixed(Math.min(layer.decimals, 2)), bar, periodName(month).slice(0, 3));
  });
  byId("seasons").replaceChildren(element("h3", {}, `${layer.title} by month`), element("div", {}, ...bars));
}

function clearPanel() {
  for (const part of document.querySelectorAll("[data-answer]")) part.replaceChildren();
  byId("welcome").hidden = false;
  byId("evidence").hidden = true;
}

// What needs the fewest bands comes first.
async function showPanel(choice, picked) {
  const index = indexOf(picked.place);
  byId("welcome").hidden = true;
  byId("evidence").hidden = false;
  showPosition(picked);
  showMeasurement(picked);
  for (const show of [showReadout, showFigures, showMeaning, showDoubts]) await show(choice, index);
  await showSummary(choice, picked);
  for (const show of [showRose, showSeasons, showValues]) await show(choice, index);
}
