import { showStaleness } from "./feedback.js";

const RETRY = 2; // seconds

/** Keeps a view fresh: one refresh at a time, none while the tab is hidden, and through outages. */
export class Poller {
  #wake = () => {};

  /** `refresh` gives the seconds until the next one, or null when nothing will change again. */
  async run(refresh) {
    for (;;) {
      const hurried = new Promise((resolve) => (this.#wake = resolve));
      const pause = await attempt(refresh);
      if (pause === null) return;
      await Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, 1000 * pause))]);
      await new Promise(requestAnimationFrame); // A hidden tab has no frames.
    }
  }

  hurry() {
    this.#wake();
  }
}

async function attempt(refresh) {
  try {
    const pause = await refresh();
    showStaleness(null);
    return pause;
  } catch (error) {
    if (error.status === 404) throw error;
    showStaleness(error);
    return RETRY;
  }
}
