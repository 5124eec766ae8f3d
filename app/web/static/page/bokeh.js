// The chart library. It is large, so only a view that draws loads it.

import { h } from "../chart/dom.js";

export async function loadBokeh() {
  for (const name of ["bokeh", "bokeh-api"]) {
    await new Promise((onload, reject) => {
      const onerror = () => reject(new Error("the service does not answer"));
      document.head.append(h("script", { src: `static/bokeh/${name}.min.js`, onload, onerror }));
    });
  }
}
