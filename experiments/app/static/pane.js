// One map. Which hexagon each pixel shows is worked out once for a view, so a frame is one pass of look-ups.

const [CLOSED, PLANNED] = [1, 2];
const [PLAIN, HATCH, BORDER] = [0, 1, 2];
const BOAT_COLOUR = "#ffb000";
const TRACK_COLOUR = "#d55e00";
const BOAT_REACH_PIXELS = 9;
const INK = "#1c2833";
const BORDERS_FROM_PIXELS = 16;
const MOST_PORT_LABELS = 12;

/** As a pixel of an ImageData, read as one 32-bit number. */
function packColour(hex) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0];
}

const halfway = (a, b) => ((a >>> 1) & 0x7f7f7f7f) + ((b >>> 1) & 0x7f7f7f7f) + 0x01000000;

class Pane {
  constructor(label) {
    this.canvas = make("canvas", { role: "img", "aria-label": label });
    this.caption = make("div", { class: "fv-caption" });
    this.element = make("div", { class: "fv-pane" }, this.canvas, this.caption);
    this.context = this.canvas.getContext("2d");
  }

  setMap(hexes, camera, colours) {
    Object.assign(this, { hexes, camera, colours, indexedFor: "" });
    // For each place, and one that stands for off the map: a colour for each kind of pixel.
    this.table = new Uint32Array(3 * (hexes.offMap + 1));
    const land = packColour(colours.land);
    hexes.terrain.forEach((kind, place) => kind === LAND && this.table.fill(land, 3 * place, 3 * place + 3));
  }

  setRules(reserves, ports) {
    const placesThatAre = (state) => new Set(this.hexes.placeOfCell.filter((_, cell) => reserves[cell] === state));
    Object.assign(this, { reserves, ports });
    this.outlines = [CLOSED, PLANNED].map((state) => this.hexes.outline(placesThatAre(state)));
  }

  /** Where a pointer event lies on the map. */
  pointAt({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    return this.camera.toMap(box, clientX - box.left, clientY - box.top);
  }

  portNear([x, y]) {
    const reach = Math.max(0.55, 14 / this.camera.scale(this.size));
    const away = ({ cell }) => Math.hypot(...this.hexes.centre(this.hexes.placeOfCell[cell]).map((v, i) => v - [x, y][i]));
    return this.ports.filter((port) => away(port) <= reach).sort((a, b) => away(a) - away(b))[0];
  }

  boatNear([x, y]) {
    const away = (boat) => Math.hypot(boat[1] - x, boat[2] - y) * this.camera.scale(this.size);
    return this.boats?.filter((boat) => away(boat) <= BOAT_REACH_PIXELS).sort((a, b) => away(a) - away(b))[0]?.[0];
  }

  /** `fleet` has boats, isUnderWay and followed. `marks` are outlines to draw on top, each [path, colour]. */
  draw(shades, fleet, palette, marks) {
    this.size = fitCanvas(this.canvas);
    if (!this.canvas.width || !this.canvas.height) return;
    this.indexPixels();
    this.fillCells(shades, palette);
    this.context.setTransform(this.size.ratio, 0, 0, this.size.ratio, 0, 0);
    this.stroke(this.outlines[1], this.colours.reserve, 1.5, [3, 4]);
    this.stroke(this.outlines[0], "white", 4);
    this.stroke(this.outlines[0], this.colours.reserve, 2);
    if (fleet.followed) this.drawTrack(fleet.followed);
    this.drawBoats(fleet);
    for (const [path, colour] of marks) {
      this.stroke(path, "white", 4);
      this.stroke(path, colour, 2);
    }
    this.drawPorts();
    if (fleet.followed) this.drawRing(fleet.followed);
    this.drawScaleBar();
  }

  indexPixels() {
    const { camera, hexes, size } = this;
    const { width, height } = this.canvas;
    const view = [width, height, camera.x, camera.y, camera.zoom].join();
    if (view === this.indexedFor) return;
    this.indexedFor = view;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      this.index = new Int32Array(width * height);
    }
    const [west, north] = camera.toMap(size, 0.5 / size.ratio, 0.5 / size.ratio);
    const step = 1 / (camera.scale(size) * size.ratio);
    const bordered = camera.scale(size) >= BORDERS_FROM_PIXELS;
    const pitch = Math.round(7 * size.ratio);
    const above = new Int32Array(width);
    for (let down = 0, pixel = 0; down < height; down++) {
      for (let across = 0, left = -1; across < width; across++, pixel++) {
        const place = hexes.locate(west + across * step, north + down * step);
        const isBorder = bordered && (place !== left || place !== above[across]);
        this.index[pixel] = 3 * place + (isBorder ? BORDER : (across + down) % pitch < size.ratio ? HATCH : PLAIN);
        left = above[across] = place;
      }
    }
  }

  fillCells(shades, palette) {
    const { table, index, reserves } = this;
    const [places, hatch, grey] = [this.hexes.placeOfCell, packColour(this.colours.reserve), packColour("#c8d0d6")];
    for (let cell = 0; cell < places.length; cell++) {
      const at = 3 * places[cell];
      const colour = (table[at] = palette[shades[cell]]);
      table[at + HATCH] = reserves[cell] === CLOSED ? hatch : colour;
      table[at + BORDER] = halfway(colour, halfway(colour, grey));
    }
    const pixels = new Uint32Array(this.image.data.buffer);
    for (let pixel = 0; pixel < pixels.length; pixel++) pixels[pixel] = table[index[pixel]];
    this.context.putImageData(this.image, 0, 0);
  }

