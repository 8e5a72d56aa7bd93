// The conversation with the server. One frame is asked for at a time, so play can never outrun the drawing.

const SPEEDS = [[1, "a day"], [2, "2 days"], [7, "a week"], [14, "2 weeks"], [30, "a month"], [91, "3 months"], [365, "a year"]];

class Player {
  constructor(model, onChange) {
    Object.assign(this, { model, onChange, days: 1, playing: false, advancing: false, count: 0, waiting: new Map() });
    // A notebook can show one widget twice, and each copy hears the replies to the other.
    this.name = crypto.getRandomValues(new Uint32Array(1))[0];
  }

  /** Resolves to the frame that answers it. */
  request(message) {
    const id = `${this.name}-${this.count++}`;
    this.model.send({ ...message, id });
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  heard(frame) {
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
    while (this.playing) {
      const frame = await this.request({ type: "advance", days: this.days });
      if (frame.problem || frame.day >= frame.lastDay) this.pause();
      // The server works on the next frame while this one is drawn.
      await new Promise(requestAnimationFrame);
    }
    this.advancing = false;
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
