/** A layout as a block of the report. */
import { type Layout, SHAPE, type Shapes } from "../design/layout/layout.js";
import { forEachSquare, gridOver } from "../geometry/grid.js";
import { type Box, grown } from "../geometry/rects.js";
import { IntList } from "../support/lists.js";
import type { LayoutBlock } from "./blocks.js";

/** A browser redraws this many in about a second. Of a larger layout, the report has only the shapes near hot spots. */
const MOST_RECTANGLES = 1_500_000;
const NEAR_MICRONS = 6;
const MOST_SQUARES_A_SIDE = 2048;

export function pictureOf(
  layout: Layout,
  { heat = [], spots = [] }: Partial<Pick<LayoutBlock, "heat" | "spots">> = {},
): LayoutBlock {
  const { name, unitsPerMicron, die, instances, masters } = layout;
  const partial = layout.size > MOST_RECTANGLES;
  const wanted = partial ? nearSpots(layout, spots) : () => true;
  const lists = layout.layers.map(() => new IntList());
  const add = (shapes: Shapes, at: number, x: number, y: number) =>
    lists[shapes[at + 4]].push4(shapes[at] + x, shapes[at + 1] + y, shapes[at + 2] + x, shapes[at + 3] + y);

  for (let i = 0; i < instances.length; i += 4) {
    const { shapes, bounds } = masters[instances[i]];
    const x = instances[i + 1];
    const y = instances[i + 2];
    if (!wanted({ x0: bounds.x0 + x, y0: bounds.y0 + y, x1: bounds.x1 + x, y1: bounds.y1 + y })) continue;
    for (let at = 0; at < shapes.length; at += SHAPE) add(shapes, at, x, y);
  }
  const { shapes } = layout;
  for (let at = 0; at < shapes.length; at += SHAPE) {
    if (wanted({ x0: shapes[at], y0: shapes[at + 1], x1: shapes[at + 2], y1: shapes[at + 3] })) add(shapes, at, 0, 0);
  }
  const layers = layout.layers
    .map((layer, i) => ({ name: layer.name, rects: lists[i].view() }))
    .filter(({ rects }) => rects.length > 0);
  return { kind: "layout", name, unitsPerMicron, die, layers, partial, heat, spots };
}

function nearSpots({ bounds, unitsPerMicron: units }: Layout, spots: LayoutBlock["spots"]): (box: Box) => boolean {
  const longest = Math.max(bounds.x1 - bounds.x0, bounds.y1 - bounds.y0);
  const grid = gridOver(bounds, Math.max(NEAR_MICRONS * units, Math.ceil(longest / MOST_SQUARES_A_SIDE)));
  const near = new Uint8Array(grid.columns * grid.rows);
  for (const { x, y } of spots) {
    forEachSquare(
      grid,
      grown({ x0: x * units, y0: y * units, x1: x * units, y1: y * units }, NEAR_MICRONS * units),
      (square) => (near[square] = 1),
    );
  }
  let hits = 0;
  const count = (square: number) => (hits += near[square]);
  return (box) => {
    hits = 0;
    forEachSquare(grid, box, count);
    return hits > 0;
  };
}