  /** A path in map units, with a width in pixels. */
  stroke(path, colour, width, dashes = []) {
    const { context } = this;
    const scale = this.camera.scale(this.size);
    context.save();
    context.translate(...this.camera.toScreen(this.size, 0, 0));
    context.scale(scale, scale);
    context.setLineDash(dashes.map((dash) => dash / scale));
    Object.assign(context, { strokeStyle: colour, lineWidth: width / scale, lineCap: dashes.length ? "butt" : "round", lineJoin: "round" });
    context.stroke(path);
    context.restore();
  }

  screenOfCell(cell) {
    return this.camera.toScreen(this.size, ...this.hexes.centre(this.hexes.placeOfCell[cell]));
  }

  drawBoats({ boats, isUnderWay }) {
    const scale = this.camera.scale(this.size);
    const radius = Math.min(7, Math.max(boats.length > 400 ? 2 : 3.5, scale * 0.3));
    const sprite = this.boatSprite(radius);
    const side = sprite.width / this.size.ratio;
    const corner = (value) => (isUnderWay ? value - side / 2 : Math.round((value - side / 2) * this.size.ratio) / this.size.ratio);
    this.boats = isUnderWay ? inLanes(boats) : inSpirals(boats, (1.2 * radius) / scale);
    for (const [, x, y] of this.boats) {
      this.context.drawImage(sprite, ...this.camera.toScreen(this.size, x, y).map(corner), side, side);
    }
  }

  /** The route of its trip, and thinly those of the trips before. */
  drawTrack({ route, earlier }) {
    const pathOf = (routes) => new Path2D(routes.map((points) => `M${points.join("L")}`).join(""));
    this.stroke(pathOf(earlier), "#ffffffb0", 2.5);
    this.stroke(pathOf(earlier), TRACK_COLOUR, 1.2, [4, 3]);
    if (!route.length) return;
    this.stroke(pathOf([route]), "white", 4.5);
    this.stroke(pathOf([route]), TRACK_COLOUR, 2.5);
  }

  drawRing({ slot, harbour }) {
    const [x, y] = this.boats.find(([boat]) => boat === slot)?.slice(1) ?? harbour;
    const ring = new Path2D();
    ring.arc(x, y, 11 / this.camera.scale(this.size), 0, 2 * Math.PI);
    this.stroke(ring, "white", 5);
    this.stroke(ring, TRACK_COLOUR, 2.5);
  }

  boatSprite(radius) {
    const side = Math.ceil((2 * radius + 2) * this.size.ratio);
    if (this.sprite?.width !== side) {
      this.sprite = make("canvas", { width: side, height: side });
      const pen = this.sprite.getContext("2d");
      Object.assign(pen, { fillStyle: BOAT_COLOUR, strokeStyle: INK, lineWidth: this.size.ratio });
      pen.arc(side / 2, side / 2, radius * this.size.ratio, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    return this.sprite;
  }

  drawPorts() {
    const { context, size } = this;
    for (const { name, cell, isOpen } of this.ports) {
      const [left, top] = this.screenOfCell(cell);
      if (left < 0 || left > size.width || top < 0 || top > size.height) continue;
      Object.assign(context, { fillStyle: "white", strokeStyle: INK, lineWidth: 2, globalAlpha: isOpen ? 1 : 0.5 });
      context.fillRect(left - 5, top - 5, 10, 10);
      context.strokeRect(left - 5, top - 5, 10, 10);
      if (this.ports.length <= MOST_PORT_LABELS) {
        const text = (name.length > 24 ? `${name.slice(0, 23)}…` : name) + (isOpen ? "" : " (later)");
        this.label(text, left, top < 28 ? top + 18 : top - 16);
      }
      context.globalAlpha = 1;
    }
  }

  drawScaleBar() {
    const { context, size } = this;
    const pixelsPerKm = this.camera.scale(size) / this.hexes.cellKm;
    const km = roundDown(Math.min(140, size.width / 4) / pixelsPerKm);
    const [east, south] = this.camera.toScreen(size, this.hexes.width - 0.5, this.hexes.height - CORNER_RADIUS);
    const length = km * pixelsPerKm;
    const left = Math.max(8, Math.min(east, size.width) - 18 - length);
    const top = Math.max(30, Math.min(south, size.height) - 18);
    context.fillStyle = "white";
    context.fillRect(left - 1, top - 1, length + 2, 6);
    context.fillStyle = INK;
    context.fillRect(left, top, length, 4);
    this.label(`${Number(km.toPrecision(3))} km`, left + length / 2, top - 9);
  }

  label(text, centre, middle) {
    const { context } = this;
    Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    Object.assign(context, { strokeStyle: "white", lineWidth: 3, lineJoin: "round", fillStyle: INK });
    const half = context.measureText(text).width / 2 + 3;
    const left = Math.min(Math.max(centre, half), this.size.width - half);
    context.strokeText(text, left, middle);
    context.fillText(text, left, middle);
  }
}
