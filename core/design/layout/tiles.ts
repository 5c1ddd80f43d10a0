/** Cuts a layout into tiles that stand alone: a tile holds all that it needs and nothing of where it is. */
import { forEachSquare, type Grid, gridOver, squareOf } from "../../geometry/grid.js";
import { type Box, grown, pushClipped, type Rects } from "../../geometry/rects.js";
import { InputError } from "../../support/errors.js";
import { IntList, PairInterner } from "../../support/lists.js";
import { type Layout, SHAPE, type Shapes } from "./layout.js";

/** Coordinates are relative to the tile's lower left corner, and labels are numbered within the tile. */
export interface Tile {
  size: number;
  layerCount: number;
  masters: Shapes[];
  /** As in `Layout`. */
  instances: Int32Array;
  pinLabels: Int32Array;
  shapes: Shapes;
}

/** About this many rectangles make a task long enough to be worth sending, and short enough to redo. */
const RECTANGLES_A_TILE = 12_000;
const MOST_TILES = 1_000_000;

/** A tile sees this far past its border, so that whatever touches on the border is seen to touch. */
const MARGIN = 1;

export function windowOf({ size }: Tile): Box {
  return grown({ x0: 0, y0: 0, x1: size, y1: size }, MARGIN);
}

export class Tiling {
  readonly grid: Grid;
  private readonly instances: Bins;
  private readonly shapes: Bins;

  /** With no `size`, it is a power of two that suits the layout's density. */
  constructor(
    private readonly layout: Layout,
    size?: number,
  ) {
    const { bounds, instances, masters, shapes } = layout;
    const [width, height] = [bounds.x1 - bounds.x0, bounds.y1 - bounds.y0];
    const wanted = Math.min(
      Math.sqrt((width * height * RECTANGLES_A_TILE) / (layout.size + 1)),
      Math.max(width, height),
    );
    const grid = (this.grid = gridOver(bounds, Math.min(size ?? 2 ** Math.round(Math.log2(wanted)), 2 ** 28)));
    if (grid.columns * grid.rows > MOST_TILES) {
      throw new InputError(`that makes ${grid.columns} by ${grid.rows} tiles, and the limit is ${MOST_TILES}`, {
        hint: "Use larger tiles.",
      });
    }
    this.instances = bin(grid, instances.length / 4, (i) => {
      const { x0, y0, x1, y1 } = masters[instances[4 * i]].bounds;
      const x = instances[4 * i + 1];
      const y = instances[4 * i + 2];
      return { x0: x0 + x, y0: y0 + y, x1: x1 + x, y1: y1 + y };
    });
    this.shapes = bin(grid, shapes.length / SHAPE, (i) => {
      const at = SHAPE * i;
      return { x0: shapes[at], y0: shapes[at + 1], x1: shapes[at + 2], y1: shapes[at + 3] };
    });
  }

  get count(): number {
    return this.grid.columns * this.grid.rows;
  }

  /** A tile, and the layout's label for each of the tile's. */
  tile(index: number): { tile: Tile; labels: Int32Array } {
    const { layout } = this;
    const { x0, y0 } = squareOf(this.grid, index);
    const [labels, masters] = [new PairInterner(), new PairInterner()];
    const local = (label: number) => (label < 0 ? -1 : labels.id(label, 0));

    const [instances, pinLabels] = [new IntList(), new IntList()];
    const members = this.instances(index);
    for (let member = 0; member < members.length; member++) {
      const i = members[member];
      const master = layout.instances[4 * i];
      const first = layout.instances[4 * i + 3];
      instances.push4(
        masters.id(master, 0),
        layout.instances[4 * i + 1] - x0,
        layout.instances[4 * i + 2] - y0,
        pinLabels.length,
      );
      for (let pin = 0; pin < layout.masters[master].pinCount; pin++)
        pinLabels.push(local(layout.pinLabels[first + pin]));
    }

    const tile: Tile = {
      size: this.grid.size,
      layerCount: layout.layers.length,
      masters: Array.from(masters.first.view(), (master) => layout.masters[master].shapes),
      instances: instances.view(),
      pinLabels: pinLabels.view(),
      shapes: new Int32Array(0),
    };
    const window = windowOf(tile);
    const shapes = new IntList();
    const all = layout.shapes;
    for (const i of this.shapes(index)) {
      const at = SHAPE * i;
      if (!pushClipped(shapes, window, all[at] - x0, all[at + 1] - y0, all[at + 2] - x0, all[at + 3] - y0)) continue;
      shapes.push(all[at + 4]);
      shapes.push(local(all[at + 5]));
    }
    return { tile: { ...tile, shapes: shapes.view() }, labels: labels.first.toArray() };
  }
}

/** The items that touch a square. */
type Bins = (square: number) => Int32Array;

function bin(grid: Grid, count: number, boxOf: (item: number) => Box): Bins {
  const lists = new Array<IntList | undefined>(grid.columns * grid.rows);
  let item = 0;
  const add = (square: number) => (lists[square] ??= new IntList()).push(item);
  for (; item < count; item++) forEachSquare(grid, boxOf(item), add);
  return (square) => lists[square]?.view() ?? new Int32Array(0);
}

/** The rectangles of each layer inside the tile and its margin, and the label of each. */
export function flatten(tile: Tile): { rects: Rects; labels: Int32Array }[] {
  const window = windowOf(tile);
  const layers = Array.from({ length: tile.layerCount }, () => ({ rects: new IntList(), labels: new IntList() }));
  function add(shapes: Shapes, x: number, y: number, firstPin?: number): void {
    for (let at = 0; at < shapes.length; at += SHAPE) {
      const { rects, labels } = layers[shapes[at + 4]];
      if (!pushClipped(rects, window, shapes[at] + x, shapes[at + 1] + y, shapes[at + 2] + x, shapes[at + 3] + y))
        continue;
      const label = shapes[at + 5];
      labels.push(label < 0 || firstPin === undefined ? label : tile.pinLabels[firstPin + label]);
    }
  }
  const { instances } = tile;
  for (let at = 0; at < instances.length; at += 4)
    add(tile.masters[instances[at]], instances[at + 1], instances[at + 2], instances[at + 3]);
  add(tile.shapes, 0, 0);
  return layers.map(({ rects, labels }) => ({ rects: rects.view(), labels: labels.view() }));
}
