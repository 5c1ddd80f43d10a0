/**
 * The sites of an L∞ Voronoi diagram.
 *
 * A site is four integers x0, y0, x1, y1, and its distance from a point (x, y) is
 *
 *     max(x0 - x, x - x1, y0 - y, y - y1).
 *
 * With x0 < x1 and y0 < y1, that is the half side of the smallest square about the point that touches the
 * rectangle. With a pair exchanged, it is that of the smallest square that spans the rectangle in that direction;
 * with both exchanged, of the smallest that covers it, which is the Hausdorff distance. One algorithm thus gives
 * the ordinary diagram, the Hausdorff diagram and the mixture of the two.
 */
import type { Box } from "../rects.js";

export interface Sites {
  sides: Int32Array;
  /** What each site is part of, such as its net. Not negative. */
  labels: Int32Array;
  /** 1: the diagram of the nearest label. 2: that of the second nearest. */
  order: 1 | 2;
}

/** Math.max of two integers whose difference is a 32-bit integer too, with no branch for the processor to guess. */
function greater(a: number, b: number): number {
  const gap = (a - b) | 0;
  return (a - (gap & (gap >> 31))) | 0;
}

/** Whether a site is nearer than `distance` to some point of `box`. */
export function isWithin(sides: Int32Array, site: number, box: Box, distance: number): boolean {
  const x0 = sides[4 * site];
  const y0 = sides[4 * site + 1];
  const x1 = sides[4 * site + 2];
  const y1 = sides[4 * site + 3];
  const across = greater(greater(x0 - box.x1, box.x0 - x1), (x0 - x1) >> 1);
  return greater(across, greater(greater(y0 - box.y1, box.y0 - y1), (y0 - y1) >> 1)) < distance;
}

/** The greatest distance from a site to a point of `box`. */
export function farthestIn(sides: Int32Array, site: number, box: Box): number {
  const at = 4 * site;
  return greater(
    greater(sides[at] - box.x0, box.x1 - sides[at + 2]),
    greater(sides[at + 1] - box.y0, box.y1 - sides[at + 3]),
  );
}

/** Greater than any distance. */
export const UNBOUNDED = 0x7fffffff;

/** Keeps the least value offered, and the least among those with another label. */
export class TwoLeast {
  first = UNBOUNDED;
  firstLabel = -1;
  second = UNBOUNDED;

  reset(): void {
    this.first = this.second = UNBOUNDED;
    this.firstLabel = -1;
  }

  offer(value: number, label: number): void {
    if (value < this.first) {
      if (label !== this.firstLabel) this.second = this.first;
      this.first = value;
      this.firstLabel = label;
    } else if (value < this.second && label !== this.firstLabel) this.second = value;
  }

  ofOrder(order: 1 | 2): number {
    return order === 1 ? this.first : this.second;
  }
}
