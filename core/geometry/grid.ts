import type { Box } from "./rects.js";

/** Equal squares, numbered row by row from the lower left. Their corners lie on multiples of `size`. */
export interface Grid {
  x0: number;
  y0: number;
  size: number;
  columns: number;
  rows: number;
}

/** The smallest grid that covers `box`. */
export function gridOver(box: Box, size: number): Grid {
  const [x0, y0] = [Math.floor(box.x0 / size) * size, Math.floor(box.y0 / size) * size];
  const count = (length: number) => Math.max(1, Math.ceil(length / size));
  return { x0, y0, size, columns: count(box.x1 - x0), rows: count(box.y1 - y0) };
}

export function squareOf({ x0, y0, size, columns }: Grid, index: number): Box {
  const [x, y] = [x0 + (index % columns) * size, y0 + Math.floor(index / columns) * size];
  return { x0: x, y0: y, x1: x + size, y1: y + size };
}

export function columnAt({ x0, size, columns }: Grid, x: number): number {
  return Math.max(0, Math.min(columns - 1, Math.floor((x - x0) / size)));
}

export function rowAt({ y0, size, rows }: Grid, y: number): number {
  return Math.max(0, Math.min(rows - 1, Math.floor((y - y0) / size)));
}

/** The square that holds a point, or the nearest one. */
export function squareAt(grid: Grid, x: number, y: number): number {
  return rowAt(grid, y) * grid.columns + columnAt(grid, x);
}

/** Calls `visit` with every square that the box touches. */
export function forEachSquare(grid: Grid, { x0, y0, x1, y1 }: Box, visit: (index: number) => void): void {
  const first = columnAt(grid, x0 - 1);
  const last = columnAt(grid, x1);
  for (let row = rowAt(grid, y0 - 1), top = rowAt(grid, y1); row <= top; row++) {
    for (let column = first; column <= last; column++) visit(row * grid.columns + column);
  }
}
