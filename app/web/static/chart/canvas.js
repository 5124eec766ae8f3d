// What every Bokeh plot here shares.

import { FONT, MUTED, RULE } from "./palette.js";

Bokeh.logger.set_level("warn");

export const AXIS_STYLE = {
  axis_line_color: RULE,
  major_tick_line_color: RULE,
  major_tick_in: 0,
  major_tick_out: 4,
  minor_tick_line_color: null,
  major_label_text_color: MUTED,
  major_label_text_font: FONT,
  major_label_text_font_size: "11px",
};

export function newPlot(attributes) {
  const plain = { toolbar_location: null, context_menu: null, outline_line_color: null };
  return new Bokeh.Plot({
    sizing_mode: "stretch_both",
    lod_threshold: null,
    ...plain,
    ...attributes,
  });
}

export async function mount(plot, element) {
  const view = await Bokeh.Plotting.show(plot, element);
  view.canvas_view.events_el.tabIndex = -1; // The keyboard has named controls instead.
}

/** Add a kind of shape to a plot. Gives a function that takes the shapes, each with `fields`. */
export function addLayer(plot, Glyph, fields, style = {}) {
  const columns = (shapes) => Object.fromEntries(fields.map((f) => [f, shapes.map((s) => s[f])]));
  const source = new Bokeh.ColumnDataSource({ data: columns([]) });
  const bindings = Object.fromEntries(fields.map((field) => [field, { field }]));
  plot.add_glyph(new Glyph({ ...style, ...bindings }), source);
  return (shapes) => {
    source.data = columns(shapes);
  };
}

export function formatterOf(label) {
  const formatter = new Bokeh.BasicTickFormatter();
  formatter.doFormat = (ticks) => ticks.map(label);
  return formatter;
}
