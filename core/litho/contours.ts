/** The outlines that an image leaves in the resist, and the band that they sweep over a process window. Lengths are nm. */
import { contours } from "d3-contour";
import { merge, subtract } from "../geometry/booleans.js";
import { type Box, pushClipped, type Rects } from "../geometry/rects.js";
import { IntList } from "../support/lists.js";
import type { Image } from "./imager.js";

/** The outline of a piece of resist and then those of its holes, each as x, y pairs. */
export type Contour = number[][];

export interface Exposed {
  image: Image;
  /** Resist stays where there is less light than this. */
  level: number;
}

/** By marching squares. An outline that leaves the window is closed just outside it. */
export function contoursOf({ image, level }: Exposed, { x0, y0, x1, y1 }: Box): Contour[] {
  const step = image.pixel / 4;
  const [columns, rows] = [x1 - x0, y1 - y0].map((side) => Math.ceil(side / step) + 1);
  const darkness = Array.from(
    { length: columns * rows },
    (_, at) => -image.at(x0 + step * (at % columns), y0 + step * Math.floor(at / columns)),
  );
  const { coordinates } = contours().size([columns, rows]).contour(darkness, -level);
  // d3 takes a sample to lie in the middle of its square.
  return coordinates.map((rings) =>
    rings.map((ring) => ring.flatMap(([x, y]) => [x0 + step * (x - 0.5), y0 + step * (y - 0.5)])),
  );
}

/** The resist inside the window, on a grid of 1 nm. The image is sampled finely, and taken as bilinear between the samples. */
export function printedShapes({ image, level }: Exposed, window: Box): Rects {
  const step = Math.max(1, Math.round(image.pixel / 4));
  const [xs, ys] = [
    [window.x0, window.x1],
    [window.y0, window.y1],
  ].map(([low, high]) => Array.from({ length: Math.ceil((high - low) / step) + 1 }, (_, i) => low + i * step));
  const [light, pieces, count] = [image.sample(xs, ys), new IntList(), xs.length];
  for (let row = 0; row + 1 < ys.length; row++) {
    const [low, high] = [row * count, (row + 1) * count];
    // The outline can cross only between columns whose four corners are not all on one side of the level.
    const crossed: number[] = [];
    for (let i = 0; i + 1 < count; i++) {
      const isDark = light[low + i] < level;
      if (
        light[low + i + 1] < level !== isDark ||
        light[high + i] < level !== isDark ||
        light[high + i + 1] < level !== isDark
      )
        crossed.push(i);
    }
    for (let y = ys[row]; y < ys[row + 1]; y++) {
      const share = (y + 0.5 - ys[row]) / step;
      const excess = (i: number) => light[low + i] + share * (light[high + i] - light[low + i]) - level;
      let start = excess(0) < 0 ? xs[0] : NaN;
      for (const i of crossed) {
        const [here, next] = [excess(i), excess(i + 1)];
        if (here < 0 === next < 0) continue;
        const x = Math.round(xs[i] + (step * here) / (here - next));
        if (here < 0) pushClipped(pieces, window, start, y, x, y + 1);
        start = here < 0 ? NaN : x;
      }
      if (!Number.isNaN(start)) pushClipped(pieces, window, start, y, window.x1, y + 1);
    }
  }
  return merge(pieces.view()).slabs;
}

/** What prints under all of some exposures, and the process-variation band: what prints under some and not others. */
export function variationBand(exposures: readonly Exposed[], window: Box): { always: Rects; band: Rects } {
  const prints = exposures.map((exposed) => printedShapes(exposed, window));
  const ever = merge(Int32Array.from(prints.flatMap((print) => [...print]))).slabs;
  const always = prints.reduce((left, print) => subtract(left, subtract(ever, print).slabs).slabs, ever);
  return { always, band: subtract(ever, always).slabs };
}
