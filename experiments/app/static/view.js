// Lays out the live map, and draws each frame that the server sends.

const LAYERS = ["fish", "habitat", "effort", "catch", "profit"];
const COMPARISONS = [["mine", "Changed"], ["both", "Side by side"], ["difference", "Difference"]];

class View {
  constructor(model, host) {
    this.model = model;
    this.player = new Player(model, () => this.redraw());
    this.tools = new Tools({
      request: (message) => this.player.request(message),
      inspect: (place) => this.player.inspect(place),
      follow: (slot) => this.set("following", slot),
      redraw: () => this.redraw(),
    });
    this.follower = new Follower((slot) => this.set("following", slot));
    this.panes = [new Pane("Map of the sea"), new Pane("Map of the sea with no change")];
    this.panes.forEach((pane, number) => this.tools.attach(pane, number));
    this.charts = [];
    this.details = [];
    this.root = make("div", { class: "fv" }, this.playBar(), this.mapArea(), this.chartArea());
    host.classList.add("fv-host");
    host.append(this.root);
    this.resizing = new ResizeObserver(() => this.redraw());
    this.resizing.observe(this.panes[0].canvas);
    this.hear = (message, buffers) => this.receive(message, buffers);
    model.on("msg:custom", this.hear);
    this.player.request({ type: "hello" });
  }

  close() {
    this.player.pause();
    this.resizing.disconnect();
    this.model.off("msg:custom", this.hear);
  }

  set(trait, value) {
    this.model.set(trait, value);
    this.model.save_changes();
  }

  playBar() {
    const { player } = this;
    const button = (text, title, onclick) => make("button", { type: "button", title, onclick }, text);
    this.playButton = button("Play", "", () => this.playOrPause());
    this.playButton.className = "fv-play";
    this.stepButton = button("Step", "One frame, or at the slow speeds one hour", () => player.step());
    const reset = button("Reset", "Back to day 0. Your changes stay, and act on their dates.", () =>
      player.stopAnd({ type: "reset" }),
    );
    this.undoButton = button("Undo", "Go back to the day of the last change, without it.", () =>
      player.stopAnd({ type: "undo" }),
    );
    const speedText = make("span", { class: "fv-speed" });
    const speed = (this.speed = make("input", { type: "range", min: 0, max: SPEEDS.length - 1, value: 0, "aria-label": "Speed" }));
    speed.oninput = () => {
      setText(speedText, player.setSpeed(Number(speed.value)));
      speed.setAttribute("aria-valuetext", speedText.textContent);
      this.set("hourly", speed.value < 0);
    };
    this.clock = make("span", { class: "fv-clock" });
    const speedControl = make("label", {}, speed, speedText);
    return make("div", { class: "fv-bar fv-top" }, this.playButton, this.stepButton, reset, this.undoButton, speedControl, this.clock);
  }

  /** A fleet on trips has slower speeds too, and starts on one. */
  offerHours(hasTrips) {
    if (hasTrips === this.hasTrips) return;
    this.hasTrips = hasTrips;
    this.speed.min = hasTrips ? -HOURS_A_SECOND.length : 0;
    this.speed.value = hasTrips ? -1 : Math.max(0, this.speed.value);
    this.speed.oninput();
  }

  playOrPause() {
    if (this.player.playing) return this.player.pause();
    if (this.frame.isChanged && !this.hasCompared) this.compareBy("both");
    this.player.play();
  }

  compareBy(way) {
    this.hasCompared = true;
    this.set("compare", way);
  }

  mapArea() {
    this.toolChoices = choices("Tool", TOOLS, (tool) => {
      this.tools.choose(tool);
      this.problem = "";
      this.redraw();
    });
    const layers = LAYERS.map((layer) => [layer, layer[0].toUpperCase() + layer.slice(1)]);
    this.layerChoices = choices("Layer", layers, (layer) => this.set("layer", layer));
    this.compareChoices = choices("Compare", COMPARISONS, (way) => this.compareBy(way));
    this.species = make("select", { "aria-label": "Species", onchange: () => this.set("species", this.species.value) });
    this.brush = make("input", { type: "range", min: 0, step: 1, "aria-label": "Brush size" });
    this.brush.oninput = () => (this.tools.reach = Number(this.brush.value));
    this.brushControl = make("label", {}, "Brush", this.brush);
    this.hint = make("div", { class: "fv-hint", role: "status" });
    this.tip = make("div", { class: "fv-tip" });
    const zoom = (text, label, act) =>
      make("button", { type: "button", title: label, "aria-label": label, onclick: () => (act(), this.redraw()) }, text);
    const zooms = make(
      "div",
      { class: "fv-zoom" },
      zoom("+", "Zoom in", () => this.camera.zoomBy(1.6)),
      zoom("−", "Zoom out", () => this.camera.zoomBy(1 / 1.6)),
      zoom("Fit", "Show the whole map", () => this.camera.fit()),
    );
    this.busy = make("div", { class: "fv-busy", role: "status" });
    this.stage = make("div", { class: "fv-stage" }, ...this.panes.map((pane) => pane.element), zooms, this.tip, this.busy);
    const bar = make("div", { class: "fv-bar" }, this.toolChoices.element, this.brushControl, make("i"), this.species, this.layerChoices.element);
    return make("div", { class: "fv-map" }, bar, this.hint, this.stage, this.legend());
  }

