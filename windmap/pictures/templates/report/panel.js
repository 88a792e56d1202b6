// The panel of the picked cell. Text only ever enters the page as text.
const byId = (id) => document.getElementById(id);
const periodName = (month) => byId("month").options[month].text;
const compassPoint = (degrees) => atlas.compass[Math.round(degrees / 22.5) % 16];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const emptyRose = byId("compass").content.firstChild;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(emptyRose.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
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

function showPosition({ place, point }) {
  const [x, y] = centreOf(squareOf(place));
  const metres = (value) => Number(value.toFixed(2));
  const lines = [`Cell centre: x ${metres(grid.west + x * grid.resolution)}, y ${metres(grid.north - y * grid.resolution)}`];
  const station = nearestTo(point, atlas.stations);
  if (station) lines.push(`Nearest station: ${station.label}, ${station.distance}`);
  byId("position").textContent = degreesText(degreesAt([x, y]));
  byId("whereabouts").textContent = lines.join("\n");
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

async function showIntervals({ height }, index) {
  const figures = [];
  for (const [name, title] of [["mean_speed", "Mean speed"], ["mwed", "Energy density"]]) {
    const layer = atlas.layers[name];
    if (!layer) continue;
    const value = (await reader(name, height, 0))(index);
    const bounds = (await bandsAt(`${name}_interval`, height, index))?.map((bound) => bound.toFixed(layer.decimals));
    const interval = bounds ? `90 % interval ${bounds.join("\u00a0to\u00a0")}` : "This atlas has no interval";
    const figure = [element("b", {}, valueText(layer, value)), element("span", { id: `interval-${name}` }, Number.isNaN(value) ? "" : interval)];
    figures.push(element("p", {}, title, ...figure));
  }
  byId("intervals").replaceChildren(...(figures.length ? [element("h3", {}, `The year, ${height} m above ground`), ...figures] : []));
  byId("trust").hidden = false;
  const flags = atlas.layers.flags ? valueText(atlas.layers.flags, (await reader("flags", height, 0))(index)).split(", ").slice(1) : [];
  byId("doubts").textContent = flags.length ? `Trust this cell less: ${flags.join(", ")}.` : "";
}

// A petal's length is its sector's share of the time, and its colour the sector's mean speed.
function rosePicture(shares, colours) {
  const ring = [0.05, 0.1, 0.2, 0.25].find((size) => 4 * size >= Math.max(...shares));
  const rings = Array.from({ length: Math.ceil(Math.max(...shares) / ring - 1e-9) }, (_, i) => (i + 1) * ring);
  const radius = (share) => (80 * share) / rings.at(-1);
  const at = (degrees, length) => [Math.sin, (angle) => -Math.cos(angle)].map((f) => length * f((degrees * Math.PI) / 180));
  const text = (words, [x, y], properties = {}) => shape("text", { x, y, ...properties }, words);
  const petals = shares.map((share, sector) => {
    const [degrees, length] = [(360 * sector) / shares.length, radius(share)];
    const fill = colours?.[sector] ?? "#9cc7e4";
    return shape("path", { d: `M0,0L${at(degrees - 13, length)}A${length},${length} 0 0 1 ${at(degrees + 13, length)}Z`, fill });
  });
  const calmest = (shares.indexOf(Math.min(...shares)) * 360) / shares.length;
  const picture = emptyRose.cloneNode();
  picture.append(
    ...rings.map((share) => shape("circle", { r: radius(share) })),
    ...petals,
    ...[0, 90, 180, 270].map((degrees) => text(compassPoint(degrees), at(degrees, 92), { "font-weight": "bold" })),
    text(`${Math.round(100 * rings.at(-1))} %`, at(45 + 90 * Math.floor(calmest / 90), 94)),
  );
  return picture;
}

async function showRose({ height }, index) {
  if (!packOf("rose_frequency", height)) return byId("rose").replaceChildren(element("p", { className: "quiet" }, "This atlas knows no wind direction."));
  const [shares, speeds] = await Promise.all(["rose_frequency", "rose_speed"].map((name) => bandsAt(name, height, index)));
  if (!shares) return byId("rose").replaceChildren();
  const line = (tag, texts) => element("tr", {}, ...texts.slice(0, speeds ? 3 : 2).map((text) => element(tag, {}, text)));
  const lines = shares.map((share, sector) => line("td", [`${(360 * sector) / shares.length}°`, `${Math.round(100 * share)}\u00a0%`, speeds?.[sector].toFixed(1)]));
  const legend = speeds && atlas.layers.mean_speed?.year;
  const colours = legend ? speeds.map((speed) => legend.colours[rankOf(speed, legend)]) : null;
  colours?.forEach((colour, sector) => (lines[sector].lastChild.style.borderRight = `10px solid ${colour}`));
  const table = element("table", {}, element("thead", {}, line("th", ["From", "Time", "m/s"])), element("tbody", {}, ...lines));
  byId("rose").replaceChildren(element("h3", {}, "Where the year's wind comes from"), rosePicture(shares, colours), table);
}

async function showValues({ name: shown, height, month }, index) {
  const lines = [];
  for (const { value: name } of byId("layer").options) {
    const layer = atlas.layers[name];
    const title = layer.title + (month && name === "wind_class" ? " of the year" : "");
    const text = valueText(layer, (await reader(name, height, month))(index));
    const cells = [element("th", {}, title), element("td", { id: `value-${name}` }, text)];
    if (name === shown) byId("readout").textContent = `${text} ↓`;
    lines.push(element("tr", { className: name === shown ? "shown" : "" }, ...cells));
  }
  byId("values").replaceChildren(element("caption", {}, `${periodName(month)}, at ${height} m`), element("tbody", {}, ...lines));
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

async function showPanel(choice, picked) {
  const [column, row] = squareOf(picked.place);
  for (const show of [showIntervals, showRose, showSeasons, showValues]) await show(choice, row * columns + column);
  showPosition(picked);
  showMeasurement(picked);
}
