/** Cuts a layout into tiles that stand alone: a tile holds all that it needs and nothing of where it is. */
import { forEachSquare, type Grid, gridOver, squareOf } from "../../geometry/grid.js";
import { type Box, grown, pushClipped, type Rects, rectsOf } from "../../geometry/rects.js";
import { InputError } from "../../support/errors.js";
import { IntList } from "../../support/lists.js";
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
export const LARGEST_TILE = 2 ** 28;

/** A tile sees this far past its border, so that whatever touches on the border is seen to touch. */
const MARGIN = 1;

export function windowOf({ size }: Tile): Box {
  return grown({ x0: 0, y0: 0, x1: size, y1: size }, MARGIN);
}

export class Tiling {
  readonly grid: Grid;
  private readonly instances: Bins;
  private readonly shapes: Bins;
  private readonly labels = new Numbering();
  private readonly masters = new Numbering();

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
    const grid = (this.grid = gridOver(bounds, Math.min(size ?? 2 ** Math.round(Math.log2(wanted)), LARGEST_TILE)));
    if (grid.columns * grid.rows > MOST_TILES) {
      throw new InputError(`that makes ${grid.columns} by ${grid.rows} tiles, and the limit is ${MOST_TILES}`, {
        hint: "Use larger tiles.",
      });
    }
    const boxes = rectsOf(masters.map((master) => master.bounds));
    this.instances = new Bins(grid);
    for (let at = 0; at < instances.length; at += 4) {
      const box = 4 * instances[at];
      const x = instances[at + 1];
      const y = instances[at + 2];
      this.instances.add(at, boxes[box] + x, boxes[box + 1] + y, boxes[box + 2] + x, boxes[box + 3] + y);
    }
    this.shapes = new Bins(grid);
    for (let at = 0; at < shapes.length; at += SHAPE)
      this.shapes.add(at, shapes[at], shapes[at + 1], shapes[at + 2], shapes[at + 3]);
  }

  get count(): number {
    return this.grid.columns * this.grid.rows;
  }

  /** A tile, and the layout's label for each of the tile's. */
  tile(index: number): { tile: Tile; labels: Int32Array } {
    const { layout } = this;
    const { x0, y0 } = squareOf(this.grid, index);
    const { labels, masters } = this;
    const all = layout.instances;
    const members = this.instances.in(index);
    const [instances, pinLabels] = [new Int32Array(4 * members.length), new IntList(4 * members.length + 1)];
    for (let i = 0; i < members.length; i++) {
      const at = members[i];
      instances[4 * i] = masters.id(all[at]);
      instances[4 * i + 1] = all[at + 1] - x0;
      instances[4 * i + 2] = all[at + 2] - y0;
      instances[4 * i + 3] = pinLabels.length;
      for (let pin = all[at + 3], end = pin + layout.masters[all[at]].pinCount; pin < end; pin++)
        pinLabels.push(labels.id(layout.pinLabels[pin]));
    }

    const tile: Tile = {
      size: this.grid.size,
      layerCount: layout.layers.length,
      masters: Array.from(masters.finish(), (master) => layout.masters[master].shapes),
      instances,
      pinLabels: pinLabels.view(),
      shapes: new Int32Array(0),
    };
    const [window, own, from] = [windowOf(tile), this.shapes.in(index), layout.shapes];
    const shapes = new IntList(SHAPE * own.length + 4);
    for (let i = 0; i < own.length; i++) {
      const at = own[i];
      if (!pushClipped(shapes, window, from[at] - x0, from[at + 1] - y0, from[at + 2] - x0, from[at + 3] - y0))
        continue;
      shapes.push(from[at + 4]);
      shapes.push(labels.id(from[at + 5]));
    }
    return { tile: { ...tile, shapes: shapes.view() }, labels: labels.finish() };
  }
}

/** Numbers some of the integers from 0 in the order that they are met, again for each tile. -1 stays -1. */
class Numbering {
  private readonly met = new IntList();
  /** For each integer, its number plus 1, or 0. */
  private readonly numbers = new IntList();

  id(value: number): number {
    if (value < 0) return -1;
    const { numbers, met } = this;
    if (value >= numbers.length) {
      numbers.reserve(value + 1 - numbers.length);
      numbers.length = numbers.data.length;
    }
    if (numbers.data[value] === 0) {
      met.push(value);
      numbers.data[value] = met.length;
    }
    return numbers.data[value] - 1;
  }

  /** Returns the integer of each number, and starts anew. */
  finish(): Int32Array {
    const met = this.met.toArray();
    for (let i = 0; i < met.length; i++) this.numbers.data[met[i]] = 0;
    this.met.length = 0;
    return met;
  }
}

/** The items that touch each square. */
class Bins {
  private readonly lists: (IntList | undefined)[];
  /** The inside of a square that the last item touched, and its list. The next item is nearly always there too. */
  private inside = { x0: 0, y0: 0, x1: 0, y1: 0 };
  private list = new IntList();

  constructor(private readonly grid: Grid) {
    this.lists = new Array<IntList | undefined>(grid.columns * grid.rows);
  }

  add(item: number, x0: number, y0: number, x1: number, y1: number): void {
    const { inside } = this;
    if (x0 > inside.x0 && y0 > inside.y0 && x1 < inside.x1 && y1 < inside.y1) this.list.push(item);
    else this.spread(item, { x0, y0, x1, y1 });
  }

  in(square: number): Int32Array {
    return this.lists[square]?.view() ?? new Int32Array(0);
  }

  private spread(item: number, box: Box): void {
    let last = 0;
    forEachSquare(this.grid, box, (square) => (this.list = this.lists[(last = square)] ??= new IntList()).push(item));
    this.inside = squareOf(this.grid, last);
  }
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
