/** Clean-up for the few dozen rectangles of one net in a cell. Everything here compares all pairs. */
import { type Shape, tooClose } from "./process.js";

/** The rectangle around two shapes, on the layer of the first. */
export function spanning(a: Shape, b: Shape): Shape {
  const [x0, y0] = [Math.min(a.x0, b.x0), Math.min(a.y0, b.y0)];
  const [x1, y1] = [Math.max(a.x1, b.x1), Math.max(a.y1, b.y1)];
  return { layer: a.layer, x0, y0, x1, y1 };
}

/** The same area in fewer rectangles: any two whose union is a rectangle become that rectangle. */
export function coalesced(shapes: Shape[]): Shape[] {
  const kept: Shape[] = [];
  const waiting = shapes.toReversed();
  for (let shape = waiting.pop(); shape; shape = waiting.pop()) {
    const partner = kept.findIndex((other) => unionIsRectangle(shape, other));
    if (partner < 0) kept.push(shape);
    else waiting.push(spanning(shape, kept.splice(partner, 1)[0]));
  }
  return kept;
}

/** Spacing rules hold within a net too, so this fills each gap that is too narrow between two facing edges. */
export function withoutNotches(shapes: Shape[]): Shape[] {
  const patches = shapes.flatMap((a) =>
    shapes
      .filter((b) => tooClose(a, b))
      .flatMap((b) => {
        const { layer, x0, y0, x1, y1 } = common(a, b);
        if (a.x1 < b.x0 && y0 < y1) return [{ layer, x0: x1, y0, x1: x0, y1 }];
        if (a.y1 < b.y0 && x0 < x1) return [{ layer, x0, y0: y1, x1, y1: y0 }];
        return [];
      }),
  );
  return coalesced([...shapes, ...patches]);
}

/** The intersection, which is inside out along an axis on which the shapes are apart. */
function common(a: Shape, b: Shape): Shape {
  const [x0, y0] = [Math.max(a.x0, b.x0), Math.max(a.y0, b.y0)];
  const [x1, y1] = [Math.min(a.x1, b.x1), Math.min(a.y1, b.y1)];
  return { layer: a.layer, x0, y0, x1, y1 };
}

function unionIsRectangle(a: Shape, b: Shape): boolean {
  return a.layer === b.layer && area(spanning(a, b)) === area(a) + area(b) - area(common(a, b));
}

function area({ x0, y0, x1, y1 }: Shape): number {
  return Math.max(0, x1 - x0) * Math.max(0, y1 - y0);
}
