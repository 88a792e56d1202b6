// The inverse of packing.py. A square is one cell, or a block of them if the atlas was thinned.
const atlas = JSON.parse(document.getElementById("atlas").textContent);
const { grid, step } = atlas;
const [columns, rows] = [grid.width, grid.height].map((size) => Math.ceil(size / step));
const squareCount = columns * rows;

const digitValues = Uint8Array.from({ length: 128 }, (_, code) => atlas.digits.indexOf(String.fromCharCode(code)));

async function inflate(text) {
  const words = new DataView(new ArrayBuffer((4 * (text.length - 1)) / 5));
  for (let start = 0, at = 0; start < words.byteLength; start += 4) {
    let word = 0;
    for (const end = at + 5; at < end; at++) word = 85 * word + digitValues[text.charCodeAt(at)];
    words.setUint32(start, word);
  }
  const bytes = words.buffer.slice(0, words.byteLength - atlas.digits.indexOf(text.at(-1)));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// The inverse of `_half_bytes`.
function signedNumbers(bytes) {
  const start = Math.ceil(squareCount / 2);
  const large = (bytes.length - start) / 4;
  const numbers = new Int32Array(squareCount);
  for (let i = 0, next = start; i < numbers.length; i++) {
    let code = (bytes[i >> 1] >> (4 * (i & 1))) & 15;
    if (code === 15) {
      code = bytes[next] | (bytes[next + large] << 8) | (bytes[next + 2 * large] << 16) | (bytes[next + 3 * large] << 24);
      next++;
    }
    numbers[i] = (code >>> 1) ^ -(code & 1);
  }
  return numbers;
}

// Steps are held after a run of zeros, in which the first squares find their neighbours.
const LEAD_IN = Math.max(...atlas.neighbours);

function addGuide(totals, steps, kinds, weights, weightsAbove) {
  for (let i = 0, own = LEAD_IN; i < totals.length; i++, own++) totals[i] += weights[kinds[i]] * steps[own] + weightsAbove[kinds[i]] * steps[own - columns];
}

// The inverse of `Packer._pack`.
function wholeNumbers(band, misses, kinds, guides) {
  const { stepUnit, weightUnit, largestStep, neighbours } = atlas;
  const weightsOf = (term) => Int32Array.from(band.weights, (weights) => weights[term]);
  const totals = new Float64Array(squareCount);
  guides.forEach(({ steps }, g) => addGuide(totals, steps, kinds, weightsOf(neighbours.length + 2 * g), weightsOf(neighbours.length + 2 * g + 1)));
  const [whole, steps] = [new Int32Array(squareCount), new Int16Array(squareCount + LEAD_IN)];
  const [ownWeights, next] = [neighbours.map((_, term) => weightsOf(term)), Int32Array.from(band.starts)];
  let largest = 0;
  for (let i = 0, before = 1; i < whole.length; i++) {
    for (let n = 0; n < neighbours.length; n++) totals[i] += ownWeights[n][kinds[i]] * steps[i + LEAD_IN - neighbours[n]];
    const change = Math.min(Math.max(totals[i] / (stepUnit * weightUnit), -largestStep), largestStep);
    const expected = (before * (2 + change)) / (2 - change);
    const nearest = Math.floor(expected + 0.5);
    const miss = misses[next[2 * kinds[i] + (Math.abs(expected - nearest) > 0.25 ? 1 : 0)]++];
    const value = expected < nearest ? nearest + miss : nearest - miss;
    steps[i + LEAD_IN] = Math.floor((stepUnit * 2 * (value - before)) / (value + before) + 0.5);
    whole[i] = before = value;
    if (value > largest) largest = value;
  }
  // Half the memory, which a phone is short of.
  return { whole: largest < 2 ** 16 ? new Uint16Array(whole) : whole, steps };
}

const packOf = (name, height) => atlas.packs.find((pack) => pack.name === name && (pack.height ?? height) === height);
let cellKinds = null;

// { whole, steps }, where a whole number of 0 is no data.
function unpacked(name, height, number) {
  const band = packOf(name, height).bands[number];
  const unpack = async () => {
    const guides = band.guides.map((guide) => unpacked(...guide));
    const [kinds, bytes, missing, ...known] = await Promise.all([(cellKinds ??= inflate(atlas.kinds)), inflate(band.data), band.missing && inflate(band.missing), ...guides]);
    const numbers = wholeNumbers(band, signedNumbers(bytes), kinds, known);
    if (missing) for (let i = 0; i < missing.length; i++) if (missing[i]) numbers.whole[i] = 0;
    return numbers;
  };
  return (band.unpacked ??= unpack());
}
