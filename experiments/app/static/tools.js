// What the pointer does on a map: look, paint, erase, or place ports.

const TOOLS = [
  ["look", "Look", "Drag to pan and scroll to zoom. Point at a cell for its figures, or click to keep them. Click a boat to follow it."],
  ["paint", "Paint reserve", "Drag over the sea to close it to fishing, from the next day on."],
  ["erase", "Erase", "Drag over a reserve to open it to fishing, from the next day on."],
  ["port", "Ports", "Click to add a port like the nearest one, or drag a port to move it."],
];
const CLICK_PIXELS = 4;

class Tools {
  /** `on` has request(message), inspect(place or null), follow(boat) and redraw(). */
  constructor(on) {
    Object.assign(this, { on, tool: "look", reach: 1, drag: null, hover: null, pinned: null, pending: new Set() });
  }

  /** Only the first pane can be edited. The other is the twin's. */
  attach(pane, number) {
    const listen = (type, handler, options) =>
      pane.canvas.addEventListener(type, (event) => {
        if (!pane.size || event.isPrimary === false) return;
        handler.call(this, event, pane, number);
        this.on.redraw();
      }, options);
    listen("pointerdown", this.press);
    listen("pointermove", this.move);
    listen("pointerup", this.release);
    listen("pointercancel", () => (this.drag = null));
    listen("pointerleave", () => this.hoverOn(null));
    listen("wheel", this.wheel, { passive: false });
  }

  press(event, pane, number) {
    if (event.button > 1) return;
    pane.canvas.setPointerCapture(event.pointerId);
    const point = pane.pointAt(event);
    const tool = number || event.button === 1 ? "look" : this.tool;
    const port = tool === "port" ? pane.portNear(point) : undefined;
    const boat = tool === "look" && !number ? pane.boatNear(point) : undefined;
    this.drag = { tool, port, boat, point, from: [event.clientX, event.clientY], moved: false, places: new Set() };
    this.move(event, pane, number);
  }

  move(event, pane, number) {
    const { drag } = this;
    const [x, y] = pane.pointAt(event);
    const place = pane.hexes.locate(x, y);
    this.hoverOn(place === pane.hexes.offMap ? null : { number, place, point: [x, y], hexes: pane.hexes });
    if (!drag) return;
    drag.moved ||= Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) > CLICK_PIXELS;
    const [east, south] = [x - drag.point[0], y - drag.point[1]];
    if (drag.tool === "paint" || drag.tool === "erase") {
      // A quick hand skips cells between one event and the next.
      const steps = Math.ceil(4 * Math.hypot(east, south)) || 1;
      for (let step = 0; step < steps; step++) {
        for (const each of pane.hexes.under(x - (east * step) / steps, y - (south * step) / steps, this.reach)) {
          if (pane.hexes.terrain[each] === SEA) drag.places.add(each);
        }
      }
      drag.point = [x, y];
    } else if (drag.moved && !drag.port) {
      pane.camera.panBy(-east, -south);
    }
  }

  release(event, pane, number) {
    if (!this.drag) return;
    this.move(event, pane, number);
    const { drag, hover } = this;
    const { hexes } = pane;
    this.drag = null;
    if (drag.places.size) {
      // It stays in view until the server has drawn it.
      this.pending.add(drag);
      const places = [...drag.places].map((place) => hexes.rowAndCol(place));
      this.on.request({ type: drag.tool, places }).then(() => this.pending.delete(drag));
    } else if (drag.boat !== undefined && !drag.moved) {
      this.on.follow(drag.boat);
    } else if (drag.tool === "look" && !drag.moved) {
      this.pinned = this.pinned && hover?.place === this.pinned.place ? null : hover;
      this.inspect();
    } else if (drag.tool === "port" && hover && drag.moved === Boolean(drag.port)) {
      const place = hexes.rowAndCol(hover.place);
      this.on.request(drag.port ? { type: "move-port", name: drag.port.name, place } : { type: "add-port", place });
    }
  }

  wheel(event, pane) {
    event.preventDefault();
    pane.camera.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pane.pointAt(event));
  }

  hoverOn(hover) {
    const moved = hover?.place !== this.hover?.place;
    this.hover = hover;
    if (moved) this.inspect();
  }

  choose(tool) {
    Object.assign(this, { tool, pinned: null, hover: null, drag: null });
    this.inspect();
  }

  /** The cell whose figures are shown. */
  get inspected() {
    return this.tool === "look" ? (this.pinned ?? this.hover) : null;
  }

  inspect() {
    const { inspected } = this;
    this.on.inspect(inspected && [inspected.number, ...inspected.hexes.rowAndCol(inspected.place)]);
  }

  marks(pane, number) {
    const { hexes, colours } = pane;
    const outlined = (places, colour) => [hexes.outline(new Set(places)), colour];
    if (this.tool === "look") return this.inspected ? [outlined([this.inspected.place], INK)] : [];
    if (number) return [];
    const strokes = [...this.pending, ...(this.drag ? [this.drag] : [])];
    const marks = strokes.map(({ places, tool }) => outlined(places, tool === "paint" ? colours.reserve : INK));
    if (this.hover?.number === 0) {
      marks.push(outlined(hexes.under(...this.hover.point, this.tool === "port" ? 0 : this.reach), INK));
    }
    return marks;
  }
}
