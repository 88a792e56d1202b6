// The values of each cell. A square is one cell, or a block of them if the atlas was thinned.
const atlas = JSON.parse(document.getElementById("atlas").textContent);
const { grid, step } = atlas;
const [columns, rows] = [grid.width, grid.height].map((size) => Math.ceil(size / step));

const digitValues = Uint8Array.from({ length: 128 }, (_, code) => atlas.digits.indexOf(String.fromCharCode(code)));

// The inverse of `_text` in packing.py, and then of deflate.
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

// The inverse of `_deflated` in packing.py.
function signedNumbers(bytes, count) {
  const start = Math.ceil(count / 2);
  const large = (bytes.length - start) / 4;
  const numbers = new Int32Array(count);
  for (let i = 0, next = start; i < count; i++) {
    let code = (bytes[i >> 1] >> (4 * (i & 1))) & 15;
    if (code === 15) {
      code = bytes[next] | (bytes[next + large] << 8) | (bytes[next + 2 * large] << 16) | (bytes[next + 3 * large] << 24);
      next++;
    }
    numbers[i] = (code >>> 1) ^ -(code & 1);
  }
  return numbers;
}

// Whole numbers are held with a row of zeros above the map and a column of zeros to its west.
const padded = columns + 1;

// The numbers back in their cells, from the order of `_smooth_first` in packing.py.
function inPlace(numbers, guide) {
  const digits = new Uint8Array(numbers.length);
  const next = new Int32Array(34);
  for (let row = 0, index = 0; row < rows; row++) {
    for (let above = row * padded, end = above + columns; above < end; above++, index++) {
      const steps = Math.abs(guide[above + padded + 1] - guide[above + padded]) + Math.abs(guide[above + 1] - guide[above]);
      next[(digits[index] = 32 - Math.clz32(steps)) + 1]++;
    }
  }
  for (let count = 1; count < next.length; count++) next[count] += next[count - 1];
  const placed = new Int32Array(numbers.length);
  for (let index = 0; index < placed.length; index++) placed[index] = numbers[next[digits[index]]++];
  return placed;
}

// The inverse of `_unexplained` in packing.py.
function wholeNumbers(rest, weights, guides) {
  const whole = new Int32Array(padded * (rows + 1));
  const expected = new Float64Array(columns);
  let largest = 0;
  for (let row = 0; row < rows; row++) {
    const [above, here] = [row * padded, (row + 1) * padded];
    expected.fill(128);
    guides.forEach((guide, g) => {
      const [weight, weightAbove] = [weights[2 * g + 1], weights[2 * g + 2]];
      for (let i = 0; i < columns; i++) {
        expected[i] += weight * (guide[here + i + 1] - guide[here + i]) + weightAbove * (guide[above + i + 1] - guide[above + i]);
      }
    });
    for (let i = 0; i < columns; i++) {
      const predicted = Math.floor((expected[i] + weights[0] * (whole[above + i + 1] - whole[above + i])) / 256);
      whole[here + i + 1] = whole[here + i] + predicted + rest[row * columns + i];
      largest = Math.max(largest, whole[here + i + 1]);
    }
  }
  // Half the memory, which a phone is short of.
  return largest < 2 ** 16 ? new Uint16Array(whole) : whole;
}

const packOf = (name, height) => atlas.packs.find((pack) => pack.name === name && (pack.height ?? height) === height);

function unpacked(name, height, number) {
  const band = packOf(name, height).bands[number];
  const unpack = async () => {
    const [bytes, ...guides] = await Promise.all([inflate(band.data), ...band.guides.map((guide) => unpacked(...guide))]);
    const rest = signedNumbers(bytes, columns * rows);
    return wholeNumbers(guides.length ? inPlace(rest, guides[0]) : rest, band.weights, guides);
  };
  return (band.unpacked ??= unpack());
}

// A function from a square's index to its value in one stored band.
async function bandReader(name, height, number) {
  const pack = packOf(name, height);
  const [whole, base, scale] = [await unpacked(name, height, number), pack.bands[number].base, 10 ** pack.decimals];
  return (index) => {
    const value = whole[index + Math.floor(index / columns) + padded + 1];
    return value ? (value + base) / scale : NaN;
  };
}

// Every band at one square, or null if the atlas has none or the square is empty.
async function bandsAt(name, height, index) {
  const readers = packOf(name, height)?.bands.map((_, number) => bandReader(name, height, number)) ?? [];
  const values = (await Promise.all(readers)).map((read) => read(index));
  return values.every(Number.isNaN) ? null : values;
}

// The standard normal distribution function (Abramowitz and Stegun, 26.2.17).
function normal(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  return z > 0 ? 1 - tail : tail;
}

// As in physics/lognormal.py. The arguments are the month's hours, then the layers of `followsFrom`.
const mu = (speed, sigma) => Math.log(speed) - sigma ** 2 / 2;
const MONTH_FORMULAS = {
  mu: (_, speed, sigma) => mu(speed, sigma),
  vmec: (_, speed, sigma) => Math.exp(mu(speed, sigma) + 2 * sigma ** 2),
  vmp: (_, speed, sigma) => Math.exp(mu(speed, sigma) - sigma ** 2),
  total_energy: (hours, mwed) => (mwed * hours) / 1000,
  economic_hours(hours, speed, sigma) {
    const above = (limit) => normal((mu(speed, sigma) - Math.log(limit)) / sigma);
    return hours * (above(atlas.economicSpeeds[0]) - above(atlas.economicSpeeds[1]));
  },
};

// A function from a square's index to its value. Month 0 is the year.
async function reader(name, height, month) {
  const layer = atlas.layers[name];
  if (month && layer.followsFrom.length) {
    const [first, second] = await Promise.all(layer.followsFrom.map((source) => reader(source, height, month)));
    return (index) => MONTH_FORMULAS[name](atlas.monthHours[month - 1], first(index), second?.(index));
  }
  return bandReader(name, height, layer.months ? month : 0);
}

// The class of a legend that a value falls in.
function rankOf(value, { breaks }) {
  let rank = 0;
  while (value >= breaks[rank]) rank++;
  return rank;
}
