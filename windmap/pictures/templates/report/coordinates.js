// Typed or pasted coordinates. Text that is not understood whole is refused: a wrong place is worse than none.
const AXIS_WORDS = [
  [/north|북위/g, "n"],
  [/south|남위/g, "s"],
  [/east|동경/g, "e"],
  [/west|서경/g, "w"],
  // Y and X stand for a latitude and a longitude that carry their own sign.
  [/latitude|lat|위도/g, "y"],
  [/longitude|long|lng|lon|경도/g, "x"],
];
const NUMBER = String.raw`\d+(?:\.\d+)?`;
const ANGLE = new RegExp(String.raw`^([+-]?) ?(${NUMBER})(?: ?° ?| |:|$)(?:(${NUMBER})(?: ?' ?| |:|$)(?:(${NUMBER}) ?"?)?)?$`);

function plainSpelling(text) {
  let plain = text.replace(/[º˚도]|deg/g, "°").replace(/[′’‘´`분]/g, "'").replace(/[″”“초]|''/g, '"');
  plain = plain.normalize("NFKC").toLowerCase().replace(/[−–—]/g, "-");
  if (/[ns]/.test(plain) && /[ew]/.test(plain)) plain = plain.replace(/(\d)-(?=\d)/g, "$1 ");
  // A comma is a decimal mark only if that leaves two numbers: "55,5 8,9" but not "55,8" or "33 32,126 49".
  const marks = plain.match(/\d,\d/g)?.length ?? 0;
  if (!plain.includes(".") && (marks === 2 || (marks === 1 && /;|, |[°'"nsew] ?,/.test(plain)))) plain = plain.replace(/(\d),(\d)/g, "$1.$2");
  return plain.replace(/[()[\]{}=]|\p{Cf}/gu, " ").replace(/([a-z]) ?:/g, "$1 ").replace(/\s+/g, " ").trim();
}

// One angle as { value, axis, parts }, or null. The axis is "lat" or "lon" where the text says which.
function readAngle(text) {
  const [, before, body, after] = text.trim().match(/^([nsewxy]?) ?(.*?) ?([nsew]?)$/);
  const [, sign, ...rest] = body.match(ANGLE) ?? [];
  const parts = rest.filter(Boolean);
  const axes = new Set([...(before + after)].map((letter) => ("nsy".includes(letter) ? "lat" : "lon")));
  const sides = (before + after).replace(/[xy]/, "");
  const wellFormed = parts.every((part, i) => (i === 0 || part < 60) && (i === parts.length - 1 || !part.includes(".")));
  if (!parts.length || !wellFormed || axes.size > 1 || sides.length > 1 || (sides && sign === "-")) return null;
  const size = parts.reduce((sum, part, i) => sum + part / 60 ** i, 0);
  return { value: sign === "-" || /[sw]/.test(sides) ? -size : size, axis: [...axes][0], parts: parts.length };
}

// Two angles in the order of the text, or null unless there is just one way to cut it in two.
function readPair(text) {
  // Words go first, since 도 is a degree but also part of 위도.
  const plain = plainSpelling(AXIS_WORDS.reduce((rest, [word, letter]) => rest.replace(word, letter), text.toLowerCase()));
  const cuts = /[,;/]/.test(plain) ? /[,;/]/g : / |(?<=[nsew])(?=[\d+-])|(?<=[\d°'"])(?=[nsewxy+-])/g;
  const pairs = [...plain.matchAll(cuts)]
    .map(({ index, 0: mark }) => [plain.slice(0, index), plain.slice(index + mark.length)].map(readAngle))
    .filter(([a, b]) => a && b && (!a.axis || a.axis !== b.axis));
  // Bare numbers must be written alike: "33 32 126 49" but not "33.5 126 49".
  const marked = pairs.filter(([a, b]) => (a.axis && b.axis) || plain.includes("°") || a.parts === b.parts);
  return new Set(marked.map((pair) => JSON.stringify(pair))).size === 1 ? marked[0] : null;
}

function readProjected(x, y) {
  const place = [(x - grid.west) / grid.resolution, (grid.north - y) / grid.resolution];
  if (!onMap(place)) return { message: `These are not degrees, nor x and y on this map, which is in ${atlas.crsName}. Give latitude and longitude.` };
  return { point: degreesAt(place), place, message: `Read as x and y in ${atlas.crsName}: ${degreesText(degreesAt(place))}.` };
}

function readDegrees(usual, orderIsStated) {
  const swapped = { lat: usual.lon, lon: usual.lat };
  const [fits, fitsSwapped] = [placeAt(usual), !orderIsStated && placeAt(swapped)];
  if (fits) return { point: usual, message: `${degreesText(usual)}.${fitsSwapped ? " Either order fits this map, so the first number is taken as the latitude." : ""}` };
  if (fitsSwapped) return { point: swapped, message: `Read with the longitude first, as only that fits this map: ${degreesText(swapped)}.` };
  return { message: `${degreesText(Math.abs(usual.lat) > 90 && !orderIsStated ? swapped : usual)} is outside this map, which covers ${atlas.extent} at most.` };
}

// { point, message }, with no point if it is off the map; or null if the text holds no coordinates.
function readCoordinates(text) {
  if (isAddress(text)) {
    const address = readAddress(text);
    const read = address && readDegrees(address.point, true);
    return !address || address.pinned ? read : { ...read, message: `${read.message} The address has no pin, so this is the middle of its view.` };
  }
  // The well-known text of a point has the longitude first.
  const pair = readPair(text.replace(/^point ?\((\S+) /i, "(x $1 y "));
  if (!pair) return null;
  const stated = Boolean(pair[0].axis || pair[1].axis);
  const [first, second] = (pair[0].axis === "lon" || pair[1].axis === "lat" ? pair.reverse() : pair).map(({ value }) => value);
  if (Math.max(Math.abs(first), Math.abs(second)) <= 360) return readDegrees({ lat: first, lon: second }, stated);
  return stated ? readProjected(second, first) : readProjected(first, second);
}