  legend() {
    this.legendTitle = make("span");
    this.ramp = make("canvas", { width: 256, height: 1 });
    this.ticks = make("div");
    const scale = make("div", { class: "fv-scale" }, this.ramp, this.ticks);
    const key = (kind, text = kind) => make("span", { class: `fv-key fv-${kind}` }, text);
    this.plannedKey = key("planned", "partly closed");
    const keys = make("div", { class: "fv-keys" }, key("boat"), key("port"), key("reserve"), this.plannedKey, key("land"));
    return make("div", { class: "fv-legend" }, make("div", {}, this.legendTitle, scale), keys);
  }

  chartArea() {
    const keys = [make("span", { class: "fv-key fv-mine" }, "with your changes"), make("span", { class: "fv-key fv-twin" }, "no change")];
    this.whatIf = make("div", { class: "fv-whatif" }, this.compareChoices.element, make("div", { class: "fv-keys" }, ...keys));
    this.table = make("div");
    const ontoggle = () => this.set("indicators", this.indicators.open);
    this.indicators = make("details", { class: "fv-indicators", ontoggle }, make("summary", {}, "Indicators so far"), this.table);
    this.indicators.open = this.model.get("indicators");
    return make("div", { class: "fv-charts" }, this.follower.element, this.whatIf, this.indicators);
  }

  receive(message, buffers) {
    if (message.type === "busy") return setText(this.busy, message.text);
    if (message.type === "map") this.setMap(message, typed(Uint8Array, buffers[0]));
    if (!this.hexes) return; // meant for another copy of the widget, before this one's greeting was heard
    if (message.type === "rules") {
      const reserves = buffers.map((buffer) => typed(Uint8Array, buffer));
      this.panes.forEach((pane, number) => pane.setRules(reserves[number], message.ports[number]));
      this.plannedKey.hidden = !reserves[0].includes(PLANNED);
    } else if (message.type === "roster") {
      this.follower.roster = message.ports;
    } else if (message.type === "details") {
      this.details = message.details;
      this.player.heardDetails();
    } else if (message.type === "frame") {
      Object.assign(this, { frame: message, buffers, details: message.details, chartsAreStale: true });
      if (message.problem || !this.player.playing) this.problem = message.problem;
      this.player.heard(message);
      this.offerHours(message.hasTrips);
    }
    this.redraw();
  }

  setMap(message, terrain) {
    const isSame = this.hexes?.cols === message.cols && this.hexes.rows === message.rows;
    this.hexes = new Hexes(message, terrain);
    this.frame = null;
    if (!isSame) {
      this.camera = new Camera(this.hexes);
      const cells = Math.max(message.rows, message.cols);
      this.brush.max = Math.max(3, Math.round(cells / 10));
      this.brush.value = this.tools.reach = Math.round(cells / 40);
      this.tools.choose(this.tools.tool);
    }
    this.panes.forEach((pane) => pane.setMap(this.hexes, this.camera, message.colours));
    const packed = Object.entries(message.palettes).map(([name, bytes]) => [name, new Uint32Array(Uint8Array.from(bytes).buffer)]);
    this.palettes = Object.fromEntries(packed);
    this.species.replaceChildren(new Option("All species", ""), ...message.species.map((name) => new Option(name, name)));
    this.species.hidden = message.species.length < 2;
    for (const [name, colour] of Object.entries(message.colours)) this.root.style.setProperty(`--${name}`, colour);
  }

  redraw() {
    this.scheduled ||= requestAnimationFrame(() => {
      this.scheduled = 0;
      if (!this.root.offsetWidth && this.player.playing) this.player.pause(); // its page was left
      if (this.frame) this.draw();
    });
  }

  draw() {
    this.drawControls();
    this.drawLegend();
    const spell = this.follower.draw(this.frame.followed, this.player.hour, this.player.playing);
    this.drawCharts();
    this.drawMaps(spell?.route && { ...this.frame.followed, ...spell });
    this.drawTip();
    this.root.dataset.day = this.frame.day;
  }

  drawControls() {
    const { frame, tools, model } = this;
    const { hasEnded, hour, hoursPerSecond } = this.player;
    setText(this.playButton, this.player.playing ? "Pause" : "Play");
    this.playButton.disabled = this.stepButton.disabled = hasEnded;
    this.undoButton.disabled = !frame.canUndo;
    const years = frame.lastDay > DAYS_PER_YEAR ? ` · ${(frame.day / DAYS_PER_YEAR).toFixed(1)} years` : "";
    const date = frame.date || `Day ${frame.day.toLocaleString("en")} of ${frame.lastDay.toLocaleString("en")}${years}`;
    setText(this.clock, date + (hoursPerSecond && frame.day ? `, ${String(Math.floor(hour)).padStart(2, "0")}:00` : ""));
    this.toolChoices.show(tools.tool);
    this.layerChoices.show(model.get("layer"));
    this.compareChoices.show(model.get("compare"));
    if (this.species.value !== model.get("species")) this.species.value = model.get("species");
    this.brushControl.hidden = tools.tool !== "paint" && tools.tool !== "erase";
    this.whatIf.hidden = !frame.isChanged;
    this.root.dataset.tool = tools.tool;
    const ended = hasEnded && "The run has ended. Reset to go back to day 0.";
    const isComparing = frame.isChanged && tools.tool === "look" && model.get("compare") !== "mine";
    const caution = isComparing && "This is one seed. Try others, under More settings, before you trust a small difference.";
    setText(this.hint, this.problem || ended || caution || TOOLS.find(([tool]) => tool === tools.tool)[2]);
    this.hint.classList.toggle("fv-problem", Boolean(this.problem));
  }

