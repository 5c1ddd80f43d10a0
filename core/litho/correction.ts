/**
 * Model-based correction of a mask in two dimensions. Lengths are nm.
 *
 * Edges are cut into fragments, each with one place where the print should lie on the drawn edge. In every round, each
 * fragment moves out if there is too much light at its place, and in if there is too little. Cost: an image a round.
 */
import type { Process } from "../design/process.js";
import { merge } from "../geometry/booleans.js";
import { type Rects, transposed } from "../geometry/rects.js";
import { obtain, sum } from "../support/lists.js";
import type { Imager } from "./imager.js";
import { resolutionOf } from "./optics.js";

/** For a fragment that is not `upright`, x and y change places. */
interface Fragment {
  upright: boolean;
  x: number;
  from: number;
  to: number;
  /** 1 if the shape lies toward smaller x. */
  outward: number;
  site: number;
  bias: number;
  /** The fragments that it meets at a corner. */
  before?: Fragment;
  after?: Fragment;
}

const ROUNDS = 24;
/** In λ / NA: the length of a fragment, the furthest that it goes out, and its step for each unit of light. */
const [FRAGMENT, MOST_BIAS, GAIN] = [0.3, 0.2, 0.4];
/** As a share of the gate length. */
const LEAST_BIAS = -0.3;

/** The whole straight edges along y. */
function edgesOf(shapes: Rects): Pick<Fragment, "x" | "from" | "to" | "outward">[] {
  const { slabs } = merge(shapes);
  const edges: ReturnType<typeof edgesOf> = [];
  const open = new Map<string, (typeof edges)[number]>();
  for (let at = 0; at < slabs.length; at += 2) {
    const [x, from, to, outward] = [slabs[at], slabs[(at & ~3) + 1], slabs[at | 3], at & 2 ? 1 : -1];
    const edge = obtain(open, [x, from, outward].join(), () => edges[edges.push({ x, from, to, outward }) - 1]);
    edge.to = to;
    open.set([x, to, outward].join(), edge);
  }
  return edges;
}

function fragmentsOf(shapes: Rects, length: number): Fragment[] {
  const corners = new Map<string, Fragment>();
  return [false, true].flatMap((upright) =>
    edgesOf(upright ? shapes : transposed(shapes)).flatMap((edge) => {
      const count = Math.max(1, Math.round((edge.to - edge.from) / length));
      const along = (share: number) => edge.from + ((edge.to - edge.from) * share) / count;
      const fragments = Array.from({ length: count }, (_, i): Fragment => {
        // No corner prints sharp, so the fragments at one look away from it.
        const away = 0.25 * (Number(i === 0) - Number(i === count - 1));
        return { ...edge, upright, from: along(i), to: along(i + 1), site: along(i + 0.5 + away), bias: 0 };
      });
      const [first, last] = [fragments[0], fragments[count - 1]];
      if (upright) [first.before, last.after] = [edge.from, edge.to].map((y) => corners.get([edge.x, y].join()));
      else corners.set([edge.from, edge.x].join(), first).set([edge.to, edge.x].join(), last);
      return fragments;
    }),
  );
}

/** What the fragments add and take away. An upright one reaches to where its neighbour round a corner has moved. */
function changesOf(fragments: readonly Fragment[]): number[] {
  const changes: number[] = [];
  const shift = (other?: Fragment) => (other ? other.outward * other.bias : 0);
  for (const { upright, x, from, to, outward, bias, before, after } of fragments) {
    const [low, high] = outward > 0 ? [x, x + bias] : [x - bias, x];
    if (upright) changes.push(low, from + shift(before), high, to + shift(after));
    else changes.push(from, low, to, high);
  }
  return changes;
}

/** The length of a fragment, in λ / NA. With none, all edges move by one bias, which puts them on target on average. */
export type Fragmenting = number | "none";

/** The mask, assists included, that prints `shapes` most nearly as drawn under `imager`. */
export function correctMask(
  { optics, resist, gate }: Process,
  imager: Imager,
  shapes: Rects,
  assists: Rects,
  fragmenting: Fragmenting = FRAGMENT,
): number[] {
  const resolution = resolutionOf(optics);
  const fragments = fragmentsOf(shapes, (fragmenting === "none" ? FRAGMENT : fragmenting) * resolution);
  const fixed = [...merge(shapes).slabs, ...assists];
  for (let round = 0; round < ROUNDS; round++) {
    const image = imager.image(fixed.concat(changesOf(fragments)));
    const excesses = fragments.map(
      ({ upright, x, site }) => (upright ? image.at(x, site) : image.at(site, x)) - resist.threshold,
    );
    if (fragmenting === "none") excesses.fill(sum(excesses) / excesses.length);
    for (const [i, fragment] of fragments.entries()) {
      fragment.bias = Math.max(
        LEAST_BIAS * gate.length,
        Math.min(MOST_BIAS * resolution, fragment.bias + GAIN * resolution * excesses[i]),
      );
    }
  }
  return fixed.concat(changesOf(fragments));
}
