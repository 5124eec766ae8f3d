import { showStaleness } from "./feedback.js";

const RETRY = 2; // seconds

/** Keeps a view fresh: one refresh at a time, none while the tab is hidden, and through outages. */
export class Poller {
  #wake = () => {};
  /** @type {(() => void)[]} */
  #awaiting = [];

  /**
   * `refresh` gives the seconds until the next one, or null when nothing will change again.
   * @param {() => Promise<number | null>} refresh
   */
  async run(refresh) {
    for (;;) {
      /** @type {Promise<void>} */
      const hurried = new Promise((resolve) => (this.#wake = resolve));
      const awaiting = this.#awaiting.splice(0);
      const pause = await attempt(refresh);
      for (const resolve of awaiting) resolve();
      if (pause === null) return;
      await Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, 1000 * pause))]);
      await new Promise(requestAnimationFrame); // A hidden tab has no frames.
    }
  }

  /** Settles when a refresh that began after this call has ended. @returns {Promise<void>} */
  hurry() {
    this.#wake();
    return new Promise((resolve) => this.#awaiting.push(resolve));
  }
}

/** @param {() => Promise<number | null>} refresh */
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
