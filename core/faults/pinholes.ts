/** A pinhole is a point. It shorts two nets wherever one lies over the other, with one dielectric between. Lengths are layout units. */
import type { LayerFaults } from "../design/critical-area.js";
import type { Layout } from "../design/layout/layout.js";
import type { Extraction } from "../design/nets/extract.js";
import { sidesOfCut, type StackLayer } from "../design/stack.js";
import { forEachSquare, type Grid, squareOf } from "../geometry/grid.js";
import { areaOf, type Box, boxesOf, clipped, forEachTouch, pushClipped } from "../geometry/rects.js";
import { atOnce } from "../support/chores.js";
import { IntList, sum } from "../support/lists.js";
import { VictimTally } from "./victims.js";

/** The conductors under and over the dielectric that a cut layer goes through; none if it lacks either. */
export function conductorsAround(layers: readonly StackLayer[], cut: number): number[] {
  const { below, above } = sidesOfCut(layers, cut);
  const lower = below.find((layer) => layers[layer].kind === "conductor");
  return lower === undefined || above < 0 ? [] : [lower, above];
}

export function pinholesOf(
  { layers, die, unitsPerMicron }: Layout,
  extraction: Extraction,
  cut: number,
  grid: Grid,
): Pick<LayerFaults, "curve" | "average" | "heat" | "victims"> {
  const [around, parts, piece] = [conductorsAround(layers, cut), boxesOf(die), new IntList()];
  const heat = new Float64Array(grid.columns * grid.rows);
  const victims = new VictimTally(extraction.shelf);
  for (let tile = 0; around.length > 0 && tile < extraction.grid.columns * extraction.grid.rows; tile++) {
    const [lower, upper] = around.map((layer) => extraction.slabs(layer, tile));
    forEachTouch(lower.rects, upper.rects, (i, j) => {
      const [net, other] = [Math.min(lower.nets[i], upper.nets[j]), Math.max(lower.nets[i], upper.nets[j])];
      const [x0, y0, x1, y1] = [0, 1, 2, 3].map((side) =>
        (side < 2 ? Math.max : Math.min)(lower.rects[4 * i + side], upper.rects[4 * j + side]),
      );
      piece.length = 0;
      if (net === other || parts.filter((part: Box) => pushClipped(piece, part, x0, y0, x1, y1)).length === 0) return;
      forEachSquare(
        grid,
        { x0, y0, x1, y1 },
        (square) => (heat[square] += areaOf(clipped(piece.view(), squareOf(grid, square)))),
      );
      victims.add(net, other, areaOf(piece.view()), 0, 2 * x0, 2 * y0);
    });
  }
  const total = sum(heat);
  return {
    // The area does not depend on the size, so the curve is a step.
    curve: {
      knots: Float64Array.of(0, 1),
      linear: Float64Array.of(4 * total, -4 * total),
      quadratic: new Float64Array(2),
    },
    average: total / unitsPerMicron ** 2,
    heat: heat.map((area) => area / unitsPerMicron ** 2),
    victims: atOnce(victims.build((area) => area / unitsPerMicron ** 2)),
  };
}
