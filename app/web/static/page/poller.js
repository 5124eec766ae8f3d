import { showStaleness } from "./feedback.js";

/** Keeps a view fresh: one refresh at a time, none while the tab is hidden, and through outages. */
export class Poller {
  #isStopped = false;
  #isDue = false;
  #wake = () => {};

  /** `refresh` gives the seconds until the next one, or null when nothing will change again. */
  async run(refresh) {
    for (let pause = 0; pause !== null && !this.#isStopped; ) {
      this.#isDue = false;
      try {
        pause = await refresh();
        showStaleness(null);
      } catch (error) {
        if (this.#isStopped) return;
        if (error.status === 404) throw error;
        showStaleness(error);
        pause = 2;
      }
      if (pause !== null && !this.#isDue) await this.#sleep(pause);
      await new Promise(requestAnimationFrame); // A hidden tab has no frames.
    }
  }

  hurry() {
    this.#isDue = true;
    this.#wake();
  }

  stop() {
    this.#isStopped = true;
    this.#wake();
  }

  #sleep(seconds) {
    return new Promise((resolve) => {
      this.#wake = resolve;
      setTimeout(resolve, 1000 * seconds);
    });
  }
}
