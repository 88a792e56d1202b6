// From places, in cells from the north-west corner, to degrees and back.
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const DEGREE = Math.PI / 180;
const onMap = ([x, y]) => x >= 0 && y >= 0 && x < grid.width && y < grid.height;
const squareOf = (place) => place.map((value) => Math.floor(value / step));
const lastNode = atlas.lattice.length - 1;

// The centre, in cells from the north-west corner, of the cell whose values a square holds.
function centreOf([column, row]) {
  const middle = (index, size) => Math.min(index * step + Math.floor(step / 2), size - 1) + 0.5;
  return [middle(column, grid.width), middle(row, grid.height)];
}

const indexOf = (place) => dot(squareOf(place), [1, columns]);
const placeOfIndex = (index) => centreOf([index % columns, Math.floor(index / columns)]);

// The direction from the Earth's centre.
function vectorAt([x, y]) {
  const [across, down] = [(x / grid.width) * lastNode, (y / grid.height) * lastNode];
  const [left, top] = [across, down].map((value) => clamp(Math.floor(value), 0, lastNode - 1));
  const mix = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));
  const along = (row) => mix(row[left], row[left + 1], across - left);
  return mix(along(atlas.lattice[top]), along(atlas.lattice[top + 1]), down - top);
}

function degreesAt(place) {
  const [a, b, c] = vectorAt(place);
  return { lat: (Math.atan2(c, Math.hypot(a, b)) * 180) / Math.PI, lon: (Math.atan2(b, a) * 180) / Math.PI };
}

// The inverse of `degreesAt`, by Newton's method from the nearest node. It is null off the map.
function placeAt({ lat, lon }) {
  if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 360)) return null;
  const [[sinLat, cosLat], [sinLon, cosLon]] = [lat, lon].map((angle) => [Math.sin, Math.cos].map((f) => f((angle * Math.PI) / 180)));
  const up = [cosLat * cosLon, cosLat * sinLon, sinLat];
  const level = [[-sinLon, cosLon, 0], [-sinLat * cosLon, -sinLat * sinLon, cosLat]];
  const miss = (place) => level.map((axis) => dot(axis, vectorAt(place)));
  const closeness = atlas.lattice.flat().map((node) => dot(node, up));
  const node = closeness.indexOf(Math.max(...closeness));
  let [x, y] = [((node % (lastNode + 1)) * grid.width) / lastNode, (Math.floor(node / (lastNode + 1)) * grid.height) / lastNode];
  for (let round = 0; round < 6 && Number.isFinite(x + y); round++) {
    const [east, north] = miss([x, y]);
    const [[a, c], [b, d]] = [[x + 0.01, y], [x, y + 0.01]].map(miss).map(([e, n]) => [(e - east) / 0.01, (n - north) / 0.01]);
    x -= (d * east - b * north) / (a * d - b * c);
    y -= (a * north - c * east) / (a * d - b * c);
  }
  // A central meridian is often a cell's very edge. A nudge of 10 cm picks the cell that `site` does.
  const nudged = [x, y].map((value) => value + 0.1 / grid.resolution);
  return onMap(nudged) && dot(vectorAt(nudged), up) > 0 && Math.hypot(...miss([x, y])) < 1e-7 ? nudged : null;
}

function degreesText({ lat, lon }) {
  const angle = (value, sides) => `${Math.abs(value).toFixed(4)}° ${sides[Number(value < 0)]}`;
  return `${angle(lat, "NS")}, ${angle(lon, "EW")}`;
}

// Kilometres from the Earth's centre along its three axes, on the ellipsoid of WGS 84.
function earthCentred({ lat, lon }) {
  const [north, east, eccentricity2] = [(lat * Math.PI) / 180, (lon * Math.PI) / 180, 0.00669438];
  const radius = 6378.137 / Math.sqrt(1 - eccentricity2 * Math.sin(north) ** 2);
  return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), (1 - eccentricity2) * Math.sin(north)].map((share) => share * radius);
}

function kilometresBetween(a, b) {
  const [from, to] = [a, b].map(earthCentred);
  const chord = Math.hypot(...from.map((value, axis) => value - to[axis]));
  return 2 * 6371 * Math.asin(Math.min(1, chord / (2 * 6371)));
}

// The nearest of some towns, stations or measurements, with its distance.
function nearestTo(point, entries) {
  const distances = entries.map((entry) => kilometresBetween(entry, point));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  return entries.length ? { ...entries[distances.indexOf(least)], distance: `${least.toFixed(1)}\u00a0km` } : null;
}
