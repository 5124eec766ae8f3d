// How each kind of shape looks, from the back to the front.

import { addLayer } from "../canvas.js";
import {
  ACCENT,
  FONT,
  FROZEN,
  HATCH,
  HELD_BACK,
  INK,
  LAPSE,
  LAPSE_HATCH,
  LAPSE_WASH,
  MUTED,
  PAPER,
  RULE,
  WASH,
} from "../palette.js";

/** @typedef {Partial<Bokeh.Quad.Attrs>} BoxStyle */

const EDGES = /** @type {const} */ (["left", "right", "top", "bottom"]);

const QuadView = /** @type {typeof Bokeh.QuadView} */ (Bokeh.Quad.prototype.default_view);

/** Bokeh paints every box, in sight or not. Its markers skip the unseen ones through this hook. */
class Box extends Bokeh.Quad {}
Box.prototype.default_view = class extends QuadView {
  _mask_data() {
    const { x_range: x, y_range: y } = this.renderer.plot_view.frame;
    return this.index.indices({ x0: x.min, x1: x.max, y0: y.min, y1: y.max });
  }
};

/** By name, a function that draws that layer's shapes. @param {Bokeh.Plot} plot */
export function addLayers(plot) {
  /** @template {string} [Field=never] @param {BoxStyle} style @param {...Field} fields */
  const boxes = (style, ...fields) =>
    addLayer(plot, Box, [...EDGES, ...fields], { line_color: null, ...style });
  /**
   * @param {string} fill_color @param {BoxStyle["hatch_pattern"]} hatch_pattern
   * @param {string} hatch_color @param {BoxStyle} [style]
   */
  const hatched = (fill_color, hatch_pattern, hatch_color, style) =>
    boxes({ fill_color, hatch_pattern, hatch_color, hatch_scale: 6, ...style });
  /**
   * @param {Bokeh.Scatter.Attrs["marker"]} marker @param {number} size
   * @param {Partial<Bokeh.Scatter.Attrs>} style
   */
  const marks = (marker, size, style) =>
    addLayer(plot, Bokeh.Scatter, ["x", "y"], { marker, size, ...style });
  /** @param {string} text_font_size @param {"bold" | "normal"} text_font_style */
  const text = (text_font_size, text_font_style) =>
    addLayer(plot, Bokeh.Text, ["x", "y", "text"], {
      text_font: FONT,
      text_color: INK,
      text_font_size,
      text_font_style,
      anchor: { value: "center" },
    });
  const overruns = () =>
    hatched(LAPSE_WASH, "vertical_line", LAPSE, { line_color: LAPSE, hatch_scale: 4 });
  return {
    rules: addLayer(plot, Bokeh.HSpan, ["y"], { line_color: RULE }),
    frozenParts: boxes({ fill_color: FROZEN }),
    busy: hatched(WASH, "dot", HATCH),
    downtime: hatched(RULE, "diagonal_cross", HATCH, { line_color: MUTED }),
    setups: boxes({ fill_color: MUTED }, "fill_alpha"),
    qualRuns: hatched(PAPER, "right_diagonal_line", INK, { line_color: INK }),
    bars: boxes({ line_color: PAPER }, "fill_color", "fill_alpha"),
    fills: boxes({}, "fill_color", "fill_alpha"),
    batches: boxes({ fill_color: null, line_color: MUTED }, "line_alpha"),
    frozenBars: boxes({ fill_color: null, line_color: ACCENT, line_width: 2 }),
    reserves: addLayer(plot, Bokeh.Patches, ["xs", "ys", "fill_color"], { line_color: null }),
    gaps: hatched(LAPSE_WASH, "left_diagonal_line", LAPSE_HATCH),
    renewals: marks("triangle", 8, { fill_color: INK, line_color: PAPER }),
    holds: boxes({ line_color: PAPER }, "fill_color", "fill_alpha"),
    moves: boxes({ fill_color: ACCENT }),
    moveEnds: marks("circle", 8, { fill_color: ACCENT, line_color: PAPER }),
    windows: boxes({ fill_color: PAPER, line_color: MUTED }),
    waits: boxes({ fill_color: MUTED }),
    overruns: overruns(),
    dimming: boxes({ fill_color: PAPER, fill_alpha: 0.65 }),
    stepFills: boxes({}, "fill_color", "fill_alpha"),
    stepOutlines: boxes({ fill_color: null, line_color: INK, line_width: 1.5 }),
    ownWindows: boxes({ fill_color: PAPER, line_color: INK }),
    ownWaits: boxes({ fill_color: INK }),
    ownOverruns: overruns(),
    joins: addLayer(plot, Bokeh.Segment, ["x0", "y0", "x1", "y1"], {
      line_color: INK,
      line_width: 1.5,
    }),
    joinEnds: marks("circle", 6, { fill_color: INK, line_color: null }),
    titles: text("11px", "bold"),
    subtitles: text("10px", "normal"),
    overdue: boxes({ fill_color: LAPSE }),
    lateLots: marks("diamond", 13, { fill_color: LAPSE, line_color: PAPER }),
    breaches: marks("triangle", 13, { fill_color: INK, line_color: PAPER, angle: -Math.PI / 2 }),
    lapseHalos: marks("circle", 13, { fill_color: PAPER, line_color: LAPSE }),
    lapses: marks("x", 9, { line_color: LAPSE, line_width: 2 }),
    selection: boxes({ fill_color: null, line_color: INK, line_width: 3 }),
    heldBack: marks("circle", 12, { fill_color: HELD_BACK, line_color: PAPER }),
    heldBackDashes: marks("dash", 7, { line_color: PAPER, line_width: 2 }),
  };
}
