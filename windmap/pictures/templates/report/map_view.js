// The canvas: drawing, zooming, dragging and picking. Places are in cells from the north-west corner.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// In pixels: the side of a square at the largest zoom, and after a search.
const [LARGEST_SQUARE, FOUND_SQUARE] = [48, 10];
// The map on paper, in pixels, and its dots for each.
const PAPER = { size: [560, 380], density: 3 };

class MapView {
  zoom = 1;
  centre = [grid.width / 2, grid.height / 2];
  // { place, point, typed, named }: the same spot in cells and in degrees, and the match that led to it.
  picked = null;
  overlays = {};
  shading = null;
  isSea = null;
  // While the map is on paper, the centre and the zoom that it has on the screen.
  onScreen = null;
  coast = new Path2D(atlas.coast);
  squares = Object.assign(document.createElement("canvas"), { width: columns, height: rows });

  constructor(canvas, scaleBar, { onPick, onMove }) {
    Object.assign(this, { canvas, scaleBar, onPick, onMove });
    new ResizeObserver(() => this.draw()).observe(canvas);
    this.listen();
  }

  get size() {
    return this.onScreen ? PAPER.size : [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  // Pixels per cell.
  get scale() {
    return this.zoom * Math.min(this.size[0] / grid.width, this.size[1] / grid.height);
  }

  // The cells along the shorter side, which a screen of any shape can show.
  get span() {
    return Math.min(...this.size) / this.scale;
  }

  placeOf(event) {
    const box = this.canvas.getBoundingClientRect();
    const pixel = [event.clientX - box.left, event.clientY - box.top];
    return pixel.map((value, axis) => this.centre[axis] + (value - this.size[axis] / 2) / this.scale);
  }

  pixelOf(place) {
    return place.map((value, axis) => (value - this.centre[axis]) * this.pixelsPerCell + this.middle[axis]);
  }

  listen() {
    // Each finger or the mouse, as it was last seen.
    const down = new Map();
    let [start, wheelRest] = [null, null];
    const on = (name, action) => this.canvas.addEventListener(name, action, { passive: false });
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    on("pointerdown", (event) => {
      down.set(event.pointerId, event);
      start = down.size === 1 ? event : null;
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      const before = down.get(event.pointerId);
      if (!before || (start && apart(event, start) <= (event.pointerType === "touch" ? 10 : 4))) return;
      start = null;
      const other = [...down.values()].find(({ pointerId }) => pointerId !== event.pointerId);
      down.set(event.pointerId, event);
      if (other) return this.zoomBy(apart(event, other) / (apart(before, other) || 1), this.placeOf(other));
      const [from, to] = [this.placeOf(before), this.placeOf(event)];
      this.centre = this.centre.map((value, axis) => value + from[axis] - to[axis]);
      this.draw();
    });
    for (const name of ["pointerup", "pointercancel"]) on(name, (event) => down.delete(event.pointerId) && !start && this.onMove());
    on("click", (event) => {
      const place = this.placeOf(event);
      if (start && onMap(place)) this.pick(place);
    });
    on("dblclick", (event) => {
      this.zoomBy(2, this.placeOf(event));
      this.onMove();
    });
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 100, -0.5, 0.5), this.placeOf(event));
      // Safari allows the address only a few changes a second.
      clearTimeout(wheelRest);
      wheelRest = setTimeout(this.onMove, 150);
    });
    on("keydown", (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const [column, row] = squareOf(this.picked?.place ?? this.centre).map((value, axis) => value + ARROWS[event.key][axis]);
      this.pick(centreOf([clamp(column, 0, columns - 1), clamp(row, 0, rows - 1)]));
    });
  }

  pick(place, { point, named } = {}) {
    this.picked = { place, point: point ?? degreesAt(place), typed: Boolean(point), named };
    this.draw();
    this.onPick();
  }

  // Pick a point in degrees, and bring it to the middle: close enough to tell its cell from the next, but with land in sight.
  goTo(point, { place = placeAt(point), named } = {}) {
    const close = Math.max(this.scale, FOUND_SQUARE / step);
    const withLand = (0.4 * Math.min(...this.size)) / this.cellsToLand(place);
    this.centre = place;
    this.zoomBy(Math.min(close, withLand || close) / this.scale);
    this.pick(place, { point, named });
  }

  cellsToLand(place) {
    const [column, row] = squareOf(place);
    let least = Infinity;
    for (let index = 0; index < squareCount; index++) {
      if (!this.isSea(index)) least = Math.min(least, ((index % columns) - column) ** 2 + (Math.floor(index / columns) - row) ** 2);
    }
    return Math.sqrt(least) * step;
  }

  show(centre, span) {
    this.centre = centre;
    this.zoomBy(this.span / span);
    this.onMove();
  }

  showBox([low, high]) {
    const fitting = Math.min(...this.size.map((length, axis) => (0.8 * length) / (high[axis] - low[axis])), (2 * FOUND_SQUARE) / step);
    this.show(low.map((value, axis) => (value + high[axis]) / 2), Math.min(...this.size) / fitting);
  }

  // A browser lays out a page for printing without telling of its size, so the map takes a size of its own.
  putOnPaper() {
    if (this.onScreen) return;
    const { centre, zoom, span, picked } = this;
    this.onScreen = { centre, zoom };
    if (picked?.place.some((value, axis) => Math.abs(value - centre[axis]) > 0.48 * span)) this.centre = picked.place;
    this.zoomBy(zoom > 1 ? this.span / span : 1);
  }

  putOnScreen() {
    Object.assign(this, this.onScreen, { onScreen: null });
    this.draw();
  }

  // The place `fixed` stays where it is on the screen.
  zoomBy(factor, fixed = this.centre) {
    const allowed = Math.max(Math.min(factor, Math.max(1, LARGEST_SQUARE / step / this.scale)), 1 / this.zoom);
    this.zoom *= allowed;
    this.centre = this.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) / allowed);
    this.draw();
  }

  // Returns the classes that occur.
  paint(read, legend) {
    const colours = legend.colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
    const palette = new Uint32Array(Uint8Array.from(colours.flat()).buffer);
    const image = new ImageData(columns, rows);
    const pixels = new Uint32Array(image.data.buffer);
    const found = new Set();
    for (let index = 0; index < pixels.length; index++) {
      const value = read(index);
      if (Number.isNaN(value)) continue;
      const rank = rankOf(value, legend);
      pixels[index] = palette[rank];
      found.add(rank);
    }
    this.squares.getContext("2d").putImageData(image, 0, 0);
    this.draw();
    return found;
  }

  draw() {
    const { canvas, scale, size } = this;
    if (!scale) return;
    // Kept, since asking the page for each of thousands of marks is slow.
    Object.assign(this, { pixelsPerCell: scale, middle: size.map((length) => length / 2) });
    this.centre = [grid.width, grid.height].map((length, axis) => {
      const half = Math.min(size[axis] / scale, length) / 2;
      return clamp(this.centre[axis], half, length - half);
    });
    canvas.style.touchAction = this.zoom > 1 ? "none" : "";
    const density = this.onScreen ? PAPER.density : devicePixelRatio;
    [canvas.width, canvas.height] = size.map((length) => Math.round(length * density));
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineJoin = "round";
    pen.save();
    pen.transform(scale, 0, 0, scale, ...this.pixelOf([0, 0]));
    pen.rect(0, 0, grid.width, grid.height);
    pen.clip();
    pen.imageSmoothingEnabled = scale * step * density < 1;
    pen.drawImage(this.squares, 0, 0, columns * step, rows * step);
    if (this.overlays.shading && this.shading) {
      // Close up it shows no hills and only spoils the colours, so it fades.
      Object.assign(pen, { imageSmoothingEnabled: true, globalAlpha: clamp(2 - (2 * scale * step) / (LARGEST_SQUARE - 1), 0, 1) });
      pen.globalCompositeOperation = "source-atop";
      pen.drawImage(this.shading, 0, 0, columns * step, rows * step);
    }
    Object.assign(pen, { globalAlpha: 1, globalCompositeOperation: "source-over", strokeStyle: INK, lineWidth: 0.8 / scale });
    pen.stroke(this.coast);
    drawBorders(pen, this);
    pen.restore();
    drawMarks(pen, this);
    this.drawScale(grid.resolution / scale);
  }

  drawScale(metresPerPixel) {
    const longest = 130 * metresPerPixel;
    const power = 10 ** Math.floor(Math.log10(longest));
    const metres = power * [5, 2, 1].find((size) => size * power <= longest);
    // As a share of the map, it stays true however the two are scaled.
    this.scaleBar.style.width = `${(100 * metres) / metresPerPixel / this.size[0]}%`;
    this.scaleBar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }
}
