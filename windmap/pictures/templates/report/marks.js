// What is drawn over the cells: borders, towns, stations, measurements, their names, and the picked cell. Sizes are in pixels.
const INK = "#1b2733";
const BORDER = "#8c2d6b";
const MOST_NAMES = 60;

const signedPercent = (share) => `${Math.round(100 * share) < 0 ? "−" : "+"}${Math.abs(Math.round(100 * share))}\u00a0%`;

// The pen counts in cells here, of which one is `scale` pixels wide.
function drawBorders(pen, { overlays, picked, scale }) {
  const chosenZone = picked?.named?.kind === "area" ? picked.named.entry : null;
  Object.assign(pen, { strokeStyle: BORDER, lineWidth: clamp(scale / 4, 0.4, 1) / scale });
  if (overlays.zones) for (const { outline } of atlas.zones) pen.stroke(outline);
  if (!chosenZone) return;
  for (const [strokeStyle, pixels] of [["white", 5], [BORDER, 2.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth: pixels / scale });
    pen.stroke(chosenZone.outline);
  }
}

function drawDot(pen, [x, y], size, fillStyle) {
  Object.assign(pen, { fillStyle, strokeStyle: "white", lineWidth: 1 });
  pen.beginPath();
  pen.arc(x, y, size, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

function drawMeasurement(pen, [x, y], size, error) {
  const fillStyle = error === null ? "#999" : atlas.errorLegend.colours[rankOf(error, atlas.errorLegend)];
  Object.assign(pen, { fillStyle, strokeStyle: INK, lineWidth: 1 });
  pen.beginPath();
  for (const [right, down] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) pen.lineTo(x + right * size, y + down * size);
  pen.closePath();
  pen.fill();
  pen.stroke();
}

// Each name that has room, in the order given, to the right of its mark or else to the left. A town is marked only with its name.
function drawNames(pen, names, width, gap) {
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  const taken = [];
  for (const { text, pixel: [x, y], isTown } of names) {
    const near = taken.filter((other) => Math.abs(other.y - y) < 14 + gap);
    if (near.some((other) => x > other.left && x < other.right)) continue;
    const length = pen.measureText(text).width;
    const free = (left) => left >= 0 && left + length <= width && near.every((other) => left > other.right + gap || left + length < other.left - gap);
    const left = [x + 9, x - 9 - length].find(free);
    if (left === undefined) continue;
    if (isTown) drawDot(pen, [x, y], 2.8, INK);
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fffd", lineWidth: 3 });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
    if (taken.push({ left: Math.min(left, x - 6), right: Math.max(left + length, x + 6), y }) === MOST_NAMES) return;
  }
}

function drawMarks(pen, view) {
  const { size, zoom, overlays } = view;
  const visible = (kind) =>
    (overlays[kind] ? atlas[kind] : [])
      .filter((entry) => entry.place)
      .map((entry) => ({ entry, pixel: view.pixelOf(entry.place) }))
      .filter(({ pixel }) => pixel.every((value, axis) => value >= 0 && value <= size[axis]));
  const [stations, measurements] = [visible("stations"), visible("measurements")];
  const crowded = measurements.length > MOST_NAMES;
  for (const { pixel } of stations) drawDot(pen, pixel, zoom > 1 ? 4 : 2.3, "#d7301f");
  // The largest errors end up on top.
  for (const { entry, pixel } of [...measurements].reverse()) drawMeasurement(pen, pixel, crowded ? 4.5 : 7, entry.error);
  const withError = ({ label, error }) => (error === null ? label : `${label} ${signedPercent(error)}`);
  const names = [
    ...(crowded ? [] : measurements).map(({ entry, pixel }) => ({ pixel, text: withError(entry) })),
    ...visible("towns").map(({ entry, pixel }) => ({ pixel, text: entry.names[0], isTown: true })),
    ...stations.map(({ entry, pixel }) => ({ pixel, text: entry.names[0] })),
  ];
  drawNames(pen, names, size[0], view.scale * step > 4 ? 4 : 16);
  if (view.picked) drawPicked(pen, view);
}

function drawPicked(pen, view) {
  const side = Math.max(step * view.scale, 12);
  const corner = view.pixelOf(squareOf(view.picked.place).map((index) => (index + 0.5) * step)).map((value) => value - side / 2);
  const outline = new Path2D();
  outline.rect(...corner, side, side);
  if (view.picked.typed && side > 12) {
    const [x, y] = view.pixelOf(view.picked.place);
    outline.moveTo(x + 1.5, y);
    outline.arc(x, y, 1.5, 0, 2 * Math.PI);
  }
  for (const [strokeStyle, lineWidth] of [["white", 5], ["black", 2]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.stroke(outline);
  }
}
