// The global that bokeh.min.js and bokeh-api.min.js make.

export as namespace Bokeh;
export * from "generated/bokehjs/api/index";
export { logger } from "generated/bokehjs/core/logging";
export { Model } from "generated/bokehjs/model";
export type { QuadView } from "generated/bokehjs/models/glyphs/quad";
