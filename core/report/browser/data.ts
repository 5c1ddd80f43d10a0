/** The layouts that `../layouts.ts` has packed into the page. Lengths are µm. */
import type { HeatMap, HotSpot } from "../blocks.js";
import { element } from "./dom.js";

type Heat = Omit<HeatMap, "values"> & { values: number[] };

export interface Layout<Rects = Float64Array> {
  step: string;
  unitsPerMicron: number;
  die: number[];
  layers: { name: string; rects: Rects }[];
  heat: Heat[];
  spots: HotSpot[];
  paths?: { label: string; points: number[] }[];
}

/** Returns x, y, width and height of each rectangle. */
async function unpack(text: string, units: number): Promise<Float64Array> {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const columns = new Int32Array(
    await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer(),
  );
  const rects = new Float64Array(columns.length);
  for (let column = 0, from = 0; column < 4; column++) {
    for (let to = column, value = 0; to < rects.length; to += 4)
      rects[to] = (value = (value + columns[from++]) | 0) / units;
  }
  return rects;
}

export const layouts: Layout[] = await Promise.all(
  (JSON.parse(element("script", "layouts").text) as Layout<string>[]).map(async (layout) => ({
    ...layout,
    die: layout.die.map((value) => value / layout.unitsPerMicron),
    layers: await Promise.all(
      layout.layers.map(async ({ name, rects }) => ({ name, rects: await unpack(rects, layout.unitsPerMicron) })),
    ),
  })),
);
export const layerNames = [...new Set(layouts.flatMap(({ layers }) => layers.map(({ name }) => name)))];
export const nameOf = ({ layer, label }: Heat): string => `${layer} ${label}`;

/** One scale for each heat map, across all layouts. */
export const hottest = new Map<string, number>();
for (const heat of layouts.flatMap((layout) => layout.heat)) {
  hottest.set(
    nameOf(heat),
    heat.values.reduce((a, b) => Math.max(a, b), hottest.get(nameOf(heat)) ?? 0),
  );
}
