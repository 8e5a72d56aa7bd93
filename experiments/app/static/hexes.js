// Geometry. Lengths are in cell widths, x to the east and y to the south, from the centre of cell [0, 0].

const ROW_SPACING = Math.sqrt(3) / 2;
const CORNER_RADIUS = 1 / Math.sqrt(3);
const [SEA, LAND] = [0, 1];
// To each neighbour, anticlockwise from east: [rows down, half cells east]. Side k runs from corner k to k + 1.
const STEPS = [[0, 2], [-1, 1], [-1, -1], [0, -2], [1, -1], [1, 1]];
const CORNERS = Array.from({ length: 7 }, (_, k) => {
  const angle = ((k * 60 - 30) * Math.PI) / 180;
  return [CORNER_RADIUS * Math.cos(angle), -CORNER_RADIUS * Math.sin(angle)];
});

/** A place is row * cols + col, land included. A cell is a sea cell's number, as in the model. */
class Hexes {
  constructor({ rows, cols, cellKm }, terrain) {
    Object.assign(this, { rows, cols, cellKm, terrain, offMap: rows * cols });
    this.placeOfCell = Int32Array.from(terrain.keys()).filter((place) => terrain[place] === SEA);
    this.width = cols + (rows > 1 ? 0.5 : 0);
    this.height = (rows - 1) * ROW_SPACING + 2 * CORNER_RADIUS;
    this.middle = [this.width / 2 - 0.5, this.height / 2 - CORNER_RADIUS];
  }

  at(row, col) {
    return row >= 0 && row < this.rows && col >= 0 && col < this.cols ? row * this.cols + col : this.offMap;
  }

  rowAndCol(place) {
    return [Math.floor(place / this.cols), place % this.cols];
  }

  centre(place) {
    const row = Math.floor(place / this.cols);
    return [(place % this.cols) + (row & 1) / 2, row * ROW_SPACING];
  }

  locate(x, y) {
    const row = Math.floor(y / ROW_SPACING);
    const shift = (row & 1) / 2;
    const above = Math.round(x - shift);
    const below = Math.round(x - 0.5 + shift);
    const down = y - row * ROW_SPACING;
    const isAbove = (x - above - shift) ** 2 + down ** 2 <= (x - below - 0.5 + shift) ** 2 + (ROW_SPACING - down) ** 2;
    return isAbove ? this.at(row, above) : this.at(row + 1, below);
  }

  /** The hexagon that holds a point, and all within `reach` cells of it. */
  under(x, y, reach) {
    const middle = this.locate(x, y);
    if (middle === this.offMap) return [];
    const [[row, col], [cx, cy], found] = [this.rowAndCol(middle), this.centre(middle), []];
    const rows = Math.ceil(reach / ROW_SPACING);
    for (let r = row - rows; r <= row + rows; r++) {
      for (let c = col - reach - 1; c <= col + reach + 1; c++) {
        const near = Math.hypot(c + (r & 1) / 2 - cx, r * ROW_SPACING - cy) <= reach + 0.01;
        if (near && this.at(r, c) !== this.offMap) found.push(this.at(r, c));
      }
    }
    return found;
  }

  /** The edge of a set of places. */
  outline(places) {
    const path = new Path2D();
    for (const place of places) {
      const [[row, col], [x, y]] = [this.rowAndCol(place), this.centre(place)];
      STEPS.forEach(([down, halves], side) => {
        if (places.has(this.at(row + down, col + ((halves + (row & 1)) >> 1)))) return;
        path.moveTo(x + CORNERS[side][0], y + CORNERS[side][1]);
        path.lineTo(x + CORNERS[side + 1][0], y + CORNERS[side + 1][1]);
      });
    }
    return path;
  }
}

/** What part of the map is in view. The run and its twin share one. */
class Camera {
  constructor(hexes) {
    this.hexes = hexes;
    this.fit();
  }

  fit() {
    [this.x, this.y] = this.hexes.middle;
    this.zoom = 1;
  }

  /** CSS pixels to a cell. */
  scale({ width, height }) {
    return this.zoom * Math.min(width / this.hexes.width, height / this.hexes.height);
  }

  toMap(size, left, top) {
    const scale = this.scale(size);
    return [this.x + (left - size.width / 2) / scale, this.y + (top - size.height / 2) / scale];
  }

  toScreen(size, x, y) {
    const scale = this.scale(size);
    return [size.width / 2 + (x - this.x) * scale, size.height / 2 + (y - this.y) * scale];
  }

  /** The point [x, y] stays where it is on the screen. */
  zoomBy(factor, [x, y] = [this.x, this.y]) {
    const before = this.zoom;
    this.zoom = Math.min(Math.max(1, before * factor), Math.max(2, Math.max(this.hexes.rows, this.hexes.cols) / 6));
    const kept = 1 - before / this.zoom;
    if (this.zoom === 1) this.fit();
    else this.panBy((x - this.x) * kept, (y - this.y) * kept);
  }

  panBy(east, south) {
    this.x = Math.min(Math.max(this.x + east, 0), this.hexes.width - 1);
    this.y = Math.min(Math.max(this.y + south, 0), this.hexes.height - 1);
  }
}
