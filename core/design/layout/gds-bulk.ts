/**
 * Refuses what is too large to draw before any of it is drawn. A few bytes of arrays and magnifications can stand for
 * more rectangles than memory holds, but their number can be estimated in one pass over the hierarchy.
 */
import { stairsOf } from "../../geometry/polygon.js";
import { orientationOf } from "../../geometry/transform.js";
import { InputError } from "../../support/errors.js";
import { obtain } from "../../support/lists.js";
import { forEachPlacement, forEachShape, type GdsCell, gdsKey } from "../gds.js";
import { copiesOf, type GdsHierarchy, magnificationOf, polygonsOf, transformOf } from "./gds-hierarchy.js";
import { LARGEST_MASTER, MOST_STAIRS } from "./layout.js";

const MOST_COPIES = 100_000_000;
const MOST_FLAT = 200_000_000;
const MOST_CROSSINGS = 100_000_000;

/** Of a cell with all that is inside it. */
interface Bulk {
  /** Rectangles, were no edge slanted. */
  pieces: number;
  /** The stairs on its slanted edges, and those that all its edges could have if it were turned. */
  stairs: number;
  mostStairs: number;
  /** The rectangles that are stored one by one when it is placed upright. */
  flat: number;
  /** The rectangles of the cell itself, and how many of those are stairs. */
  own: number;
  ownStairs: number;
}

export class GdsBulk {
  private readonly known = new Map<GdsCell, Bulk>();

  /** `step` is the height of a stair, in GDS units. */
  constructor(
    private readonly hierarchy: GdsHierarchy,
    private readonly layers: ReadonlyMap<number, unknown>,
    private readonly step: number,
  ) {}

  check(cell: GdsCell): void {
    const copies = this.hierarchy.instanceCount(cell.name);
    if (copies > MOST_COPIES)
      throw new InputError(`cell "${cell.name}" holds ${copies} placed cells, and the limit is ${MOST_COPIES}`, {
        hint: "Measure a part of it, by naming that as top.",
      });
    const { flat } = this.of(cell);
    if (!(flat <= MOST_FLAT)) throw tooFlat(cell);
  }

  of(cell: GdsCell): Bulk {
    return obtain(this.known, cell, () => {
      const bulk = this.ofShapes(cell);
      const inner = cell.children.map((name) => this.of(this.hierarchy.cell(name)));
      const add = (child: Bulk, copies: number, magnification: number, stairs: number, flat: number) => {
        bulk.pieces += copies * child.pieces;
        bulk.stairs += copies * stairs;
        bulk.mostStairs += copies * magnification * child.mostStairs;
        bulk.flat += copies * flat;
      };
      forEachPlacement(
        cell,
        (child) => add(inner[child], 1, 1, inner[child].stairs, inner[child].flat),
        (reference) => {
          const [child, transform] = [this.of(this.hierarchy.cell(reference.cell)), transformOf(reference)];
          const magnification = magnificationOf(transform);
          const slant = Math.min(Math.abs(transform.xx), Math.abs(transform.yx));
          const stairs = magnification * child.stairs + slant * child.mostStairs;
          add(
            child,
            copiesOf(reference),
            magnification,
            stairs,
            orientationOf(transform) < 0 ? child.pieces + stairs : child.flat,
          );
        },
      );
      return bulk;
    });
  }

  private ofShapes(cell: GdsCell): Bulk {
    const { layers, step } = this;
    const bulk = { pieces: 0, stairs: 0, mostStairs: 0, flat: 0, own: 0, ownStairs: 0 };
    forEachShape(
      cell,
      (key, ax, ay, bx, by) => {
        if (!layers.has(key)) return;
        bulk.pieces++;
        bulk.mostStairs += (2 * (Math.abs(bx - ax) + Math.abs(by - ay))) / step;
      },
      (shape) => {
        if (!layers.has(gdsKey([shape.layer, shape.datatype]))) return;
        for (const points of polygonsOf(shape)) {
          bulk.pieces += Math.max(1, points.length / 4 - 1);
          bulk.stairs += stairsOf(points, step);
          for (let i = 0, j = points.length - 2; i < points.length; j = i, i += 2)
            bulk.mostStairs +=
              Math.max(Math.abs(points[j] - points[i]), Math.abs(points[j + 1] - points[i + 1])) / step;
        }
        if (bulk.pieces + bulk.stairs > MOST_FLAT) throw tooFlat(cell);
      },
    );
    bulk.ownStairs = bulk.stairs;
    bulk.own = bulk.pieces + bulk.stairs;
    bulk.flat = bulk.own > LARGEST_MASTER ? bulk.own : 0;
    return bulk;
  }
}

/** `drawn` is the number of rectangles so far, which the estimate may have fallen short of. */
export function checkDrawn(cell: GdsCell, drawn: number): void {
  if (drawn > MOST_FLAT) throw tooFlat(cell);
}

function tooFlat({ name }: GdsCell): InputError {
  return new InputError(`cell "${name}" would take more than ${MOST_FLAT} rectangles that are not shared`, {
    hint: "Slanted edges, and large, magnified or slanted cells count. Use a larger edge_step, or measure a part by naming it as top.",
  });
}

/** A polygon is cut at every height where it has a corner or a stair, and each cut visits every edge that it crosses. */
export function checkPolygon({ name }: GdsCell, points: readonly number[], step: number): void {
  const edges = points.length / 2;
  const endOf = (edge: number, axis: number) => points[(2 * edge + 2 + axis) % points.length];
  const stairsOn = (edge: number) =>
    Math.ceil(
      Math.min(Math.abs(endOf(edge, 0) - points[2 * edge]), Math.abs(endOf(edge, 1) - points[2 * edge + 1])) / step,
    );
  let stairs = 0;
  for (let edge = 0; edge < edges; edge++) stairs += stairsOn(edge);
  const refusal = () =>
    new InputError(
      `a polygon of cell "${name}", with ${edges} corners and ${stairs} stairs on slanted edges, is too intricate`,
      {
        hint: "Cut it into smaller ones, or use a larger edge_step.",
      },
    );
  if (!(stairs <= MOST_STAIRS)) throw refusal();
  if (edges * (edges + stairs) <= MOST_CROSSINGS) return;

  const heights = new Set<number>();
  for (let edge = 0; edge < edges; edge++) {
    const [y, count] = [points[2 * edge + 1], Math.max(1, stairsOn(edge))];
    for (let stair = 0; stair < count; stair++) heights.add(Math.round(y + ((endOf(edge, 1) - y) * stair) / count));
  }
  const ranks = new Map(Array.from(Float64Array.from(heights).sort(), (y, rank) => [y, rank]));
  const rankOf = (y: number) => ranks.get(Math.round(y)) ?? 0;
  let crossings = 0;
  for (let edge = 0; edge < edges; edge++) crossings += Math.abs(rankOf(endOf(edge, 1)) - rankOf(points[2 * edge + 1]));
  if (crossings > MOST_CROSSINGS) throw refusal();
}
