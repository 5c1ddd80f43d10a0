/** Adds up the blocks of one layer and mechanism, as they come. */
import type { LayerFaults } from "../design/critical-area.js";
import { type Grid, squareAt } from "../geometry/grid.js";
import type { Shelf } from "../support/bulk/shelf.js";
import type { Chore } from "../support/chores.js";
import { type TileFaults, weightUnit } from "./measure-tile.js";
import { averageOf, type Sizes } from "./size-law.js";
import { CurveTally, HALF, highOf, lowOf } from "./tally.js";
import { VictimTally } from "./victims.js";

export class Total {
  private readonly curves = new CurveTally();
  private readonly heat: { high: Float64Array; low: Float64Array };
  private readonly victims: VictimTally;

  /** `sizes` are in layout units, of which a micron has `units`. */
  constructor(
    private readonly grid: Grid,
    private readonly sizes: Sizes,
    private readonly units: number,
    shelf?: Shelf,
  ) {
    this.heat = { high: new Float64Array(grid.columns * grid.rows), low: new Float64Array(grid.columns * grid.rows) };
    this.victims = new VictimTally(shelf);
  }

  /** Takes a block's result, where its squares of the heat map lie, and the net of each of its labels. */
  add({ curve, heat, victims }: TileFaults, own: Grid, nets: Int32Array): void {
    for (let i = 0; i < curve.knots.length; i++) this.curves.add(curve.knots[i], curve.linear[i], curve.quadratic[i]);
    const first = squareAt(this.grid, own.x0, own.y0);
    heat.forEach((weight, i) => {
      const square = first + Math.floor(i / own.columns) * this.grid.columns + (i % own.columns);
      this.heat.high[square] += highOf(weight);
      this.heat.low[square] += lowOf(weight);
    });
    this.victims.addBlock(victims, own, nets);
  }

  *build(): Chore<Pick<LayerFaults, "curve" | "average" | "heat" | "victims">> {
    const { heat, sizes, units } = this;
    const curve = this.curves.build();
    const unit = weightUnit(sizes.peak) / units ** 2;
    return {
      curve,
      average: averageOf(curve, sizes) / units ** 2,
      heat: heat.high.map((high, square) => Math.max(0, (HALF * high + heat.low[square]) * unit)),
      victims: yield* this.victims.build((weight) => unit * weight),
    };
  }
}
