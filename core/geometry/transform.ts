/** Placements in the plane: the eight orientations of a cell, and general affine maps. */
import type { Box } from "./rects.js";

/** By DEF name. Number n is a mirror in the x axis if n ≥ 4, then n mod 4 quarter turns anticlockwise, as in GDSII. */
export const ORIENTATIONS = ["N", "W", "S", "E", "FS", "FW", "FN", "FE"] as const;

/** (x, y) goes to (xx·x + xy·y + dx, yx·x + yy·y + dy). */
export interface Transform {
  xx: number;
  xy: number;
  yx: number;
  yy: number;
  dx: number;
  dy: number;
}

const COSINES = [1, 0, -1, 0];

/** Mirrors in the x axis, magnifies, turns by `angle` degrees anticlockwise, then moves. Right angles are exact. */
export function similarity({
  mirror = false,
  magnification = 1,
  angle = 0,
  dx = 0,
  dy = 0,
}: Partial<Record<"magnification" | "angle" | "dx" | "dy", number> & { mirror: boolean }>): Transform {
  const quarters = Math.round(angle / 90);
  const right = Math.abs(angle - 90 * quarters) < 1e-9;
  const cos = magnification * (right ? COSINES[quarters & 3] : Math.cos((angle * Math.PI) / 180));
  const sin = magnification * (right ? COSINES[(quarters + 3) & 3] : Math.sin((angle * Math.PI) / 180));
  const flip = mirror ? -1 : 1;
  return { xx: cos, xy: -sin * flip, yx: sin, yy: cos * flip, dx, dy };
}

export function oriented(orientation: number, dx = 0, dy = 0): Transform {
  return similarity({ mirror: orientation >= 4, angle: 90 * orientation, dx, dy });
}

const UPRIGHT = ORIENTATIONS.map((_, orientation) => oriented(orientation));

/** Which of the eight orientations a transform has, or -1 if it scales or turns by another angle. */
export function orientationOf({ xx, xy, yx, yy }: Transform): number {
  for (let orientation = 0; orientation < UPRIGHT.length; orientation++) {
    const upright = UPRIGHT[orientation];
    if (upright.xx === xx && upright.xy === xy && upright.yx === yx && upright.yy === yy) return orientation;
  }
  return -1;
}

/** `inner` first, then `outer`. */
export function compose(outer: Transform, inner: Transform): Transform {
  return {
    xx: outer.xx * inner.xx + outer.xy * inner.yx,
    xy: outer.xx * inner.xy + outer.xy * inner.yy,
    yx: outer.yx * inner.xx + outer.yy * inner.yx,
    yy: outer.yx * inner.xy + outer.yy * inner.yy,
    dx: outer.xx * inner.dx + outer.xy * inner.dy + outer.dx,
    dy: outer.yx * inner.dx + outer.yy * inner.dy + outer.dy,
  };
}

export function transformPoints({ xx, xy, yx, yy, dx, dy }: Transform, points: ArrayLike<number>): number[] {
  const out: number[] = [];
  for (let i = 0; i < points.length; i += 2) {
    out.push(xx * points[i] + xy * points[i + 1] + dx, yx * points[i] + yy * points[i + 1] + dy);
  }
  return out;
}

/** A box after one of the eight orientations about the origin. */
export function orientBox(orientation: number, { x0, y0, x1, y1 }: Box): Box {
  const [ax, ay, bx, by] = transformPoints(UPRIGHT[orientation], [x0, y0, x1, y1]);
  return { x0: Math.min(ax, bx), y0: Math.min(ay, by), x1: Math.max(ax, bx), y1: Math.max(ay, by) };
}
