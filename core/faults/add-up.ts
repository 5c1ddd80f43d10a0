/** Adds up the blocks of one layer and mechanism, as they come. */
import type { LayerFaults, Victims } from "../design/index.js";
import { type Grid, orderRows, squareAt } from "../geometry/index.js";
import { type TileFaults, type VictimRows, weightUnit } from "./measure-tile.js";
import { averageOf, type Sizes } from "./size-law.js";
import { CurveTally } from "./tally.js";

/** A chip's weights can pass 2⁵³. Added up in two halves they stay exact, and so the order does not matter. */
const HALF = 2 ** 30;

const highOf = (weight: number) => Math.floor(weight / HALF);
const lowOf = (weight: number) => weight - HALF * highOf(weight);

/** A block's victims, the origin of their places, and the net of each of their labels. */
interface Share {
  victims: VictimRows;
  x0: number;
  y0: number;
  nets: Int32Array;
}

export class Total {
  private readonly curves = new CurveTally();
  private readonly heat: { high: Float64Array; low: Float64Array };
  private readonly shares: Share[] = [];

  /** `sizes` are in layout units, of which a micron has `units`. */
  constructor(
    private readonly grid: Grid,
    private readonly sizes: Sizes,
    private readonly units: number,
  ) {
    this.heat = { high: new Float64Array(grid.columns * grid.rows), low: new Float64Array(grid.columns * grid.rows) };
  }

  /** Takes a block's result, where its squares of the heat map lie, and the net of each of its labels. */
  add({ curve, heat, victims }: TileFaults, { x0, y0, columns }: Grid, nets: Int32Array): void {
    for (let i = 0; i < curve.knots.length; i++) this.curves.add(curve.knots[i], curve.linear[i], curve.quadratic[i]);
    const first = squareAt(this.grid, x0, y0);
    heat.forEach((weight, i) => {
      const square = first + Math.floor(i / columns) * this.grid.columns + (i % columns);
      this.heat.high[square] += highOf(weight);
      this.heat.low[square] += lowOf(weight);
    });
    this.shares.push({ victims, x0, y0, nets });
  }

  build(netCount: number): Pick<LayerFaults, "curve" | "average" | "heat" | "victims"> {
    const { heat, sizes, units } = this;
    const curve = this.curves.build();
    const unit = weightUnit(sizes.peak) / units ** 2;
    return {
      curve,
      average: averageOf(curve, sizes) / units ** 2,
      heat: heat.high.map((high, square) => Math.max(0, (HALF * high + heat.low[square]) * unit)),
      victims: joinVictims(byNet(this.shares, netCount), unit),
    };
  }
}

/** The rows of all blocks in the order of their nets, with the layout's numbers and places. */
function byNet(shares: readonly Share[], netCount: number): VictimRows {
  const next = new Int32Array(netCount + 1);
  for (const { victims, nets } of shares) for (let i = 0; i < victims.net.length; i++) next[nets[victims.net[i]] + 1]++;
  for (let net = 0; net < netCount; net++) next[net + 1] += next[net];
  const [net, other, size, x, y] = Array.from({ length: 5 }, () => new Int32Array(next[netCount]));
  const weight = new Float64Array(next[netCount]);
  for (const { victims, x0, y0, nets } of shares) {
    for (let i = 0; i < victims.net.length; i++) {
      const to = next[nets[victims.net[i]]]++;
      net[to] = nets[victims.net[i]];
      other[to] = victims.other[i] < 0 ? -1 : nets[victims.other[i]];
      weight[to] = victims.weight[i];
      size[to] = victims.size[i];
      x[to] = victims.x[i] + 2 * x0;
      y[to] = victims.y[i] + 2 * y0;
    }
  }
  return { net, other, weight, size, x, y };
}

/** Longer lists are sorted by radix, and shorter ones by insertion. */
const LONG = 200;

/** Puts the rows of one net in the order of the other. Those of one block are so already. */
function orderByOther({ other, weight, size, x, y }: VictimRows, from: number, to: number): void {
  if (to - from > LONG) {
    const order = orderRows(other.subarray(from, to), 1, [0]);
    for (const column of [other, weight, size, x, y]) {
      const old = column.slice(from, to);
      for (let i = 0; i < order.length; i++) column[from + i] = old[order[i]];
    }
    return;
  }
  for (let row = from + 1; row < to; row++) {
    if (other[row - 1] <= other[row]) continue;
    const [ownOther, ownWeight, ownSize, ownX, ownY] = [other[row], weight[row], size[row], x[row], y[row]];
    let at = row;
    for (; at > from && other[at - 1] > ownOther; at--) {
      other[at] = other[at - 1];
      weight[at] = weight[at - 1];
      size[at] = size[at - 1];
      x[at] = x[at - 1];
      y[at] = y[at - 1];
    }
    other[at] = ownOther;
    weight[at] = ownWeight;
    size[at] = ownSize;
    x[at] = ownX;
    y[at] = ownY;
  }
}

/** Makes one row of those that have the same nets, in the same memory. */
function joinVictims(rows: VictimRows, unit: number): Victims {
  const { net, other, weight, size, x, y } = rows;
  let count = 0;
  for (let row = 0, end = 0; row < net.length; count++) {
    if (row === end) {
      while (end < net.length && net[end] === net[row]) end++;
      orderByOther(rows, row, end);
    }
    let best = row;
    let high = 0;
    let low = 0;
    for (; row < end && other[row] === other[best]; row++) {
      high += highOf(weight[row]);
      low += lowOf(weight[row]);
      if ((size[row] - size[best] || y[row] - y[best] || x[row] - x[best]) < 0) best = row;
    }
    net[count] = net[best];
    other[count] = other[best];
    weight[count] = Math.max(0, unit * (HALF * high + low));
    size[count] = size[best];
    x[count] = x[best] >> 1;
    y[count] = y[best] >> 1;
  }
  const used = (column: Int32Array) => column.subarray(0, count);
  return {
    net: used(net),
    other: used(other),
    area: weight.subarray(0, count),
    size: used(size),
    x: used(x),
    y: used(y),
  };
}