  drawLegend() {
    const { title, ticks, palette } = this.frame.legend;
    setText(this.legendTitle, title);
    if (this.ticksShow !== ticks.join()) {
      this.ticksShow = ticks.join();
      this.ticks.replaceChildren(...ticks.map((tick) => make("span", {}, COMPACT.format(tick))));
    }
    if (this.rampShows !== palette) {
      this.rampShows = palette;
      this.ramp.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(this.palettes[palette].buffer), 256), 0, 0);
    }
  }

  drawIndicators() {
    const [rows, notes] = this.frame.indicators;
    const cells = (tag, texts) => texts.map((text) => make(tag, {}, text));
    const heading = this.frame.isChanged && rows.length ? [make("tr", {}, ...cells("th", ["", "Changed", "No change"]))] : [];
    const lines = rows.map(([label, title, ...values]) => make("tr", { title }, ...cells("td", [label, ...values])));
    this.table.replaceChildren(...cells("p", notes), make("table", {}, ...heading, ...lines));
  }

  drawCharts() {
    const names = this.frame.charts.map(({ name }) => name);
    if (names.join() !== this.chartNames) {
      this.charts.forEach(({ element }) => element.remove());
      Object.assign(this, { charts: names.map((name) => new Chart(name)), chartNames: names.join() });
      this.indicators.before(...this.charts.map(({ element }) => element));
    }
    if (this.chartsAreStale && this.indicators.open) this.drawIndicators();
    const size = this.charts.map(({ canvas }) => [canvas.clientWidth, canvas.clientHeight]).join();
    if (!this.chartsAreStale && size === this.chartSize) return;
    Object.assign(this, { chartsAreStale: false, chartSize: size });
    const numbers = typed(Float32Array, this.buffers[0]);
    let read = 0;
    this.frame.charts.forEach((heading, at) => {
      const next = () => numbers.subarray(read, (read += heading.points));
      const days = next();
      this.charts[at].draw(heading, days, this.frame.isChanged ? [next(), next()] : [next()], this.frame);
    });
  }

  drawMaps(followed) {
    const { frame, buffers, hexes, stage } = this;
    const count = (buffers.length - 1) / 2;
    const fit = (across, down) => Math.min(stage.clientWidth / across / hexes.width, stage.clientHeight / down / hexes.height);
    stage.classList.toggle("fv-stacked", fit(1, 2) > fit(2, 1));
    const isDifference = frame.legend.palette === "difference";
    const captions = [isDifference ? "With your changes, minus no change" : frame.isChanged ? "With your changes" : "", "No change"];
    this.panes.forEach((pane, number) => (pane.element.hidden = number >= count));
    this.panes.slice(0, count).forEach((pane, number) => {
      setText(pane.caption, captions[number]);
      const [shades, legs] = [typed(Uint8Array, buffers[1 + 2 * number]), typed(Float32Array, buffers[2 + 2 * number])];
      const boats = isDifference ? [] : boatsAt(legs, this.player.hour);
      const fleet = { boats, isUnderWay: Boolean(this.player.hoursPerSecond), followed: !number && !isDifference && followed };
      pane.draw(shades, fleet, this.palettes[frame.legend.palette], this.tools.marks(pane, number));
    });
  }

  /** Beside its cell, on the side with more room. */
  drawTip() {
    const { tip, stage } = this;
    const { inspected } = this.tools;
    const pane = this.panes[inspected?.number];
    tip.hidden = !pane || pane.element.hidden || !this.details.length || Boolean(this.tools.drag?.moved);
    if (tip.hidden) return;
    setText(tip, this.details.join("\n"));
    const [across, down] = this.camera.toScreen(pane.size, ...this.hexes.centre(inspected.place));
    const [left, top] = [across + pane.element.offsetLeft, down + pane.element.offsetTop];
    const gap = 14 + this.camera.scale(pane.size) / 2;
    const within = (value, most) => `${Math.max(0, Math.min(value, most))}px`;
    const wanted = left > stage.clientWidth / 2 ? left - gap - tip.offsetWidth : left + gap;
    tip.style.left = within(wanted, stage.clientWidth - tip.offsetWidth);
    tip.style.top = within(top - tip.offsetHeight / 2, stage.clientHeight - tip.offsetHeight);
  }
}

export default {
  render({ model, el }) {
    const view = new View(model, el);
    return () => view.close();
  },
};
