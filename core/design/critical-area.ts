/**
 * The `critical_area` dataset: where random defects cause faults. Lengths are layout units unless stated.
 * In a whole chip the nets, the victims and the cuts are long lists: read it `lazily`, and take those through `listIn`.
 */
import type { Grid } from "../geometry/grid.js";
import type { Rects } from "../geometry/rects.js";

/** Those that are measured unless others are asked for, and all of them. */
export const MECHANISMS = ["short", "open", "via_block"] as const;
export const ALL_MECHANISMS = [...MECHANISMS, "pinhole"] as const;
export type Mechanism = (typeof ALL_MECHANISMS)[number];

/** The distribution of defects' sizes, in µm. With `growth`, a Gaussian length is added to each. */
export type SizeLaw = (
  | { kind: "power"; peak: number; rise: number; fall: number }
  | { kind: "gamma"; shape: number; scale: number }
  | { kind: "rayleigh"; parts: { weight: number; shift: number; scale: number }[] }
) & { growth?: { mean: number; sigma: number } };

/**
 * A(d) for every size d, exactly. With (x)₊ = max(x, 0),
 *
 *     4 A(d) = Σ linear[i] (d - knots[i])₊ + ½ quadratic[i] (d - knots[i])₊².
 *
 * The knots ascend. All three hold integers, unless wires are estimated.
 */
export interface AreaCurve {
  knots: Float64Array;
  linear: Float64Array;
  quadratic: Float64Array;
}

/** One row for each pair of nets that can short, or each net that can break, ordered by `net` and then `other`. */
export interface Victims {
  net: Int32Array;
  /** -1 unless the mechanism is a short or a pinhole. */
  other: Int32Array;
  /** Its share of the average, in µm². A defect that causes several faults counts for the one it causes first. */
  area: Float64Array;
  /** The smallest defect that causes the fault, and a centre at which it does. */
  size: Int32Array;
  x: Int32Array;
  y: Int32Array;
}

export interface LayerFaults {
  layer: string;
  mechanism: Mechanism;
  curve: AreaCurve;
  /** The typical defect size, in µm, the law of sizes, and the average of A(d) under it, in µm². */
  peakSize: number;
  law: SizeLaw;
  average: number;
  /** The share of `average` in each square of the dataset's `grid`. */
  heat: Float64Array;
  victims: Victims;
}

/** The cuts that join one lower polygon to one upper polygon are a group: its box, its net and its number of cuts. */
export interface CutGroupList {
  layer: string;
  rects: Rects;
  nets: Int32Array;
  counts: Int32Array;
  /** How many more single cuts the nets with no wires are expected to need. */
  expected?: number;
}

export interface CriticalArea {
  unitsPerMicron: number;
  /** In µm and µm². The area is less than width times height if the die is not a rectangle. */
  die: { width: number; height: number; area: number };
  grid: Grid;
  nets: string[];
  faults: LayerFaults[];
  cuts: CutGroupList[];
  /** What the stack has and the step was told to leave out, such as `met5` or `open`. */
  omitted: string[];
  /** The layers whose figures include an estimate for the nets with no wires. */
  estimated?: string[];
}

/** A(d) at each of some sizes, which must ascend. */
export function areasAt({ knots, linear, quadratic }: AreaCurve, sizes: readonly number[]): number[] {
  let [next, at, area, slope, bend] = [0, 0, 0, 0, 0];
  return sizes.map((size) => {
    for (; next < knots.length && knots[next] < size; next++) {
      const step = knots[next] - at;
      area += step * (slope + (bend * step) / 2);
      slope += bend * step + linear[next];
      bend += quadratic[next];
      at = knots[next];
    }
    return (area + (size - at) * (slope + (bend * (size - at)) / 2)) / 4;
  });
}
