// Hill shading, lit from the north-west. Level ground is clear, so that its colours stay the legend's.
const DARKEST = 0.28;
const LIGHTEST = 0.25;

async function hillShading() {
  const read = await bandReader("elevation", null, 0);
  const elevation = Float32Array.from({ length: columns * rows }, (_, index) => read(index));
  const side = step * grid.resolution;
  const slopes = elevation.map((_, index) => {
    const column = index % columns;
    const [west, east] = [index - (column > 0), index + (column < columns - 1)];
    const [north, south] = [index >= columns ? index - columns : index, index + columns < elevation.length ? index + columns : index];
    return (elevation[east] - elevation[west] + elevation[south] - elevation[north]) / (2 * Math.SQRT2 * side) || 0;
  });
  // Coarse cells flatten hills, so the usual slope sets the contrast, short of showing the rounding to metres.
  const sloping = slopes.filter(Boolean);
  const usual = Math.sqrt(sloping.reduce((sum, slope) => sum + slope ** 2, 0) / (sloping.length || 1));
  const contrast = Math.min(0.6 / usual, side / 40);
  const image = new ImageData(columns, rows);
  slopes.forEach((slope, index) => {
    const light = Math.tanh(contrast * slope);
    image.data.fill(light > 0 ? 255 : 0, 4 * index, 4 * index + 3);
    image.data[4 * index + 3] = 255 * Math.abs(light) * (light > 0 ? LIGHTEST : DARKEST);
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
