/** The metal that a centre line stands for, as convex polygons whose union is the wire. */

export interface Stroke {
  width: number;
  /** How far the wire reaches past its first and last point; may be negative. */
  begin: number;
  end: number;
  /** Half discs at both ends. */
  round?: boolean;
}

const DISC_SIDES = 32;

/** One polygon a segment, and one for each bend. Bends are mitred up to a right angle, and squared off beyond. */
export function strokePath(points: ArrayLike<number>, { width, begin, end, round }: Stroke): number[][] {
  const half = width / 2;
  const line: [number, number][] = [];
  for (let i = 0; i < points.length; i += 2) {
    if (i === 0 || points[i] !== points[i - 2] || points[i + 1] !== points[i - 1])
      line.push([points[i], points[i + 1]]);
  }
  if (line.length === 1) line.push(line[0]);

  const polygons: number[][] = [];
  let [lastX, lastY] = [0, 0];
  for (let i = 0; i + 1 < line.length; i++) {
    const [[x, y], [toX, toY]] = [line[i], line[i + 1]];
    const length = Math.hypot(toX - x, toY - y);
    const [ux, uy] = length === 0 ? [1, 0] : [(toX - x) / length, (toY - y) / length];
    const from = i === 0 ? -begin : 0;
    const to = length + (i + 2 === line.length ? end : 0);
    const at = (along: number, across: number) => [x + along * ux - across * uy, y + along * uy + across * ux];
    if (from < to) polygons.push([...at(from, -half), ...at(to, -half), ...at(to, half), ...at(from, half)]);

    const [sin, cos] = [lastX * uy - lastY * ux, lastX * ux + lastY * uy];
    if (i > 0 && (sin !== 0 || cos < 0)) {
      const outer = sin > 0 ? -half : half;
      const reach = cos > 0 ? (half * Math.abs(sin)) / (1 + cos) : half;
      const [fromX, fromY] = [x - outer * lastY, y + outer * lastX];
      const tip = [fromX + reach * lastX, fromY + reach * lastY];
      polygons.push([x, y, fromX, fromY, ...tip, ...at(-reach, outer), ...at(0, outer)]);
    }
    [lastX, lastY] = [ux, uy];
  }
  if (round) for (const [x, y] of [line[0], line[line.length - 1]]) polygons.push(regularPolygon(x, y, half));
  return polygons;
}

function regularPolygon(x: number, y: number, radius: number): number[] {
  return Array.from({ length: DISC_SIDES }, (_, k) => (2 * Math.PI * k) / DISC_SIDES).flatMap((angle) => [
    x + radius * Math.cos(angle),
    y + radius * Math.sin(angle),
  ]);
}

/** The area that a convex `pen` covers as it moves in a straight line: the convex hull of its two ends. */
export function sweepPen(pen: readonly number[], [x0, y0, x1, y1]: readonly number[]): number[] {
  const corners: [number, number][] = [];
  for (let i = 0; i < pen.length; i += 2) corners.push([x0 + pen[i], y0 + pen[i + 1]], [x1 + pen[i], y1 + pen[i + 1]]);
  corners.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const chain = (sorted: [number, number][]) => {
    const hull: [number, number][] = [];
    for (const [x, y] of sorted) {
      while (hull.length > 1) {
        const [[ax, ay], [bx, by]] = hull.slice(-2);
        if ((bx - ax) * (y - ay) > (by - ay) * (x - ax)) break;
        hull.pop();
      }
      hull.push([x, y]);
    }
    return hull.slice(0, -1).flat();
  };
  return [...chain(corners), ...chain(corners.toReversed())];
}
