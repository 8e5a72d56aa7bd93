// The conversation with the server. One frame is asked for at a time, so play can never outrun the drawing.

const SPEEDS = [[1, "a day"], [2, "2 days"], [7, "a week"], [14, "2 weeks"], [30, "a month"], [91, "3 months"], [365, "a year"]];
// For boats on trips, at the notches below those. The server runs a day, and the browser then plays its hours.
const HOURS_A_SECOND = [12, 3];
const HOURS_PER_DAY = 24;
const LONGEST_TICK_MS = 250; // a tab that was hidden goes on from where it was

class Player {
  constructor(model, onChange) {
    Object.assign(this, { model, onChange, days: 1, playing: false, advancing: false, count: 0, waiting: new Map() });
    Object.assign(this, { hoursPerSecond: 0, hour: HOURS_PER_DAY, frame: null });
    // A notebook can show one widget twice, and each copy hears the replies to the other.
    this.name = crypto.getRandomValues(new Uint32Array(1))[0];
  }

  /** Resolves to the frame that answers it. */
  request(message) {
    const id = `${this.name}-${this.count++}`;
    this.model.send({ ...message, id });
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  /** Returns it in words. */
  setSpeed(notch) {
    this.hoursPerSecond = HOURS_A_SECOND[-1 - notch] ?? 0;
    this.days = SPEEDS[Math.max(0, notch)][0];
    if (!this.hoursPerSecond) this.hour = HOURS_PER_DAY;
    return this.hoursPerSecond ? `${this.hoursPerSecond} hours a second` : `${SPEEDS[notch][1]} a frame`;
  }

  get hasEnded() {
    return this.frame.day >= this.frame.lastDay && this.hour >= HOURS_PER_DAY;
  }

  heard(frame) {
    if (frame.day !== this.frame?.day) {
      const isNext = frame.day === this.frame?.day + 1 && this.waiting.has(frame.answers);
      this.hour = isNext && this.hoursPerSecond ? 0 : HOURS_PER_DAY;
    }
    this.frame = frame;
    this.waiting.get(frame.answers)?.(frame);
    this.waiting.delete(frame.answers);
  }

  /** Only the latest place matters, so no more are sent while one is unanswered. */
  inspect(place) {
    this.wanted = place;
    if (this.asked === undefined) this.model.send({ type: "inspect", place: (this.asked = place) });
  }

  heardDetails() {
    const isStale = this.asked !== undefined && this.asked !== this.wanted;
    this.asked = undefined;
    if (isStale) this.inspect(this.wanted);
  }

  async play() {
    this.playing = true;
    this.onChange();
    if (this.advancing) return;
    this.advancing = true;
    let before = await new Promise(requestAnimationFrame);
    while (this.playing) {
      if (this.hour >= HOURS_PER_DAY && (await this.request({ type: "advance", days: this.days })).problem) this.pause();
      // The server works on the next frame while this one is drawn.
      const now = await new Promise(requestAnimationFrame);
      if (this.playing) this.goTo(this.hour + (this.hoursPerSecond * Math.min(now - before, LONGEST_TICK_MS)) / 1000);
      if (this.hasEnded) this.pause();
      before = now;
    }
    this.advancing = false;
  }

  /** To the next frame, or at the slow speeds the next whole hour. */
  async step() {
    this.pause();
    if (this.hour >= HOURS_PER_DAY) await this.request({ type: "advance", days: this.days });
    this.goTo(Math.floor(this.hour) + 1);
  }

  goTo(hour) {
    if (this.hour >= HOURS_PER_DAY) return;
    this.hour = Math.min(hour, HOURS_PER_DAY);
    this.onChange();
  }

  pause() {
    this.playing = false;
    this.onChange();
  }

  stopAnd(message) {
    this.pause();
    return this.request(message);
  }
}
