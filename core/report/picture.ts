/** A layout, and values over it, as blocks of the report. */
import { flatLayers, type Layout } from "../design/layout/layout.js";
import { columnAt, forEachSquare, type Grid, gridOver, rowAt } from "../geometry/grid.js";
import { type Box, grown } from "../geometry/rects.js";
import type { LayoutBlock, MapBlock } from "./blocks.js";

/** A browser redraws this many in about a second. Of a larger layout, the report has only the shapes near hot spots. */
const MOST_RECTANGLES = 1_500_000;
const NEAR_MICRONS = 6;
const MOST_SQUARES_A_SIDE = 2048;
const MAP_SQUARES_A_SIDE = 32;

export function pictureOf(
  layout: Layout,
  { heat = [], spots = [] }: Partial<Pick<LayoutBlock, "heat" | "spots">> = {},
): LayoutBlock {
  const { name, unitsPerMicron, die } = layout;
  const partial = layout.size > MOST_RECTANGLES;
  const layers = flatLayers(layout, partial ? nearSpots(layout, spots) : undefined)
    .map((rects, i) => ({ name: layout.layers[i].name, rects }))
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
  return ({ x0, y0, x1, y1 }) => {
    const first = columnAt(grid, x0 - 1);
    const last = columnAt(grid, x1);
    for (let row = rowAt(grid, y0 - 1), top = rowAt(grid, y1); row <= top; row++)
      for (let column = first; column <= last; column++) if (near[row * grid.columns + column]) return true;
    return false;
  };
}

/** A map of an `area` in nm. `valuesOn` gives a value for each square of a grid in nm, or NaN where there is none. */
export function mapOf(
  area: Box,
  labels: Pick<MapBlock, "title" | "axis">,
  valuesOn: (grid: Grid) => ArrayLike<number>,
): MapBlock {
  const grid = gridOver(
    area,
    Math.max(1, Math.ceil(Math.max(area.x1 - area.x0, area.y1 - area.y0) / MAP_SQUARES_A_SIDE)),
  );
  return {
    kind: "map",
    ...labels,
    grid: { ...grid, x0: grid.x0 / 1000, y0: grid.y0 / 1000, size: grid.size / 1000 },
    values: Array.from(valuesOn(grid), (value) => (Number.isFinite(value) ? value : null)),
  };
}
