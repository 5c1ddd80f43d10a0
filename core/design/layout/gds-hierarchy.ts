/** What the shapes and references of a GDS stand for, and what can be asked of the hierarchy below a cell. */
import { type Stroke, strokePath } from "../../geometry/path.js";
import { boundsOf, type Box, cornersOf, emptyBox, extend } from "../../geometry/rects.js";
import {
  compose,
  orientationOf,
  orientBox,
  oriented,
  similarity,
  type Transform,
  transformPoints,
} from "../../geometry/transform.js";
import { InputError } from "../../support/errors.js";
import { obtain } from "../../support/lists.js";
import {
  arrayPoint,
  forEachPlacement,
  forEachShape,
  type GdsCell,
  type GdsLibrary,
  type GdsReference,
  type GdsShape,
  referencesOf,
} from "../gds.js";
import { byName } from "../technology.js";

const FEWEST_DISC_SIDES = 32;
/** The box of a magnified or slanted cell comes from all that is in it. This is how many shapes are looked at, in all. */
const MOST_TURNED = 20_000_000;
const FARTHEST = 2 ** 40;

/** Its sides stay within a unit of the circle, and it has corners on both axes. */
function disc(x: number, y: number, radius: number): number[] {
  const sides = Math.max(FEWEST_DISC_SIDES, 4 * Math.ceil((Math.PI / 4) * Math.sqrt(radius / 2)));
  const points: number[] = [];
  for (let side = 0; side < sides; side++) {
    const angle = (2 * Math.PI * side) / sides;
    points.push(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
  }
  return points;
}

/** What `strokePath` gives for one segment along an axis, as routers write millions of, but much sooner. */
function straightWire(points: ArrayLike<number>, { width, begin, end }: Stroke): number[][] {
  const ux = Math.sign(points[2] - points[0]);
  const uy = Math.sign(points[3] - points[1]);
  if (ux * (points[2] - points[0]) + uy * (points[3] - points[1]) + begin + end <= 0) return [];
  const x0 = points[0] - ux * begin - (uy * width) / 2;
  const y0 = points[1] - uy * begin - (ux * width) / 2;
  const x1 = points[2] + ux * end + (uy * width) / 2;
  const y1 = points[3] + uy * end + (ux * width) / 2;
  return [[x0, y0, x1, y0, x1, y1, x0, y1]];
}

/** The polygons that a shape draws. `magnification` is what its cell is shown at. */
export function polygonsOf(
  { kind, points, pathType, width = 0, begin = 0, end = 0 }: GdsShape,
  magnification = 1,
): ArrayLike<number>[] {
  if (kind === "node") return [];
  if (kind !== "path") return points.length >= 6 ? [points] : [];
  const drawn = width < 0 ? Math.min(-width / magnification, FARTHEST) : width;
  const reach = pathType === 2 ? drawn / 2 : 0;
  const stroke = pathType === 4 ? { width: drawn, begin, end } : { width: drawn, begin: reach, end: reach };
  const isStraight = points.length === 4 && (points[0] === points[2]) !== (points[1] === points[3]);
  const polygons = isStraight ? straightWire(points, stroke) : strokePath(points, stroke);
  if (pathType !== 1) return polygons;
  for (const at of new Set([0, points.length - 2])) polygons.push(disc(points[at], points[at + 1], drawn / 2));
  return polygons;
}

export function copiesOf({ array }: GdsReference): number {
  return array ? array.columns * array.rows : 1;
}

/** Of a reference's first copy. */
export function transformOf({ x, y, mirror, magnification, angle }: GdsReference): Transform {
  return similarity({ mirror, magnification, angle, dx: x, dy: y });
}

export function magnificationOf({ xx, yx }: Transform): number {
  return Math.hypot(xx, yx);
}

function extendBy(box: Box, { xx, xy, yx, yy, dx, dy }: Transform, points: ArrayLike<number>): void {
  for (let i = 0; i < points.length; i += 2)
    extend(box, xx * points[i] + xy * points[i + 1] + dx, yx * points[i] + yy * points[i + 1] + dy);
}

export class GdsHierarchy {
  readonly cells: Map<string, GdsCell>;
  private readonly boxes = new Map<string, Box>();
  private readonly counts = new Map<string, number>();
  private readonly turnedBoxes = new Map<string, Box>();
  private turned = 0;

  constructor(readonly library: GdsLibrary) {
    this.cells = byName(library.cells);
  }

  cell(name: string): GdsCell {
    const cell = this.cells.get(name);
    if (!cell)
      throw new InputError(`unknown cell "${name}": no GDS file defines it`, { hint: "Add the GDS file that has it." });
    return cell;
  }

  /** The number of cells placed inside a cell, at every depth. */
  instanceCount(name: string): number {
    return obtain(this.counts, name, () => {
      const cell = this.cell(name);
      const inner = cell.children.map((child) => 1 + this.instanceCount(child));
      let count = 0;
      forEachPlacement(
        cell,
        (child) => (count += inner[child]),
        (reference) => (count += copiesOf(reference) * (1 + this.instanceCount(reference.cell))),
      );
      return count;
    });
  }

  /** The box around everything in a cell, on any layer. A text counts as its point. */
  bounds(name: string): Box {
    return obtain(this.boxes, name, () => {
      const box = this.uprightBounds(this.cell(name));
      if (Math.max(-box.x0, -box.y0, box.x1, box.y1) <= FARTHEST) return box;
      throw new InputError(`cell "${name}" is magnified or placed out of all range`, {
        hint: "Check the magnifications of its references.",
      });
    });
  }

  private uprightBounds(cell: GdsCell): Box {
    const [box, upright] = [emptyBox(), oriented(0)];
    forEachShape(
      cell,
      (_, ax, ay, bx, by) => extend(box, Math.min(ax, bx), Math.min(ay, by), Math.max(ax, bx), Math.max(ay, by)),
      (shape) => polygonsOf(shape).forEach((points) => extendBy(box, upright, points)),
    );
    for (const { x, y } of cell.texts) extend(box, x, y);
    const inner = cell.children.map((child) => this.bounds(child));
    const views = new Array<Box | undefined>(8 * inner.length);
    forEachPlacement(
      cell,
      (child, orientation, x, y) => {
        if (inner[child].x0 > inner[child].x1) return;
        const { x0, y0, x1, y1 } = (views[8 * child + orientation] ??= orientBox(orientation, inner[child]));
        extend(box, x0 + x, y0 + y, x1 + x, y1 + y);
      },
      (reference) => this.include(box, reference, upright),
    );
    return box;
  }

  /** `transform` does not move the origin. */
  private boundsUnder(name: string, transform: Transform): Box {
    const inner = this.bounds(name);
    if (inner.x0 > inner.x1) return inner;
    if (orientationOf(transform) >= 0) return boundsOf(transformPoints(transform, cornersOf(inner)));
    const { xx, xy, yx, yy } = transform;
    return obtain(this.turnedBoxes, [xx, xy, yx, yy, name].join(), () => this.turnedBounds(this.cell(name), transform));
  }

  private turnedBounds(cell: GdsCell, transform: Transform): Box {
    const box = emptyBox();
    const count = (items: number) => {
      if ((this.turned += items) <= MOST_TURNED) return;
      throw new InputError(
        `magnified or slanted references hold more than ${MOST_TURNED} shapes, among them those of "${cell.name}"`,
        {
          hint: "Leave those references out, or turn them by right angles only.",
        },
      );
    };
    const { xx, xy, yx, yy } = transform;
    const corner = (x: number, y: number) => extend(box, xx * x + xy * y, yx * x + yy * y);
    const add = (points: ArrayLike<number>) => {
      count(points.length / 8);
      extendBy(box, transform, points);
    };
    const magnification = magnificationOf(transform);
    // A cell or a reference takes as long as many shapes, and a node takes time though it draws nothing.
    count(32 + cell.shapes.length / 16 + cell.references.length);
    forEachShape(
      cell,
      (_, ax, ay, bx, by) => {
        count(1);
        corner(ax, ay);
        corner(bx, ay);
        corner(bx, by);
        corner(ax, by);
      },
      (shape) => polygonsOf(shape, magnification).forEach(add),
    );
    for (const { x, y } of cell.texts) add([x, y]);
    for (const reference of referencesOf(cell)) this.include(box, reference, transform);
    return box;
  }

  /** Of an array, only the copies at its corners matter. */
  private include(box: Box, reference: GdsReference, transform: Transform): void {
    const first = this.boundsUnder(reference.cell, { ...compose(transform, transformOf(reference)), dx: 0, dy: 0 });
    const { columns = 1, rows = 1 } = reference.array ?? {};
    const corners = [0, rows - 1].flatMap((row) =>
      [0, columns - 1].flatMap((column) => arrayPoint(reference, column, row)),
    );
    const { x0, y0, x1, y1 } = boundsOf(transformPoints(transform, corners));
    extend(box, first.x0 + x0, first.y0 + y0, first.x1 + x1, first.y1 + y1);
  }
}
