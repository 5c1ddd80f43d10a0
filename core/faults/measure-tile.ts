/**
 * The critical area of one layer and mechanism inside one block of tiles.
 *
 * At each point there is a smallest defect that causes a fault, and A(d) is the area in which that is at most d.
 * Its size is twice the distance in an L∞ Voronoi diagram, so on each face it is the distance from one straight
 * line. A strip of a face between two boundaries near(u) and far(u) therefore adds
 *
 *     ∫ (d - near(u))₊ - (d - far(u))₊ du,
 *
 * which is a ramp in d for a level boundary and the difference of two parabolas for a sloping one.
 */
import type { AreaCurve, SizeLaw } from "../design/critical-area.js";
import { defineTask } from "../flow/task.js";
import { type Grid, squareAt } from "../geometry/grid.js";
import { boxesOf, type Rects } from "../geometry/rects.js";
import { orderRows, pickColumns, pickRows } from "../geometry/sort.js";
import { type DiagramKernel, traceIn } from "../geometry/voronoi/diagram.js";
import type { Sites } from "../geometry/voronoi/sites.js";
import { IntList } from "../support/lists.js";
import { instantiate } from "../support/wasm.js";
import { type Sizes, sizesOf } from "./size-law.js";

export interface TileJob {
  /** The part of the die that is in the block. */
  windows: Rects;
  /** The squares of the heat map that it touches. */
  grid: Grid;
  sites: Sites;
  law: SizeLaw;
  unitsPerMicron: number;
}

/** For each net or pair: its weight, its smallest fatal size, and twice the x and y of that defect's centre. */
export interface VictimRows {
  net: Int32Array;
  other: Int32Array;
  weight: Float64Array;
  size: Int32Array;
  x: Int32Array;
  y: Int32Array;
}

/** Weights are averages over size, as integers: `weightUnit` is the area that 1 stands for. */
export interface TileFaults {
  curve: AreaCurve;
  heat: Float64Array;
  victims: VictimRows;
}

const WEIGHT_STEPS = 2 ** 24;

export function weightUnit(peak: number): number {
  return peak / WEIGHT_STEPS / 4;
}

/** The numbers in a row of the kernel's two tables. */
const [KNOT, VICTIM] = [5, 6];

type Kernel = DiagramKernel & Record<"clear" | "knotsAt" | "collectKnots" | "victimsAt" | "victimCount", () => number>;

/** The bridge to `assembly/meter.ts`. */
class Meter {
  private job!: { sizes: Sizes; grid: Grid; heat: Float64Array };
  private readonly kernel = instantiate(new URL("./assembly/meter.wasm", import.meta.url), {
    knots: {
      rampAt: (knot: number) => this.weightOf(this.job.sizes.ramp(knot)),
      parabolaAt: (knot: number) => this.weightOf(this.job.sizes.parabola(knot)),
    },
    meter: {
      addHeat: (x: number, y: number, weight: number) => (this.job.heat[squareAt(this.job.grid, x, y)] += weight),
    },
  }) as Kernel;

  measure(sites: Sites, sizes: Sizes, windows: Rects, grid: Grid): TileFaults {
    const { kernel } = this;
    const { heat } = (this.job = { sizes, grid, heat: new Float64Array(grid.columns * grid.rows) });
    kernel.clear();
    traceIn(kernel, sites, boxesOf(windows), grid.size);

    const knots = new Float64Array(kernel.memory.buffer, kernel.knotsAt(), KNOT * kernel.collectKnots());
    const victims = new Float64Array(kernel.memory.buffer, kernel.victimsAt(), VICTIM * kernel.victimCount());
    return { curve: curveOf(knots), heat, victims: victimsOf(victims) };
  }

  private weightOf(area: number): number {
    return Math.round((area / this.job.sizes.peak) * WEIGHT_STEPS);
  }
}

function curveOf(table: Float64Array): AreaCurve {
  const [used, keys] = [new IntList(), new IntList()];
  for (let at = 0; at < table.length; at += KNOT) {
    if (table[at + 1] === 0 && table[at + 2] === 0) continue;
    used.push(at / KNOT);
    keys.push(table[at] - 2 ** 31);
  }
  const rows = pickRows(used.view(), 1, orderRows(keys.view(), 1, [0]));
  const [knots, linear, quadratic] = [0, 1, 2].map((column) =>
    Float64Array.from(rows, (row) => table[KNOT * row + column]),
  );
  return { knots, linear, quadratic };
}

function victimsOf(table: Float64Array): VictimRows {
  const rows = new Int32Array(table);
  const [net, other, size, x, y] = [0, 1, 3, 4, 5].map((column) => pickColumns(rows, VICTIM, column, 1));
  const weight = new Float64Array(net.length);
  for (let i = 0; i < weight.length; i++) weight[i] = table[VICTIM * i + 2];
  return { net, other, weight, size, x, y };
}

let meter: Meter | undefined;

export const measureTile = defineTask(import.meta.url, "measureTile", (job: TileJob): TileFaults => {
  const { order, sides, labels } = job.sites;
  // Of sites that tie, the earlier wins. In the order of their nets, that is the same one in every block.
  const byNet = orderRows(labels, 1, [0]);
  const sites = { order, sides: pickRows(sides, 4, byNet), labels: pickRows(labels, 1, byNet) };
  return (meter ??= new Meter()).measure(sites, sizesOf(job.law, job.unitsPerMicron), job.windows, job.grid);
});
