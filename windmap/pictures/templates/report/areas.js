// The wind of an area: a zone, or the surroundings of a named place. A square counts if its centre is inside.
const SURROUNDINGS_KM = 10;
const SIDES = "north north-east east south-east south south-west west north-west".split(" ");

for (const zone of atlas.zones) {
  zone.rings = zone.rings.map((moves) => {
    let [x, y] = [0, 0];
    return Array.from({ length: moves.length / 2 }, (_, corner) => [(x += moves[2 * corner]), (y += moves[2 * corner + 1])]);
  });
  const corners = zone.rings.flat();
  zone.box = [Math.min, Math.max].map((end) => [0, 1].map((axis) => corners.reduce((value, corner) => end(value, corner[axis]), corners[0][axis])));
  zone.place = [0, 1].map((axis) => (zone.box[0][axis] + zone.box[1][axis]) / 2);
  zone.outline = new Path2D(zone.rings.map((ring) => `M${ring.join(" ")}Z`).join(""));
  const [name, other] = zone.names;
  Object.assign(zone, degreesAt(zone.place), { label: other && !/\d/.test(other) ? `${name} (${other})` : name });
}

// Where the border crosses a line from west to east, in that order.
function crossings({ rings }, y) {
  const found = [];
  for (const ring of rings) {
    let before = ring.at(-1);
    for (const corner of ring) {
      if (corner[1] > y !== before[1] > y) found.push(corner[0] + ((y - corner[1]) * (before[0] - corner[0])) / (before[1] - corner[1]));
      before = corner;
    }
  }
  return found.sort((a, b) => a - b);
}

const liesInside = (edges, x) => edges.findLastIndex((edge) => edge <= x) % 2 === 0;
const inBox = ([low, high], place) => place.every((value, axis) => value >= low[axis] && value <= high[axis]);
const zoneAt = (place) => atlas.zones.find((zone) => inBox(zone.box, place) && liesInside(crossings(zone, place[1]), place[0]));

// The squares of a box that lie between the edges which `edgesAt` gives for their row.
function squaresInside(box, edgesAt) {
  const [[left, top], [right, bottom]] = box.map(squareOf);
  const squares = [];
  for (let row = Math.max(top, 0); row <= Math.min(bottom, rows - 1); row++) {
    const edges = edgesAt(centreOf([0, row])[1]);
    for (let column = Math.max(left, 0); column <= Math.min(right, columns - 1); column++) {
      if (liesInside(edges, centreOf([column, row])[0])) squares.push(row * columns + column);
    }
  }
  return squares;
}

function squaresOfZone(zone) {
  const squares = squaresInside(zone.box, (y) => crossings(zone, y));
  return squares.length ? squares : [indexOf(zone.rings[0][0].map((value, axis) => Math.min(value, [grid.width, grid.height][axis] - 0.5)))];
}

function squaresAround(place) {
  const reach = (1000 * SURROUNDINGS_KM) / grid.resolution;
  const box = [-reach, reach].map((offset) => place.map((value) => value + offset));
  const squares = squaresInside(box, (y) => [-1, 1].map((side) => place[0] + side * Math.sqrt(reach ** 2 - (y - place[1]) ** 2)));
  return squares.filter((index) => kilometresBetween(degreesAt(placeOfIndex(index)), degreesAt(place)) <= 1.01 * SURROUNDINGS_KM);
}

// The year's wind in some squares, or null if they have no data. The sea counts only where most of a zone is sea.
async function windOf(squares, height, landShare = 0.5) {
  const [read, isSea] = await Promise.all([reader(atlas.windLayer, height, 0), bandReader("sea", null, 0)]);
  const known = squares.filter((index) => !Number.isNaN(read(index)));
  const land = known.filter((index) => !isSea(index));
  const counted = land.length > landShare * known.length ? land : known;
  if (!counted.length) return null;
  const [worst, best] = [-1, 1].map((sign) => counted.reduce((kept, index) => (sign * (read(index) - read(kept)) > 0 ? index : kept)));
  const outlook = packOf("outlook", null) && (await bandReader("outlook", null, 0));
  return {
    low: read(worst),
    high: read(best),
    mean: counted.reduce((sum, index) => sum + read(index), 0) / counted.length,
    best: placeOfIndex(best),
    atSea: Boolean(isSea(best)),
    enoughShare: outlook ? counted.filter((index) => outlook(index) >= PROBABLY_ENOUGH).length / counted.length : null,
  };
}

const windOfZone = (zone, height) => windOf((zone.squares ??= squaresOfZone(zone)), height);

// Such as "8 km north-west of Taebaek".
function wayFrom(entry, point, name = entry.label) {
  const kilometres = Math.round(kilometresBetween(entry, point));
  const east = (((point.lon - entry.lon + 540) % 360) - 180) * Math.cos(entry.lat * DEGREE);
  const side = SIDES[Math.round(Math.atan2(east, point.lat - entry.lat) / (45 * DEGREE) + 8) % 8];
  return kilometres ? `${kilometres}\u00a0km ${side} of ${name}` : `at ${name}`;
}

function wayFromTown(point) {
  const town = nearestTo(point, atlas.towns);
  return town ? wayFrom(town, point) : `at ${degreesText(point)}`;
}

function areaSentences(where, way, { low, high, mean, atSea, enoughShare }, height) {
  const { title, units, decimals } = atlas.layers[atlas.windLayer];
  const [least, most, average] = [low, high, mean].map((value) => value.toFixed(Math.min(decimals, 1)));
  const range = least === most ? `is ${most}\u00a0${units}` : `runs from ${least} to ${most}\u00a0${units}, and averages ${average}`;
  const percent = Math.round(100 * enoughShare);
  const share = { 0: "None", 1: "All" }[enoughShare] ?? { 0: "Under 1\u00a0%", 100: "Nearly all" }[percent] ?? `About ${percent}\u00a0%`;
  return [
    `${where}, the year's ${title.toLowerCase()} at ${height}\u00a0m ${range}.`,
    `The ${atSea ? "windiest water" : "best ground"} lies ${way}.`,
    enoughShare === null ? "" : `${share} of the ${atSea ? "area" : "land"} reaches the ${atlas.enough.speed}\u00a0m/s at ${atlas.enough.height}\u00a0m that a wind farm usually needs.`,
    step > 1 ? "Only the cells that this page holds are counted." : "",
  ].filter(Boolean).join(" ");
}

// { text, best } of the zone or the surroundings of a picked place, or null if there is nothing to say.
async function areaSummary({ place, named }, height) {
  if (named && named.kind !== "area") {
    const wind = await windOf(squaresAround(place), height, 0);
    const way = wind && wayFrom(named.entry, degreesAt(wind.best), `the ${named.kind}`);
    return wind && { text: areaSentences(`Within ${SURROUNDINGS_KM}\u00a0km`, way, wind, height), best: wind.best };
  }
  const zone = named?.entry ?? zoneAt(place);
  if (!zone) return null;
  const wind = await windOfZone(zone, height);
  if (!wind) return { text: `The map has no data in ${zone.label}.` };
  const where = zone.partly ? `In the part of ${zone.label} on this map` : `In ${zone.label}`;
  return { text: areaSentences(where, wayFromTown(degreesAt(wind.best)), wind, height), best: wind.best };
}
