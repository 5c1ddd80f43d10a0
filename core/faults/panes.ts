/**
 * Panes: the insides of placed cells, whose critical area is the same wherever the cell is.
 *
 * A pane is measured from the sites in its view, which reaches past it on every side, nearly to the edge of the cell.
 * `assembly/memo.ts` measures equal views once. So a wire that crosses a cell, or a badly chosen pane, costs time but
 * changes no result.
 */
import { merge } from "../geometry/booleans.js";
import { type Grid, squareAt } from "../geometry/grid.js";
import { type Box, boxesOf, type Rects } from "../geometry/rects.js";
import { pickColumns } from "../geometry/sort.js";
import { IntList } from "../support/lists.js";

/** A pane's four sides, and the reach of its view. */
export const PANE = 5;

/** Of a cell's height. Measured on standard cells: with less, too many panes have a defect that reaches out of view. */
const REACH = 3 / 16;

/** The panes of cells whose shapes fill these boxes. Each lies in one window and one square of the grid, and none overlap. */
export function panesOf(cells: Rects, windows: Rects, grid: Grid): Int32Array {
  const [panes, boxes] = [new IntList(), boxesOf(windows)];
  for (let at = 0; at < cells.length; at += 4) {
    const reach = Math.floor(REACH * (cells[at + 3] - cells[at + 1]));
    // The view stops short of the cell's edge, where the shapes of its neighbours may start.
    const [x0, y0] = [cells[at] + reach + 1, cells[at + 1] + reach + 1];
    const [x1, y1] = [cells[at + 2] - reach - 1, cells[at + 3] - reach - 1];
    const isAround = (box: Box) => box.x0 <= x0 && box.y0 <= y0 && box.x1 >= x1 && box.y1 >= y1;
    if (Math.min(x1 - x0, y1 - y0) <= reach || !boxes.some(isAround)) continue;
    if (squareAt(grid, x0, y0) !== squareAt(grid, x1 - 1, y1 - 1)) continue;
    panes.push4(x0, y0, x1, y1);
    panes.push(reach);
  }
  return withoutTouching(panes.view());
}

function withoutTouching(panes: Int32Array): Int32Array {
  const { slabOf, polygonOf, polygonCount } = merge(pickColumns(panes, PANE, 0, 4));
  if (polygonCount === slabOf.length) return panes;
  const members = new Int32Array(polygonCount);
  for (const slab of slabOf) members[polygonOf[slab]]++;
  return panes.filter((_, i) => members[polygonOf[slabOf[Math.floor(i / PANE)]]] === 1);
}
