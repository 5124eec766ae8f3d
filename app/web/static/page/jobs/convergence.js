// Score and bound over the seconds of a solve, in a small plot for each level.

import { AXIS_STYLE, addLayer, formatterOf, mount, newPlot, themed } from "../../chart/canvas.js";
import { defined } from "../../chart/defined.js";
import { fill, h } from "../../chart/dom.js";
import { ACCENT, MUTED, RULE } from "../../chart/palette.js";
import { levelName } from "../../chart/scores.js";
import { duration, number } from "../../chart/words.js";

export class Convergence {
  /** @type {Map<number, LevelPlot>} */
  #plots = new Map();
  #row = h("div", { class: "convergence" });
  /** @type {{ steps: Api.JobProgress[], objective: Api.Objective } | undefined} */
  #latest;
  element = h(
    "details",
    { class: "disclosure", ontoggle: () => this.#draw() },
    h("summary", {}, "Score and bound over time"),
    this.#row,
  );

  /** @param {Api.JobProgress[]} steps @param {Api.Objective} objective */
  show(steps, objective) {
    this.#latest = { steps, objective };
    this.#draw();
  }

  /** The unscheduled weight is shown only if there ever was some. */
  #draw() {
    if (!this.element.open || !this.#latest) return;
    const { steps, objective } = this.#latest;
    steps[0].score.forEach((_, level) => {
      if (level === 0 && steps.every((step) => step.score[0] === 0)) return;
      if (!this.#plots.has(level)) this.#plots.set(level, new LevelPlot(this.#row));
      this.#plots.get(level)?.show(levelName(objective, level), steps, level);
    });
  }
}

class LevelPlot {
  #caption = h("figcaption");
  #seconds = new Bokeh.Range1d();
  #values = new Bokeh.Range1d();

  /** @param {Element} parent */
  constructor(parent) {
    const plot = newPlot({ x_range: this.#seconds, y_range: this.#values, min_border_right: 20 });
    /** @param {(tick: number) => string} label @param {number} desired_num_ticks */
    const axis = (label, desired_num_ticks) =>
      themed(Bokeh.LinearAxis, {
        ticker: new Bokeh.BasicTicker({ desired_num_ticks }),
        formatter: formatterOf(label),
        ...AXIS_STYLE,
      });
    const values = axis(number, 3);
    plot.add_layout(axis(duration, 5), "below");
    plot.add_layout(values, "left");
    plot.add_layout(
      themed(Bokeh.Grid, { ticker: values.ticker, dimension: 1, grid_line_color: RULE }),
    );
    /** @param {Partial<Bokeh.Step.Attrs>} style */
    const line = (style) =>
      addLayer(plot, Bokeh.Step, ["x", "y"], { mode: "after", line_width: 2, ...style });
    this.drawBound = line({ line_color: MUTED, line_dash: "dashed" });
    this.drawScore = line({ line_color: ACCENT });
    this.drawLatest = addLayer(plot, Bokeh.Scatter, ["x", "y"], {
      size: 7,
      fill_color: ACCENT,
      line_color: null,
    });
    const canvas = h("div", { class: "plot" });
    parent.append(h("figure", {}, this.#caption, canvas));
    mount(plot, canvas);
  }

  /** @param {string} name @param {Api.JobProgress[]} steps @param {number} level */
  show(name, steps, level) {
    /** @param {"score" | "lower_bound"} field */
    const points = (field) => steps.map((step) => ({ x: step.elapsed, y: step[field][level] }));
    const [scores, bounds] = [points("score"), points("lower_bound")];
    const [score, bound] = [defined(scores.at(-1)), defined(bounds.at(-1))];
    const heights = [...scores, ...bounds].map(({ y }) => y);
    const [low, high] = [Math.min(...heights), Math.max(...heights)];
    const margin = 0.1 * (high - low) || 1;
    this.#seconds.setv({ start: 0, end: 1.03 * score.x || 0.01 });
    this.#values.setv({ start: Math.max(-margin / 2, low - margin), end: high + margin });
    this.drawScore(scores);
    this.drawBound(bounds);
    this.drawLatest([score]);
    fill(
      this.#caption,
      h("strong", {}, name),
      h("span", { class: "score unbroken" }, `best ${number(score.y)}`),
      h("span", { class: "bound unbroken" }, `bound ${number(bound.y)}`),
    );
  }
}
