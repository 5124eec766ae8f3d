// The Gantt chart's canvas. It is only as tall as the screen allows, and follows the rows' scrolling.

import { AXIS_STYLE, formatterOf, mount, newPlot, themed } from "../canvas.js";
import { h } from "../dom.js";
import { RULE } from "../palette.js";
import { addLayers } from "./layers.js";

/** @import { Clock } from "../clock.js" */

/** @typedef {Stage["inSight"]} Sight */
/** @typedef {ReturnType<typeof addLayers>} Layers */
/** @typedef {{ [Name in keyof Layers]: Parameters<Layers[Name]>[0] }} Shapes */

export const AXIS_HEIGHT = 40;
const PIXELS_PER_TICK = 90;
const LEAST_PINCH = 40; // pixels; fingers above each other would zoom wildly
const WHEEL_TO_DOUBLE = 250; // pixels
const NARROWEST = 1 / 2000; // of the whole

export class Stage {
  element = h("div", { class: "stage" });
  #times = new Bokeh.Range1d({ start: 0, end: 1 });
  #pixels = new Bokeh.Range1d({ start: 1, end: 0 });
  /** @type {[number, number]} */
  #whole = [0, 1];
  #scrolled = 0;
  #clock;
  /** @type {{ [Name in keyof Shapes]: (shapes: Shapes[Name]) => void }} */
  #layers;

