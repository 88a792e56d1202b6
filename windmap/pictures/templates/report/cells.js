// The values of each square.
// The first of the codes of the band "outlook" that reaches a wind farm's need; see answers.py.
const PROBABLY_ENOUGH = 2;

// A function from a square's index to its value in one stored band.
async function bandReader(name, height, number) {
  const pack = packOf(name, height);
  const [{ whole }, base, scale] = [await unpacked(name, height, number), pack.bands[number].base, 10 ** pack.decimals];
  return (index) => (whole[index] ? (whole[index] + base) / scale : NaN);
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

const valueAt = async (name, height, month, index) => (await reader(name, height, month))(index);
const legendOf = (layer, month) => (month && layer.months) || layer.year;

// The class of a legend that a value falls in.
function rankOf(value, { breaks }) {
  let rank = 0;
  while (value >= breaks[rank]) rank++;
  return rank;
}
