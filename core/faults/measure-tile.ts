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
import { type DiagramKernel, loadSites } from "../geometry/voronoi/diagram.js";
import type { Sites } from "../geometry/voronoi/sites.js";
import { IntList } from "../support/lists.js";
import { instantiate } from "../support/wasm.js";
import { PANE, panesOf } from "./panes.js";
import { type Sizes, sizesOf } from "./size-law.js";

export interface TileJob {
  /** The part of the die that is in the block. */
  windows: Rects;
  /** The squares of the heat map that it touches. */
  grid: Grid;
  /** Their labels count from 0, and leave none out. */
  sites: Sites;
  /** The boxes of placed cells, where sites are likely to repeat. They change no result. */
  cells?: Rects;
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

/** The 32-bit words in a row of the kernel's two tables, which `assembly/knots.ts` and `victims.ts` lay out. */
const [KNOT, VICTIM] = [10, 8];

type Kernel = DiagramKernel &
  Record<"clear" | "knotsAt" | "collectKnots" | "victimsAt" | "victimCount", () => number> &
  Record<"reservePanes" | "recallPanes", (count: number) => number>;

/** The bridge to `assembly/meter.ts`. */
export class Meter {
  /** How many panes it has taken from memory. */
  recalled = 0;
  private job!: { sizes: Sizes; grid: Grid; heat: Float64Array };
  private readonly kernel = instantiate(new URL("./assembly/meter.wasm", import.meta.url), {
    knots: {
      rampAt: (knot: number) => this.weightOf(this.job.sizes.ramp(knot)),
      parabolaAt: (knot: number) => this.weightOf(this.job.sizes.parabola(knot)),
    },
    sums: {
      addHeat: (x: number, y: number, weight: number) => (this.job.heat[squareAt(this.job.grid, x, y)] += weight),
    },
  }) as Kernel;

  measure({ sites, windows, grid, cells, law, unitsPerMicron }: TileJob): TileFaults {
    const [{ kernel }, sizes] = [this, sizesOf(law, unitsPerMicron)];
    const { heat } = (this.job = { sizes, grid, heat: new Float64Array(grid.columns * grid.rows) });
    kernel.clear();
    loadSites(kernel, sites, grid.size);
    if (cells?.length) this.recall(panesOf(cells, windows, grid));
    for (const { x0, y0, x1, y1 } of boxesOf(windows)) kernel.traceWindow(x0, y0, x1, y1);

    const knots = new Int32Array(kernel.memory.buffer, kernel.knotsAt(), KNOT * kernel.collectKnots());
    const victims = new Int32Array(kernel.memory.buffer, kernel.victimsAt(), VICTIM * kernel.victimCount());
    return { curve: curveOf(knots), heat, victims: victimsOf(victims) };
  }

  private recall(panes: Int32Array): void {
    const at = this.kernel.reservePanes(panes.length / PANE);
    new Int32Array(this.kernel.memory.buffer, at).set(panes);
    this.recalled += this.kernel.recallPanes(panes.length / PANE);
  }

  private weightOf(area: number): number {
    return Math.round((area / this.job.sizes.peak) * WEIGHT_STEPS);
  }
}

/** The doubles that start at one word of each row. */
function doublesOf(rows: Int32Array, width: number, word: number): Float64Array {
  return new Float64Array(pickColumns(rows, width, word, 2).buffer);
}

function curveOf(table: Int32Array): AreaCurve {
  const [linear, quadratic] = [2, 6].map((word) => doublesOf(table, KNOT, word));
  const [used, keys] = [new IntList(), new IntList()];
  for (let row = 0; row < linear.length; row++) {
    if (linear[row] === 0 && quadratic[row] === 0) continue;
    used.push(row);
    keys.push(table[KNOT * row] ^ (1 << 31));
  }
  const rows = new Float64Array(pickRows(used.view(), 1, orderRows(keys.view(), 1, [0])));
  return {
    knots: rows.map((row) => table[KNOT * row] >>> 0),
    linear: rows.map((row) => linear[row]),
    quadratic: rows.map((row) => quadratic[row]),
  };
}

/** By their labels, since the order in which they were met depends on the panes that the thread knew. */
function victimsOf(table: Int32Array): VictimRows {
  const rows = pickRows(table, VICTIM, orderRows(table, VICTIM, [0, 1]));
  const [net, other, x, y, size] = [0, 1, 4, 5, 6].map((word) => pickColumns(rows, VICTIM, word, 1));
  for (let i = 0; i < size.length; i++) size[i] = ~size[i];
  return { net, other, weight: doublesOf(rows, VICTIM, 2), size, x, y };
}

let meter: Meter | undefined;

export const measureTile = defineTask(import.meta.url, "measureTile", (job: TileJob): TileFaults =>
  (meter ??= new Meter()).measure(job),
);
