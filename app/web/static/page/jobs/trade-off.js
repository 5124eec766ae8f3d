// A result's alternatives as a plot of one metric against the other, and the choice of one.

import { AXIS_STYLE, addLayer, formatterOf, mount, newPlot, themed } from "../../chart/canvas.js";
import { button, fill, h, section, table } from "../../chart/dom.js";
import { ACCENT, FONT, INK, MUTED, PAPER, RULE } from "../../chart/palette.js";
import { METRICS } from "../../chart/scores.js";
import { number } from "../../chart/words.js";

/** @typedef {{ x: number, y: number, text: string, choice: number | null }} Point */

const REACH = 30; // pixels from a point within which a click chooses it
const COUNTED_IN_TIME = /_time$|^makespan$|^tardiness$|_overrun$/;

export class TradeOff {
  #canvas = h("div", { class: "plot" });
  #list = h("div");
  /** @type {FrontPlot | undefined} */
  #plot;
  element = section(
    "Trade-off",
    h(
      "p",
      { class: "quiet" },
      "Less is better. Choose a point to see its schedule. ◇ is the job's result.",
    ),
    h("div", { class: "trade-off" }, this.#canvas, this.#list),
  );

  /** Null stands for the job's own result. @param {(choice: number | null) => unknown} choose */
  constructor(choose) {
    this.choose = choose;
    this.element.hidden = true;
  }

  /** @param {Api.Result} result @param {number | null} chosen @param {string} timeUnit */
  show({ trade_off, alternatives, metrics }, chosen, timeUnit) {
    if (!trade_off || !alternatives) return;
    this.element.hidden = false;
    const [first, second] = /** @type {(keyof Api.Metrics)[]} */ (trade_off);
    /** @param {{ metrics: Api.Metrics }} own @param {number | null} choice @returns {Point} */
    const pointOf = ({ metrics: own }, choice) => ({
      x: own[first] ?? 0,
      y: own[second] ?? 0,
      text: String(choice ?? ""),
      choice,
    });
    const points = [...alternatives.map(pointOf), pointOf({ metrics }, null)];
    const titles = trade_off.map((metric) => {
      const name = METRICS[metric].replace(/^./, (letter) => letter.toUpperCase());
      return COUNTED_IN_TIME.test(metric) ? `${name} (${timeUnit})` : name;
    });
    /** @param {Point} point */
    const cells = ({ x, y, choice }) => [
      button(
        choice === null ? "The job's result" : `Alternative ${choice}`,
        () => this.choose(choice),
        {
          "aria-pressed": String(choice === chosen),
        },
      ),
      number(x),
      number(y),
    ];
    fill(this.#list, table("Alternatives", ["Schedule", ...titles], points.map(cells)));
    this.#plot ??= new FrontPlot(this.#canvas, titles, this.choose);
    this.#plot.show(points, chosen);
  }
}

class FrontPlot {
  #xs = new Bokeh.Range1d();
  #ys = new Bokeh.Range1d();
  /** @type {Point[]} */
  #points = [];

  /** @param {HTMLElement} canvas @param {string[]} titles @param {TradeOff["choose"]} choose */
  constructor(canvas, titles, choose) {
    const plot = newPlot({ x_range: this.#xs, y_range: this.#ys, min_border_right: 30 });
    for (const dimension of /** @type {const} */ ([0, 1])) {
      const ticker = new Bokeh.BasicTicker({ desired_num_ticks: 4, min_interval: 1 });
      const axis = themed(Bokeh.LinearAxis, {
        ticker,
        formatter: formatterOf(number),
        axis_label: titles[dimension],
        axis_label_text_color: MUTED,
        axis_label_text_font: FONT,
        axis_label_text_font_style: "normal",
        ...AXIS_STYLE,
      });
      plot.add_layout(axis, dimension ? "left" : "below");
      plot.add_layout(themed(Bokeh.Grid, { ticker, dimension, grid_line_color: RULE }));
    }
    /** @param {Partial<Bokeh.Scatter.Attrs>} style */
    const marks = (style) => addLayer(plot, Bokeh.Scatter, ["x", "y"], style);
    this.drawSteps = addLayer(plot, Bokeh.Step, ["x", "y"], { mode: "after", line_color: MUTED });
    this.drawOwn = marks({ marker: "diamond", size: 20, fill_color: PAPER, line_color: INK });
    this.drawOthers = marks({ size: 9, fill_color: ACCENT, line_color: null });
    this.drawChosen = marks({ size: 26, fill_color: null, line_color: ACCENT, line_width: 2 });
    this.drawNumbers = addLayer(plot, Bokeh.Text, ["x", "y", "text"], {
      x_offset: 11,
      y_offset: -9,
      text_color: INK,
      text_font: FONT,
      text_font_size: "12px",
    });
    const mounted = mount(plot, canvas);
    canvas.onclick = async ({ clientX, clientY }) => {
      const [{ frame }, { left, top }] = [await mounted, canvas.getBoundingClientRect()];
      const distances = this.#points.map(({ x, y }) =>
        Math.hypot(
          left + frame.x_scale.compute(x) - clientX,
          top + frame.y_scale.compute(y) - clientY,
        ),
      );
      const least = Math.min(...distances);
      if (least <= REACH) choose(this.#points[distances.indexOf(least)].choice);
    };
  }

  /** @param {Point[]} points @param {number | null} chosen */
  show(points, chosen) {
    this.#points = points;
    this.#xs.setv(rangeAround(points.map(({ x }) => x)));
    this.#ys.setv(rangeAround(points.map(({ y }) => y)));
    const others = points.filter(({ choice }) => choice !== null);
    this.drawSteps(others);
    this.drawOthers(others);
    this.drawNumbers(others);
    this.drawOwn(points.filter(({ choice }) => choice === null));
    this.drawChosen(points.filter(({ choice }) => choice === chosen));
  }
}

/** @param {number[]} values */
function rangeAround(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.12 * (high - low) || 0.5;
  return { start: low - margin, end: high + margin };
}
