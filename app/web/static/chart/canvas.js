// What every Bokeh plot here shares.

import { FONT, MUTED, onThemeChange, paint, RULE } from "./palette.js";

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

/** @param {string} name @param {unknown} value @returns {value is string} */
const isColour = (name, value) => name.endsWith("_color") && typeof value === "string";

/**
 * A Bokeh model whose colours follow the theme.
 * @template {Bokeh.Model} Model
 * @template {object} Given
 * @param {new (attributes?: Given) => Model} Model @param {NoInfer<Given>} attributes
 * @returns {Model}
 */
export function themed(Model, attributes) {
  const colours = Object.entries(attributes).filter(([name, value]) => isColour(name, value));
  const painted = () => Object.fromEntries(colours.map(([name, value]) => [name, paint(value)]));
  const model = new Model({ ...attributes, ...painted() });
  onThemeChange(() => model.setv(painted()));
  return model;
}

/** @param {Partial<Bokeh.Plot.Attrs>} attributes */
export function newPlot(attributes) {
  const plain = { toolbar_location: null, context_menu: null, outline_line_color: null };
  return new Bokeh.Plot({
    background_fill_color: null,
    border_fill_color: null,
    sizing_mode: "stretch_both",
    lod_threshold: null,
    ...plain,
    ...attributes,
  });
}

/** @param {Bokeh.Plot} plot @param {HTMLElement} element */
export async function mount(plot, element) {
  const view = await Bokeh.Plotting.show(plot, element);
  view.canvas_view.events_el.tabIndex = -1; // The keyboard has named controls instead.
  return view;
}

/**
 * Add a kind of shape to a plot. Gives a function that takes the shapes, each with `fields`.
 * @template Style
 * @template {string} Field
 * @param {Bokeh.Plot} plot @param {new (attributes?: Partial<Style>) => Bokeh.Glyph} Glyph
 * @param {Field[]} fields @param {NoInfer<Partial<Style>>} style
 */
export function addLayer(plot, Glyph, fields, style = {}) {
  /** @type {Record<Field, unknown>[]} */
  let drawn = [];
  /** @param {Field} field */
  const column = (field) =>
    drawn.map(({ [field]: value }) => (isColour(field, value) ? paint(value) : value));
  const columns = () => Object.fromEntries(fields.map((field) => [field, column(field)]));
  const source = new Bokeh.ColumnDataSource({ data: columns() });
  const bindings = Object.fromEntries(fields.map((field) => [field, { field }]));
  plot.add_glyph(themed(Glyph, { ...style, ...bindings }), source);
  /** @param {Record<Field, unknown>[]} shapes */
  const draw = (shapes) => {
    drawn = shapes;
    source.data = columns();
  };
  onThemeChange(() => draw(drawn));
  return draw;
}

/** @param {(tick: number) => string} label */
export function formatterOf(label) {
  const formatter = new Bokeh.BasicTickFormatter();
  formatter.doFormat = (ticks) => ticks.map(label);
  return formatter;
}
