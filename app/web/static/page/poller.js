import { showStaleness } from "./feedback.js";

const RETRY = 2; // seconds

/** Keeps a view fresh: one refresh at a time, none while the tab is hidden, and through outages. */
export class Poller {
  #wake = () => {};
  #awaiting = [];

  /** `refresh` gives the seconds until the next one, or null when nothing will change again. */
  async run(refresh) {
    for (;;) {
      const hurried = new Promise((resolve) => (this.#wake = resolve));
      const awaiting = this.#awaiting.splice(0);
      const pause = await attempt(refresh);
      for (const resolve of awaiting) resolve();
      if (pause === null) return;
      await Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, 1000 * pause))]);
      await new Promise(requestAnimationFrame); // A hidden tab has no frames.
    }
  }

  /** Settles when a refresh that began after this call has ended. */
  hurry() {
    this.#wake();
    return new Promise((resolve) => this.#awaiting.push(resolve));
  }
}

async function attempt(refresh) {
  try {
    const pause = await refresh();
    showStaleness(null);
    return pause;
  } catch (error) {
    showStaleness(error);
    return RETRY;
  }
}
