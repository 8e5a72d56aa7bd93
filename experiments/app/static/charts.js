// A line chart of the run and of its twin.

const LINES = [{ colour: "#0072b2", dashes: [] }, { colour: "#d55e00", dashes: [5, 3] }];
const MARGIN = { left: 44, right: 10, top: 6, bottom: 18 };

const QUARTERS = [[90, "Apr"], [181, "Jul"], [273, "Oct"]];

/** Each is [day, text], up to the day `end`. */
function timeTicks(end, firstYear) {
  if (firstYear && end <= DAYS_PER_YEAR) return [[0, `Jan ${firstYear}`], ...QUARTERS.filter(([day]) => day <= end)];
  const [unit, word] = end > DAYS_PER_YEAR ? [DAYS_PER_YEAR, "year"] : [1, "day"];
  const stride = Math.max(1, roundDown(end / unit / 2));
  const times = Array.from({ length: Math.floor(end / unit / stride) + 1 }, (_, tick) => tick * stride);
  return times.map((time) => [time * unit, firstYear ? firstYear + time : time || `${word} 0`]);
}

class Chart {
  constructor(name) {
    [this.title, this.figure, this.difference] = [make("b"), make("span"), make("div", { class: "fv-difference" })];
    this.canvas = make("canvas", { role: "img", "aria-label": `${name} through time` });
    const heading = make("div", { class: "fv-chart-heading" }, this.title, this.figure);
    this.element = make("div", { class: "fv-chart", "data-chart": name }, heading, this.difference, this.canvas);
  }

  draw({ name, units, figure, difference }, days, lines, frame) {
    setText(this.title, name[0].toUpperCase() + name.slice(1));
    this.title.dataset.units = name === units ? "" : units;
    setText(this.figure, figure);
    setText(this.difference, difference);
    const { width, height, ratio } = fitCanvas(this.canvas);
    const pen = this.canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    const [right, foot] = [width - MARGIN.right, height - MARGIN.bottom];
    if (right <= MARGIN.left || foot <= MARGIN.top) return;

    const values = lines.flatMap((line) => [...line]).filter(Number.isFinite);
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    const step = Math.max(name === "boats" || most === least ? 1 : 0, roundDown((most - least || 1) / (foot > 90 ? 2.5 : 1.5)));
    const low = Math.floor(least / step) * step;
    const high = Math.max(low + step, Math.ceil(most / step) * step);
    const end = Math.min(frame.lastDay, DAYS_PER_YEAR * 2 ** Math.ceil(Math.log2(Math.max(1, frame.day / DAYS_PER_YEAR))));
    const x = (day) => MARGIN.left + (day / end) * (right - MARGIN.left);
    const y = (value) => foot - ((value - low) / (high - low)) * (foot - MARGIN.top);

    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
    for (let tick = Math.round(low / step); tick <= Math.round(high / step); tick++) {
      pen.fillStyle = tick ? "#e3e8ec" : "#8a96a0";
      pen.fillRect(MARGIN.left, Math.round(y(tick * step)), right - MARGIN.left, 1);
      pen.fillStyle = "#566573";
      pen.fillText(COMPACT.format(tick * step + 0), MARGIN.left - 4, y(tick * step));
    }
    pen.textAlign = "center";
    for (const [day, text] of timeTicks(end, frame.firstYear)) {
      pen.fillText(text, Math.min(x(day), width - pen.measureText(text).width / 2), foot + 11);
    }
    pen.fillStyle = "#8a96a0";
    for (const day of frame.editDays) if (day <= end) pen.fillRect(x(day), MARGIN.top, 1, foot - MARGIN.top);

    lines.forEach((line, run) => {
      Object.assign(pen, { strokeStyle: LINES[run].colour, lineWidth: 1.6, lineJoin: "bevel", lineCap: "butt" });
      pen.setLineDash(LINES[run].dashes);
      pen.beginPath();
      line.forEach((value, point) => pen.lineTo(x(days[point]), y(value)));
      pen.stroke();
    });
    pen.setLineDash([]);
  }
}
