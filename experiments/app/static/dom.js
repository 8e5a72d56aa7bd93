// The scripts of the live map are joined into one module, in the order that view.py lists them.

const DAYS_PER_YEAR = 365;

/** Children that are strings become text, so a user's names are never read as HTML. */
function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Buttons of which one is pressed. Each option is [value, label, help]. */
function choices(label, options, onChoose) {
  const buttons = options.map(([value, text, help = ""]) =>
    make("button", { type: "button", title: help, onclick: () => onChoose(value) }, text),
  );
  const element = make("div", { class: "fv-choices", role: "group", "aria-label": label }, ...buttons);
  const show = (chosen) => options.forEach(([value], i) => buttons[i].setAttribute("aria-pressed", value === chosen));
  return { element, show };
}

/** Give a canvas a pixel for each of the screen's. Returns its size in CSS pixels, and that ratio. */
function fitCanvas(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, Math.min(2, devicePixelRatio || 1)];
  const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  return { width, height, ratio };
}

/** A message's buffer may start at any byte, which a typed array may not. */
function typed(Type, view) {
  return new Type(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `value`. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [5, 2, 1].find((step) => step * power <= value * (1 + 1e-9)) * power;
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
