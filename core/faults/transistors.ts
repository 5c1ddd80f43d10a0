/** The transistors of a layout, found tile by tile. Lengths are layout units. */
import type { Layout } from "../design/layout/layout.js";
import { flatten } from "../design/layout/flatten.js";
import type { Tile, Tiling } from "../design/layout/tiles.js";
import { defineTask, type Tasks } from "../flow/task.js";
import { squareOf } from "../geometry/grid.js";
import { intersect, merge } from "../geometry/booleans.js";
import { type Rects, shifted } from "../geometry/rects.js";
import { IntList } from "../support/lists.js";

export interface Diffusion {
  /** Places in the stack: its own, and that of the conductor that makes gates of it. */
  layer: number;
  gate: number;
  /** Slabs: all of it, and where that conductor crosses it. */
  active: Rects;
  channels: Rects;
}

export const diffusionIn = defineTask(
  import.meta.url,
  "diffusionIn",
  ({ tile, pairs }: { tile: Tile; pairs: number[][] }) => {
    const drawn = flatten(tile);
    return pairs.map(([layer, gate]) => [
      merge(drawn[layer].rects).slabs,
      intersect(drawn[layer].rects, drawn[gate].rects).slabs,
    ]);
  },
);

export async function diffusionsOf({ layers }: Layout, tiling: Tiling, tasks: Tasks): Promise<Diffusion[]> {
  const pairs = layers
    .map(({ gate }, layer) => [layer, layers.findIndex(({ name }) => name === gate)])
    .filter(([, gate]) => gate >= 0);
  const tiles = await tasks.map(diffusionIn, pairs.length > 0 ? tiling.count : 0, (index) => ({
    tile: tiling.tile(index).tile,
    pairs,
  }));
  return pairs.map(([layer, gate], pair) => {
    const [active, channels] = [0, 1].map((kind) => {
      const all = new IntList();
      tiles.forEach((tile, index) =>
        all.append(shifted(tile[pair][kind], squareOf(tiling.grid, index).x0, squareOf(tiling.grid, index).y0)),
      );
      return merge(all.view()).slabs;
    });
    return { layer, gate, active, channels };
  });
}
