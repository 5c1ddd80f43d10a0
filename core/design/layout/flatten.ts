/** Hands a tile to `../assembly/tile.ts`, which flattens it. */
import type { Rects } from "../../geometry/rects.js";
import { type Address, IntKernel } from "../../support/wasm.js";
import type { Tile } from "./tiles.js";

interface TileKernel {
  flatten(size: number, layerCount: number, ...lists: Address[]): Address;
  giveDrawn(flat: Address): void;
  trace(flat: Address, stack: Address, die: Address, probes: Address, wantsColumns: boolean): void;
}

export const tileKernel = new IntKernel<TileKernel>(new URL("../assembly/tile.wasm", import.meta.url), "tile", [
  "takeDrawn",
  "takeLayer",
  "takeSlabs",
  "takeGroups",
  "takeBorder",
  "takeNets",
]);

export function flattenIn(
  kernel: TileKernel,
  { size, layerCount, masters, instances, pinLabels, shapes }: Tile,
): Address {
  const lists = [masters.map((own) => tileKernel.put(own)), instances, pinLabels, shapes];
  return kernel.flatten(size, layerCount, ...lists.map((list) => tileKernel.put(list)));
}

/** The rectangles of each layer inside the tile and its margin, and the label of each. */
export function flatten(tile: Tile): { rects: Rects; labels: Int32Array }[] {
  const layers: ReturnType<typeof flatten> = [];
  tileKernel.call((kernel) => kernel.giveDrawn(flattenIn(kernel, tile)), {
    takeDrawn: (rects, labels) => layers.push({ rects: tileKernel.get(rects), labels: tileKernel.get(labels) }),
  });
  return layers;
}
