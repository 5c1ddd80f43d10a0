/** Cuts a layout into tiles that stand alone: a tile holds all that it needs and nothing of where it is. */
import { forEachSquare, type Grid, gridOver, squareAt, squareOf } from "../../geometry/grid.js";
import { type Box, emptyBox, extend, grown, pushClipped, type Rects } from "../../geometry/rects.js";
import type { Bins } from "../../support/bulk/bins.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import { IntList, Numbering, obtain } from "../../support/lists.js";
import { fileInstances, fileShapes, Filing } from "./filing.js";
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
/** A size that is asked for is cut down to about this, so that a tile still fits a kernel. */
const MOST_TIMES_SUITABLE = 8;
const MOST_TILES = 1_000_000;
export const LARGEST_TILE = 2 ** 28;

/** A tile sees this far past its border, so that whatever touches on the border is seen to touch. */
const MARGIN = 1;

function windowOf({ size }: Tile): Box {
  return grown({ x0: 0, y0: 0, x1: size, y1: size }, MARGIN);
}

/** A via, or a filler with its two rails, has fewer. */
const FEWEST_SHAPES = 5;

function crowdedBoxOf(shapes: Shapes, layer: number): Box | undefined {
  const box = emptyBox();
  let count = 0;
  for (let at = 0; at < shapes.length; at += SHAPE) {
    if (shapes[at + 4] !== layer) continue;
    extend(box, shapes[at], shapes[at + 1], shapes[at + 2], shapes[at + 3]);
    count++;
  }
  return count < FEWEST_SHAPES ? undefined : box;
}

export class Tiling {
  readonly grid: Grid;
  /** For each tile: an instance's master, x, y and the labels of its pins; and rows of `SHAPE` integers. */
  private readonly instances: Bins;
  private readonly shapes: Bins;
  private readonly labels = new Numbering();
  private readonly masters = new Numbering();
  private readonly masterBoxes = new Map<number, (Box | undefined)[]>();

  /** With no `size`, it is a power of two that suits the layout's density. With a `shelf`, the tiles wait there. */
  constructor(
    private readonly layout: Layout,
    size?: number,
    shelf?: Shelf,
  ) {
    const { bounds } = layout;
    const [width, height] = [bounds.x1 - bounds.x0, bounds.y1 - bounds.y0];
    const suitable = Math.sqrt((width * height * RECTANGLES_A_TILE) / (layout.size + 1));
    const usual = 2 ** Math.round(Math.log2(Math.min(suitable, Math.max(width, height))));
    const largest = Math.min(LARGEST_TILE, 2 ** Math.ceil(Math.log2(MOST_TIMES_SUITABLE * suitable)));
    const grid = (this.grid = gridOver(bounds, Math.min(size ?? usual, largest)));
    if (grid.columns * grid.rows > MOST_TILES) {
      throw new InputError(`that makes ${grid.columns} by ${grid.rows} tiles, and the limit is ${MOST_TILES}`, {
        hint: "Use larger tiles.",
      });
    }
    const scratch = shelf?.scratch();
    this.instances = fileInstances(layout, new Filing(grid, scratch));
    this.shapes = fileShapes(layout, new Filing(grid, scratch));
  }

  get count(): number {
    return this.grid.columns * this.grid.rows;
  }

  /** For each cell that has a good many shapes on a layer, the box around those, if it starts in a `part` of the layout. */
  cellsIn(part: Box, layer: number): Rects {
    const { masters } = this.layout;
    const boxes = obtain(this.masterBoxes, layer, () => masters.map(({ shapes }) => crowdedBoxOf(shapes, layer)));
    if (!boxes.some(Boolean)) return new Int32Array(0);
    const cells = new IntList();
    forEachSquare(this.grid, { ...part, x1: part.x1 - 1, y1: part.y1 - 1 }, (tile) => {
      const rows = this.instances.in(tile);
      for (let at = 0; at < rows.length; at += 3 + masters[rows[at]].pinCount) {
        const box = boxes[rows[at]];
        if (!box) continue;
        const [x, y] = [rows[at + 1] + box.x0, rows[at + 2] + box.y0];
        if (x >= part.x0 && y >= part.y0 && x < part.x1 && y < part.y1 && squareAt(this.grid, x, y) === tile)
          cells.push4(x, y, rows[at + 1] + box.x1, rows[at + 2] + box.y1);
      }
    });
    return cells.view();
  }

  /** A tile, and the layout's label for each of the tile's. */
  tile(index: number): { tile: Tile; labels: Int32Array } {
    const { layout } = this;
    const { x0, y0 } = squareOf(this.grid, index);
    const { labels, masters } = this;
    const rows = this.instances.in(index);
    const [instances, pinLabels] = [new IntList(2 * rows.length + 4), new IntList(rows.length + 1)];
    for (let at = 0; at < rows.length;) {
      instances.push4(masters.id(rows[at]), rows[at + 1] - x0, rows[at + 2] - y0, pinLabels.length);
      const end = at + 3 + layout.masters[rows[at]].pinCount;
      for (at += 3; at < end; at++) pinLabels.push(labels.id(rows[at]));
    }

    const tile: Tile = {
      size: this.grid.size,
      layerCount: layout.layers.length,
      masters: Array.from(masters.finish(), (master) => layout.masters[master].shapes),
      instances: instances.view(),
      pinLabels: pinLabels.view(),
      shapes: new Int32Array(0),
    };
    const [window, from] = [windowOf(tile), this.shapes.in(index)];
    const shapes = new IntList(from.length + 4);
    for (let at = 0; at < from.length; at += SHAPE) {
      if (!pushClipped(shapes, window, from[at] - x0, from[at + 1] - y0, from[at + 2] - x0, from[at + 3] - y0))
        continue;
      shapes.push(from[at + 4]);
      shapes.push(labels.id(from[at + 5]));
    }
    return { tile: { ...tile, shapes: shapes.view() }, labels: labels.finish() };
  }
}
