// The rose of the picked cell.
const emptyRose = byId("compass").content.firstChild;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(emptyRose.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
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

async function showRose({ height, month }, index) {
  if (!packOf("rose_frequency", height)) return byId("rose").replaceChildren(element("p", { className: "quiet" }, "This atlas knows no wind direction."));
  const [shares, yearSpeeds] = await Promise.all(["rose_frequency", "rose_speed"].map((name) => bandsAt(name, height, index)));
  if (!shares) return byId("rose").replaceChildren();
  // An atlas has one rose. In a month, every direction's speed rises or falls with the mean.
  const period = atlas.layers.mean_speed ? month : 0;
  const [own, year] = period ? await Promise.all([period, 0].map((number) => valueAt("mean_speed", height, number, index))) : [1, 1];
  const speeds = yearSpeeds?.map((speed) => (speed * own) / year);
  const line = (tag, texts) => element("tr", {}, ...texts.slice(0, speeds ? 3 : 2).map((text) => element(tag, {}, text)));
  const lines = shares.map((share, sector) => line("td", [`${(360 * sector) / shares.length}°`, `${Math.round(100 * share)}\u00a0%`, speeds?.[sector].toFixed(1)]));
  const legend = speeds && atlas.layers.mean_speed && legendOf(atlas.layers.mean_speed, period);
  const colours = legend ? speeds.map((speed) => legend.colours[rankOf(speed, legend)]) : null;
  colours?.forEach((colour, sector) => (lines[sector].lastChild.style.borderRight = `10px solid ${colour}`));
  const table = element("table", {}, element("thead", {}, line("th", ["From", "Time", "m/s"])), element("tbody", {}, ...lines));
  const title = period ? `The year's directions, scaled to ${periodName(period)}'s speed` : "Where the year's wind comes from";
  byId("rose").replaceChildren(element("h3", {}, title), rosePicture(shares, colours), table);
}
