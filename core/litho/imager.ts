/**
 * Images of any pattern of rectangles in a square window that repeats without end. Lengths are nm.
 *
 * The mask is spread over a fine grid by cubic B-splines, whose known spectrum is then divided out, so an edge counts
 * exactly wherever it lies. Its spectrum goes through the coherent kernels on a grid half as fine, which is enough for
 * all that the lens passes. The image comes back on the fine grid, as the coefficients of the same splines.
 * Cost: one FFT for each kernel, and three more.
 */
import type { Optics } from "../design/process.js";
import { simdSquare, type Square } from "./fourier.js";
import { KERNEL_COUNT, kernelsOf } from "./kernels.js";
import { Profile } from "./line-imager.js";
import { blurFactor, darkAmplitude, type Focus, resolutionOf } from "./optics.js";

/** Four numbers for each dark rectangle. One whose x1 < x0 or y1 < y0, but not both, takes darkness away. */
export type Mask = ArrayLike<number>;

/** An image has no frequency above 2 NA / λ, so it needs four samples in each λ / NA. */
const SAMPLES = 4.1;

/** The largest window that the usual grid of 64 by 64 holds: about 15 λ / NA. */
export function usualWindow(optics: Optics): number {
  return 2 * Math.floor((32 * resolutionOf(optics)) / SAMPLES);
}

/** The integral of the cubic B-spline up to `t`. */
function splineUpTo(t: number): number {
  const far = Math.abs(t);
  // Products, since a fourth power is a call out of compiled code.
  const outer = far < 2 ? (2 - far) * (2 - far) : 0;
  const inner = far < 1 ? (1 - far) * (1 - far) : 0;
  const tail = (outer * outer - 4 * inner * inner) / 24;
  return t < 0 ? tail : 1 - tail;
}

/** The cubic B-spline, for `t` up to 2 either way. */
function spline(t: number): number {
  const far = Math.abs(t);
  return far < 1 ? 2 / 3 - far * far * (1 - far / 2) : ((2 - far) * (2 - far) * (2 - far)) / 6;
}

/** The light at the wafer. A clear field has 1. */
export class Image {
  constructor(
    private readonly coefficients: Float32Array,
    private readonly side: number,
    readonly pixel: number,
  ) {}

  at(x: number, y: number): number {
    const { coefficients, side } = this;
    const u = x / this.pixel;
    const v = y / this.pixel;
    let value = 0;
    for (let row = Math.floor(v) - 1, rows = 0; rows < 4; rows++, row++) {
      let along = 0;
      for (let column = Math.floor(u) - 1, columns = 0; columns < 4; columns++, column++)
        along += spline(u - column) * coefficients[(row & (side - 1)) * side + (column & (side - 1))];
      value += spline(v - row) * along;
    }
    return value;
  }

  /** Row by row, at each of the `xs` and `ys`. The splines are summed along one axis at a time. */
  sample(xs: readonly number[], ys: readonly number[]): Float32Array {
    const { coefficients, side, pixel } = this;
    const [columns, rows] = [xs, ys].map((places) =>
      places.map((place) => {
        const first = Math.floor(place / pixel) - 1;
        return { first, weights: [0, 1, 2, 3].map((i) => spline(place / pixel - first - i)) };
      }),
    );
    const [values, line] = [new Float32Array(xs.length * ys.length), new Float32Array(side)];
    rows.forEach(({ first, weights }, row) => {
      line.fill(0);
      for (let i = 0; i < 4; i++)
        for (let at = 0, start = ((first + i) & (side - 1)) * side; at < side; at++)
          line[at] += weights[i] * coefficients[start + at];
      for (let column = 0; column < columns.length; column++) {
        const own = columns[column];
        let value = 0;
        for (let i = 0; i < 4; i++) value += own.weights[i] * line[(own.first + i) & (side - 1)];
        values[row * columns.length + column] = value;
      }
    });
    return values;
  }

  /** Along x at the given y; or, if `upright`, along y at the given x. */
  cut(place: number, upright = false): Profile {
    return new Cut(this, place, upright);
  }
}

class Cut extends Profile {
  readonly step: number;

  constructor(
    private readonly image: Image,
    private readonly place: number,
    private readonly upright: boolean,
  ) {
    super();
    this.step = image.pixel / 2;
  }

  at(along: number): number {
    return this.upright ? this.image.at(this.place, along) : this.image.at(along, this.place);
  }
}

