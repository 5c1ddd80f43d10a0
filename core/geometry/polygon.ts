/**
 * Polygons, given as flat x, y lists, turned into rectangles.
 *
 * An edge that is not parallel to an axis becomes a staircase that crosses it at the middle of every step, so the
 * area is kept and no point moves by more than half a step (L∞), plus a grid unit of rounding. Two polygons that
 * share such an edge get the same staircase and stay joined.
 */
import type { IntList } from "../support/lists.js";

/** A vertical edge; `turn` is +1 if the outline runs up it and -1 if down. */
interface Riser {
  x: number;
  low: number;
  high: number;
  turn: number;
}

/**
 * Appends disjoint rectangles that cover the polygon (non-zero winding rule, so holes joined by a cut line work).
 * Returns whether any edge was slanted.
 */
export function fracture(points: ArrayLike<number>, step: number, out: IntList): boolean {
  const risers: Riser[] = [];
  let slanted = false;
  for (let i = 0; i < points.length; i += 2) {
    const j = (i + 2) % points.length;
    if (points[i + 1] === points[j + 1]) continue;
    const turn = points[i + 1] < points[j + 1] ? 1 : -1;
    const from = turn > 0 ? i : j;
    const x = points[from];
    const y = points[from + 1];
    const dx = turn * (points[j] - points[i]);
    const dy = turn * (points[j + 1] - points[i + 1]);
    if (dx === 0) {
      risers.push({ x, low: y, high: y + dy, turn });
      continue;
    }
    slanted = true;
    staircase({ x, y, dx, dy, step }, (at, low, high) => risers.push({ x: at, low, high, turn }));
  }

  if (risers.length === 2) {
    const [{ x: a, low, high }, { x: b }] = risers;
    if (a !== b) out.push4(Math.min(a, b), low, Math.max(a, b), high);
  } else fillBetween(risers, out);
  return slanted;
}

/** About how many stairs `fracture` makes on a polygon's slanted edges. */
export function stairsOf(points: ArrayLike<number>, step: number): number {
  let run = 0;
  for (let i = 0, j = points.length - 2; i < points.length; j = i, i += 2)
    run += Math.min(Math.abs(points[i] - points[j]), Math.abs(points[i + 1] - points[j + 1]));
  return run / step;
}

function staircase(
  { x, y, dx, dy, step }: Record<"x" | "y" | "dx" | "dy" | "step", number>,
  rise: (x: number, low: number, high: number) => void,
): void {
  const steps = Math.ceil(Math.min(Math.abs(dx), dy) / step);
  for (let k = 0; k < steps; k++) {
    const low = y + Math.round((dy * k) / steps);
    const high = y + Math.round((dy * (k + 1)) / steps);
    if (low < high) rise(x + Math.round((dx * (k + 0.5)) / steps), low, high);
  }
}

function fillBetween(risers: Riser[], out: IntList): void {
  risers.sort((a, b) => a.low - b.low);
  let active: Riser[] = [];
  /** Where in `out` the rectangle that reaches the current height from a given left edge is. */
  let below = new Map<number, number>();
  for (let waiting = 0, y = risers.length > 0 ? risers[0].low : Infinity; y < Infinity;) {
    active = active.filter((riser) => riser.high > y);
    while (waiting < risers.length && risers[waiting].low === y) active.push(risers[waiting++]);
    active.sort((a, b) => a.x - b.x);
    let top = waiting < risers.length ? risers[waiting].low : Infinity;
    for (const { high } of active) top = Math.min(top, high);

    const current = new Map<number, number>();
    let winding = 0;
    let left = 0;
    for (const { x, turn } of active) {
      if (winding === 0) left = x;
      winding += turn;
      if (winding !== 0 || x === left) continue;
      const at = below.get(left);
      if (at !== undefined && out.data[at + 2] === x) {
        out.data[at + 3] = top;
        current.set(left, at);
      } else {
        current.set(left, out.length);
        out.push4(left, y, x, top);
      }
    }
    below = current;
    y = top;
  }
}

/** The area of a simple polygon, given as x, y pairs. */
export function polygonArea(points: ArrayLike<number>): number {
  let twice = 0;
  for (let i = 0; i < points.length; i += 2) {
    const j = (i + 2) % points.length;
    twice += (points[i] - points[j]) * (points[i + 1] + points[j + 1] - 2 * points[1]);
  }
  return Math.abs(twice) / 2;
}

/** Whether a polygon is four corners joined by sides parallel to the axes. */
export function isRectangle(p: ArrayLike<number>): boolean {
  if (p.length !== 8) return false;
  if (p[0] === p[2]) return p[3] === p[5] && p[4] === p[6] && p[7] === p[1];
  return p[1] === p[3] && p[2] === p[4] && p[5] === p[7] && p[6] === p[0];
}