  /**
   * `onMove` is called whenever something else comes into sight.
   * @param {Clock} clock @param {() => void} onMove
   */
  constructor(clock, onMove) {
    this.#clock = clock;
    const plot = newPlot({
      x_range: this.#times,
      y_range: this.#pixels,
      min_border: 0,
      min_border_top: AXIS_HEIGHT,
    });
    this.#addAxis(plot);
    this.#addWheel();
    this.#addDragging();
    this.#layers = addLayers(plot);
    mount(plot, this.element);
    new ResizeObserver(() => this.scrollTo(this.#scrolled)).observe(this.element);
    for (const range of [this.#times, this.#pixels]) range.change.connect(onMove);
  }

  get inSight() {
    const { start, end } = this.#times;
    const pixelsPerSecond = this.element.clientWidth / (end - start);
    return { start, end, top: this.#pixels.end, bottom: this.#pixels.start, pixelsPerSecond };
  }

  /** @template {keyof Shapes} Name @param {Pick<Shapes, Name>} shapesByLayer */
  draw(shapesByLayer) {
    for (const name in shapesByLayer) this.#layers[name](shapesByLayer[name]);
  }

  /**
   * Set the time that there is to see. One who has zoomed in stays at the same clock time.
   * @param {Clock} clock @param {number} first @param {number} last
   */
  cover(clock, first, last) {
    const { start, end } = this.#times;
    const isZoomed = end - start < 0.999 * (this.#whole[1] - this.#whole[0]);
    const shift = (this.#clock.origin - clock.origin) / 1000;
    this.#clock = clock;
    this.#whole = [first - 0.012 * last, 1.02 * last];
    this.#times.setv({ bounds: this.#whole, min_interval: NARROWEST * last });
    if (isZoomed) this.#look((start + end) / 2 + shift, end - start);
    else this.fit();
  }

  fit() {
    this.#times.setv({ start: this.#whole[0], end: this.#whole[1] });
  }

  /** @param {number} factor @param {number | null} around */
  zoom(factor, around) {
    const { start, end } = this.#times;
    this.#look(around ?? (start + end) / 2, (end - start) / factor);
  }

  /**
   * Bring a stretch of time into sight, at least `pixels` wide.
   * @param {number} from @param {number} to
   */
  reveal(from, to, pixels = 0) {
    const { start, end, pixelsPerSecond } = this.inSight;
    const factor = Math.max(1, pixels / ((to - from) * pixelsPerSecond));
    if (factor > 1 || from < start || to > end) this.zoom(factor, (from + to) / 2);
  }

  /**
   * Bring the whole of a stretch of time into sight, over a third of the width or more.
   * @param {number} from @param {number} to
   */
  frame(from, to) {
    const { start, end } = this.#times;
    const isInSight = start <= from && to <= end;
    if (!isInSight || 3 * (to - from) < end - start) this.#look((from + to) / 2, 1.3 * (to - from));
  }

  /** @param {number} top */
  scrollTo(top) {
    this.#scrolled = top;
    const height = Math.max(1, this.element.clientHeight - AXIS_HEIGHT);
    this.#pixels.setv({ start: top + height, end: top }, { check_eq: false });
  }

  /** The time and the height under a pointer, or null over the axis. @param {MouseEvent} event */
  locate({ clientX, clientY }) {
    const corner = this.element.getBoundingClientRect();
    const { start, top, pixelsPerSecond } = this.inSight;
    const depth = clientY - corner.top - AXIS_HEIGHT;
    return depth < 0
      ? null
      : { time: start + (clientX - corner.left) / pixelsPerSecond, y: top + depth };
  }

  /** @param {number} span */
  #allowed(span) {
    return Math.min(this.#whole[1] - this.#whole[0], Math.max(this.#times.min_interval ?? 0, span));
  }

  /** @param {number} middle @param {number} wantedSpan */
  #look(middle, wantedSpan) {
    const [first, last] = this.#whole;
    const span = this.#allowed(wantedSpan);
    const start = Math.min(last - span, Math.max(first, middle - span / 2));
    this.#times.setv({ start, end: start + span });
  }

  /** @param {Bokeh.Plot} plot */
  #addAxis(plot) {
    const ticker = new Bokeh.BasicTicker();
    ticker.get_ticks = (start, end) => {
      const most = this.element.clientWidth / PIXELS_PER_TICK;
      return { major: this.#clock.ticks(start, end, most), minor: [] };
    };
    const formatter = formatterOf((seconds) => this.#clock.tickLabel(seconds));
    plot.add_layout(themed(Bokeh.LinearAxis, { ticker, formatter, ...AXIS_STYLE }), "above");
    plot.add_layout(themed(Bokeh.Grid, { ticker, dimension: 0, grid_line_color: RULE }));
  }

  /**
   * Zoom by a factor, and bring the time at one x of the window to another.
   * @param {number} factor @param {number} fromX @param {number} toX
   */
  #stretch(factor, fromX, toX) {
    const { start, end, pixelsPerSecond } = this.inSight;
    const { left, width } = this.element.getBoundingClientRect();
    const span = this.#allowed((end - start) / factor);
    const time = start + (fromX - left) / pixelsPerSecond;
    this.#look(time + span * (0.5 - (toX - left) / width), span);
  }

  /** The wheel alone scrolls the rows. A pinch on a touchpad arrives as Ctrl and the wheel. */
  #addWheel() {
    /** @param {WheelEvent} event */
    const zoom = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#stretch(2 ** (-event.deltaY / WHEEL_TO_DOUBLE), event.clientX, event.clientX);
    };
    this.element.addEventListener("wheel", zoom, { passive: false });
  }

  /** Two fingers zoom. Bokeh's own tools ignore a drag that begins with a pause, and lag a pinch. */
  #addDragging() {
    /** Each pointer's x. @type {Map<number, number>} */
    const held = new Map();
    const grip = () => {
      const [left, right] = [Math.min(...held.values()), Math.max(...held.values())];
      return { x: (left + right) / 2, width: Math.max(LEAST_PINCH, right - left) };
    };
    /**
     * In the capture phase, since Bokeh may stop an event.
     * @param {"pointerdown" | "pointermove" | "lostpointercapture"} type
     * @param {(event: PointerEvent) => void} listener
     */
    const on = (type, listener) => this.element.addEventListener(type, listener, true);
    on("pointerdown", ({ pointerId, clientX, isPrimary }) => {
      if (isPrimary) held.clear();
      held.set(pointerId, clientX);
    });
    on("lostpointercapture", ({ pointerId }) => held.delete(pointerId));
    on("pointermove", ({ pointerId, clientX, buttons }) => {
      if (!held.has(pointerId) || buttons !== 1) return;
      const before = grip();
      held.set(pointerId, clientX);
      const after = grip();
      this.#stretch(after.width / before.width, before.x, after.x);
    });
  }
}