export interface ImagerOptions {
  /** The side of the window. */
  period: number;
  blur: number;
  /** Another maker of FFTs. */
  square?: typeof simdSquare;
}

export class Imager {
  readonly period: number;
  private readonly side: number;
  private readonly coarse: Square;
  private readonly fine: Square;
  private readonly missing: Float32Array;
  /** For each frequency of the coarse grid: its place on the fine one, and its factor on the way there and back. */
  private readonly places: Int32Array;
  private readonly inward: Float32Array;
  private readonly outward: Float32Array;
  private readonly weights: Float64Array;

  constructor(optics: Optics, focus: Focus, { period, blur, square = simdSquare }: ImagerOptions) {
    const side = (this.side = 2 ** Math.max(3, Math.ceil(Math.log2((SAMPLES * period) / resolutionOf(optics)))));
    this.period = period;
    [this.coarse, this.fine] = [square(side, KERNEL_COUNT), square(2 * side)];
    const { values, missing } = kernelsOf(optics, focus, { period, side });
    this.coarse.kernels.set(values);
    this.missing = missing;
    this.weights = new Float64Array(2 * side + 8);
    this.places = new Int32Array(side * side);
    [this.inward, this.outward] = [new Float32Array(side * side), new Float32Array(side * side)];
    const gain = (order: number) =>
      order === 0 ? 1 : (Math.sin((Math.PI * order) / (2 * side)) / ((Math.PI * order) / (2 * side))) ** 4;
    for (let at = 0; at < side * side; at++) {
      const [m, n] = [at % side, Math.floor(at / side)].map((order) => (order < side / 2 ? order : order - side));
      const frequency = Math.hypot(m, n) / period;
      this.places[at] = (n & (2 * side - 1)) * 2 * side + (m & (2 * side - 1));
      this.inward[at] = (darkAmplitude(optics) - 1) / (4 * side * side * gain(m) * gain(n));
      if (frequency < 2 / resolutionOf(optics))
        this.outward[at] = blurFactor(blur, frequency) / (side * side * gain(m) * gain(n));
    }
  }

  image(mask: Mask): Image {
    const { coarse, fine, places, inward, outward, missing } = this;
    const [{ re, im }, { re: fineRe, im: fineIm }] = [coarse, fine];
    this.draw(mask);
    fine.forward();
    let background = 0;
    for (let at = 0; at < places.length; at++) {
      const real = (re[at] = inward[at] * fineRe[places[at]] + (at === 0 ? 1 : 0));
      const imaginary = (im[at] = inward[at] * fineIm[places[at]]);
      background += missing[at] * (real * real + imaginary * imaginary);
    }
    coarse.sumPowers();
    coarse.forward();
    fineRe.fill(0);
    fineIm.fill(0);
    for (let at = 0; at < places.length; at++) {
      fineRe[places[at]] = outward[at] * re[at];
      fineIm[places[at]] = outward[at] * im[at];
    }
    // The light that the kernels leave out is spread evenly, so that the mean is exact.
    fineRe[0] += background;
    fine.backward();
    return new Image(fineRe.slice(), 2 * this.side, this.period / (2 * this.side));
  }

  /** No rectangle may be larger than the window. */
  private draw(mask: Mask): void {
    const { weights } = this;
    const side = 2 * this.side;
    const scale = side / this.period;
    const grid = this.fine.re.fill(0);
    this.fine.im.fill(0);
    for (let at = 0; at < mask.length; at += 4) {
      const x0 = scale * mask[at];
      const y0 = scale * mask[at + 1];
      const x1 = scale * mask[at + 2];
      const y1 = scale * mask[at + 3];
      const first = Math.floor(Math.min(x0, x1)) - 1;
      const count = Math.ceil(Math.max(x0, x1)) + 2 - first;
      for (let i = 0; i < count; i++) weights[i] = splineUpTo(x1 - first - i) - splineUpTo(x0 - first - i);
      for (let row = Math.floor(Math.min(y0, y1)) - 1; row < Math.max(y0, y1) + 2; row++) {
        const weight = splineUpTo(y1 - row) - splineUpTo(y0 - row);
        const start = (row & (side - 1)) * side;
        for (let i = 0; i < count; i++) grid[start + ((first + i) & (side - 1))] += weight * weights[i];
      }
    }
  }
}
