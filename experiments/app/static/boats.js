// Where the boats are at any hour of the day shown, and the panel that follows one.

const LEG = 7; // numbers: a boat, then the hour, x and y at which it begins and ends a straight leg
const BERTH = 0.24; // of a cell: a boat this far off its route is still at sea
const GOLDEN_ANGLE = 2.4;

/** Each as [boat, x, y]. Those in port have no leg. */
function boatsAt(legs, hour) {
  const [boats, now] = [[], Math.max(hour, 1e-3)];
  for (let at = 0; at < legs.length; at += LEG) {
    if (legs[at + 1] >= now || legs[at + 4] < now) continue;
    const [boat, from, x, y, to, nextX, nextY] = legs.subarray(at, at + LEG);
    const share = (now - from) / (to - from);
    boats.push([boat, x + share * (nextX - x), y + share * (nextY - y)]);
  }
  return boats;
}

/** Boats that share a place stand in a spiral, `gap` cells apart, so that a crowd looks like one. */
function inSpirals(boats, gap) {
  const seen = new Map();
  return boats.map(([boat, x, y]) => {
    const before = seen.get(x + 1e5 * y) ?? 0;
    seen.set(x + 1e5 * y, before + 1);
    return shifted(boat, x, y, Math.min(0.4, gap * Math.sqrt(before)), before);
  });
}

/** Under way each keeps its own side of the route, and so never jumps as it passes another. */
function inLanes(boats) {
  return boats.map(([boat, x, y]) => shifted(boat, x, y, BERTH * Math.sqrt(((boat * 7) % 10) / 9), boat));
}

const shifted = (boat, x, y, out, turn) => [boat, x + out * Math.cos(GOLDEN_ANGLE * turn), y + out * Math.sin(GOLDEN_ANGLE * turn)];

class Follower {
  /** `onChoose` takes a boat's slot, or null. */
  constructor(onChoose) {
    const onchange = () => onChoose(this.list.value === "" ? null : Number(this.list.value));
    this.list = make("select", { onchange, onfocus: () => this.fillList() });
    this.facts = make("div", { class: "fv-facts", role: "group", "aria-label": "The boat that is followed" });
    this.element = make("div", { class: "fv-follow" }, make("label", {}, make("b", {}, "Follow a boat"), this.list), this.facts);
  }

  /** A long list is slow to build, so during play that waits until it is wanted. */
  fillList() {
    if (!this.roster) return;
    const groups = this.roster.map(([port, boats]) => make("optgroup", { label: port }, ...boats.map(([slot, name]) => new Option(name, slot))));
    const chosen = this.list.value;
    this.list.replaceChildren(new Option("None", ""), ...groups);
    this.list.value = chosen;
    this.roster = null;
  }

  /** Returns the part of the boat's day that holds the hour. */
  draw({ slot, spells }, hour, isPlaying) {
    const chosen = String(slot ?? "");
    if (!isPlaying || this.list.value !== chosen) this.fillList();
    // Not at every frame, which would undo a choice that the server has yet to hear of.
    if (this.chosen !== chosen || this.list.selectedIndex < 0) this.list.value = this.chosen = chosen;
    const spell = spells.find(({ until }) => hour <= until);
    if (spell !== this.spell) {
      this.facts.replaceChildren(...(spell?.facts ?? []).map(([label, text]) => make("p", {}, make("b", {}, `${label}: `), text)));
    }
    return (this.spell = spell);
  }
}
