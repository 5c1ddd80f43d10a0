/** Hot spots as a KLayout marker database (.lyrdb): one category for each step, layer and kind. */
import type { History } from "../flow/plugin.js";
import { obtain } from "../support/lists.js";
import type { HotSpot } from "./blocks.js";
import { markup } from "./html.js";
import { layoutsIn } from "./layouts.js";

/** XML cannot hold control characters, even escaped. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** A string in KLayout's own syntax. */
function quoted(text: string): string {
  return `'${printable(text).replace(/['\\]/g, "\\$&")}'`;
}

export function markerDatabase(history: History): string | undefined {
  const layouts = layoutsIn(history);
  if (layouts.length === 0) return undefined;
  const categories = new Map<string, { cell: string; spot: HotSpot }[]>();
  for (const { step, name, spots } of layouts) {
    for (const spot of spots)
      obtain(
        categories,
        printable(`${layouts.length > 1 ? `${step}: ` : ""}${spot.layer} ${spot.kind}`),
        () => [],
      ).push({ cell: printable(name), spot });
  }
  const item = (category: string, cell: string, { x, y, size, nets, note }: HotSpot) => {
    const [x0, y0, x1, y1] = [x - size / 2, y - size / 2, x + size / 2, y + size / 2].map((value) =>
      Number(value.toFixed(6)),
    );
    const values = [`box: (${x0},${y0};${x1},${y1})`, ...[...nets, note].map((text) => `text: ${quoted(text)}`)];
    return markup`<item><category>${quoted(category)}</category><cell>${cell}</cell><values>${values.map((value) => markup`<value>${value}</value>`)}</values></item>\n`;
  };
  const cells = [...new Set(layouts.map(({ name }) => printable(name)))];
  return markup`<?xml version="1.0" encoding="utf-8"?>
<report-database>
<description>Yieldflow hot spots</description>
<top-cell>${cells[0]}</top-cell>
<categories>
${Array.from(categories.keys(), (name) => markup`<category><name>${name}</name></category>\n`)}</categories>
<cells>${cells.map((name) => markup`<cell><name>${name}</name></cell>`)}</cells>
<items>
${Array.from(categories, ([name, spots]) => spots.map(({ cell, spot }) => item(name, cell, spot)))}</items>
</report-database>
`.source;
}
