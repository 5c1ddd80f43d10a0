/** The cells as GDSII: every rectangle, the outline, and a label on the metal1 of each pin. */
import { type GdsCell, GdsCellBuilder } from "../../dist/core/design/gds.js";
import { writeGds } from "../../dist/core/formats/gds/write.js";
import { type Box, cornersOf } from "../../dist/core/geometry/rects.js";
import { GROUND, POWER } from "./cells.js";
import type { CellLayout } from "./draw.js";
import { LABEL_TEXTTYPE, LAYERS, OUTLINE_LAYER, type Point, SITE, UNITS_PER_MICRON } from "./process.js";

export function cellsGds(layouts: CellLayout[]): Uint8Array {
  return writeGds({
    name: "yieldflow_synthetic_example",
    unitsPerMicron: UNITS_PER_MICRON,
    cells: layouts.map(gdsCell),
  });
}

function gdsCell({ cell, width, base, nets, landings }: CellLayout): GdsCell {
  const builder = new GdsCellBuilder(cell.name);
  const draw = (layer: number, box: Box): void =>
    builder.addShape({ kind: "boundary", layer, datatype: 0, points: cornersOf(box) });
  const label = (text: string, at: Point): void =>
    builder.addText({ text, layer: LAYERS.metal1.gds, datatype: LABEL_TEXTTYPE, ...at });

  for (const shape of [base, ...nets.values()].flat()) draw(LAYERS[shape.layer].gds, shape);
  draw(OUTLINE_LAYER, { x0: 0, y0: 0, x1: width, y1: SITE.height });
  for (const [pin, [at]] of landings) label(pin, at);
  label(POWER, { x: width / 2, y: SITE.height });
  label(GROUND, { x: width / 2, y: 0 });
  return builder.build();
}
