/** The rectangles of each layer inside a tile and its margin. See `Tile` in `../layout/tiles.ts`. */
import { Column, Ints, rowAt } from "../../geometry/assembly/ints";

const SHAPE = 6;
const MARGIN = 1;

export class Drawn {
  readonly rects: Ints = new Ints(4096);
  readonly labels: Ints = new Ints(1024);
}

/** The part of a rectangle inside a square from `low` to `high`. */
export function clipped(rect: v128, low: i32, high: i32): v128 {
  return i32x4.min_s(i32x4.max_s(rect, i32x4.splat(low)), i32x4.splat(high));
}

export function hasArea(rect: v128): bool {
  return (i32x4.bitmask(i32x4.lt_s(rect, i32x4.shuffle(rect, rect, 2, 3, 0, 1))) & 3) === 3;
}

export class Flat {
  readonly layers: StaticArray<Drawn>;

  constructor(
    readonly size: i32,
    layerCount: i32,
  ) {
    const layers = new StaticArray<Drawn>(layerCount);
    for (let layer = 0; layer < layerCount; layer++) layers[layer] = new Drawn();
    this.layers = layers;
  }

  /** Without `pins`, the shapes' labels are the tile's. */
  add(shapes: Ints, x: i32, y: i32, pins: Column | null, firstPin: i32): void {
    const data = shapes.data;
    const offset = i32x4(x, y, x, y);
    for (let at = 0; at < shapes.length; at += SHAPE) {
      const rect = clipped(i32x4.add(rowAt(data, at), offset), -MARGIN, this.size + MARGIN);
      if (!hasArea(rect)) continue;
      const drawn = this.layers[data[at + 4]];
      const label = data[at + 5];
      drawn.rects.push4(rect);
      drawn.labels.push(pins && label >= 0 ? pins[firstPin + label] : label);
    }
  }
}

/** `masters` are the addresses of their shapes. */
export function flatten(
  size: i32,
  layerCount: i32,
  masters: Ints,
  instances: Ints,
  pinLabels: Ints,
  shapes: Ints,
): Flat {
  const flat = new Flat(size, layerCount);
  const rows = instances.data;
  for (let at = 0; at < instances.length; at += 4)
    flat.add(changetype<Ints>(masters.data[rows[at]]), rows[at + 1], rows[at + 2], pinLabels.data, rows[at + 3]);
  flat.add(shapes, 0, 0, null, 0);
  return flat;
}
