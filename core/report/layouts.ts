/** The layout viewer's markup, and its data packed small. `browser/` is the other half. */
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import type { History } from "../flow/plugin.js";
import { orderRows } from "../geometry/sort.js";
import { packagePath } from "../support/files.js";
import type { LayoutBlock } from "./blocks.js";
import { embeddedJson, Markup, markup } from "./html.js";

/** Every layout of a run, with the id of the step that drew it. */
export function layoutsIn({ steps, sections }: History): (LayoutBlock & { step: string })[] {
  return [...steps, { id: "plugins", sections }].flatMap(({ id, sections: own }) =>
    own.flatMap(({ blocks }) => blocks.flatMap((block) => (block.kind === "layout" ? [{ ...block, step: id }] : []))),
  );
}

/** Sorted by size and place, and each number less the one before it in its column, so that most are zero. */
function packRects(rects: Int32Array): string {
  const rows = new Int32Array(rects.length);
  for (let i = 0; i < rects.length; i++) rows[i] = i & 2 ? rects[i] - rects[i - 2] : rects[i];
  const order = orderRows(rows, 4, [2, 3, 1, 0]);
  const columns = new Int32Array(rects.length);
  for (let column = 0, to = 0; column < 4; column++) {
    for (let i = 0; i < order.length; i++)
      columns[to++] = rows[4 * order[i] + column] - (i > 0 ? rows[4 * order[i - 1] + column] : 0);
  }
  return deflateSync(columns, { level: 3 }).toString("base64");
}

export function viewerOf(layouts: ReturnType<typeof layoutsIn>): Markup {
  const data = layouts.map(({ die, layers, heat, ...rest }) => ({
    ...rest,
    die: [...die],
    layers: layers.map(({ name, rects }) => ({ name, rects: packRects(rects) })),
    heat: heat.map((map) => ({ ...map, values: Array.from(map.values, (value) => Number(value.toPrecision(3))) })),
  }));
  const script = new Markup(readFileSync(packagePath("dist", "core", "report", "browser", "viewer.js"), "utf8"));
  const partial =
    layouts.some((layout) => layout.partial) && " This layout is large, so only the shapes near hot spots are drawn.";
  return markup`<div id="viewer">
<p>Drag to pan, scroll to zoom, and click a ring to see its hot spot.${partial}</p>
<noscript><p>The viewer and the heat maps need JavaScript.</p></noscript>
<div class="controls"><span id="layers"></span></div>
<div class="controls">
<label>Heat map <select id="heat"><option value="">none</option></select></label>
<label>Hot spot <select id="spots"><option value="">none</option></select></label>
<button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">−</button><button id="fit">Whole die</button>
<output id="position"></output>
</div>
<div id="panes"></div>
<p id="spot" aria-live="polite"></p>
<h3>Heat maps</h3>
<div id="maps"></div>
</div>
<script type="application/json" id="layouts">${embeddedJson(data)}</script>
<script type="module">${script}</script>`;
}
