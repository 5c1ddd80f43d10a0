/** Assist features by rule: bars in each space that has room for them, so that every line sees neighbours. Lengths are nm. */
import type { AssistRules } from "../design/process.js";
import { merge, subtract } from "../geometry/booleans.js";
import { type Box, boxAt, boxesOf, forEachTouch, grown, type Rects, rectsOf, transposed } from "../geometry/rects.js";
import { obtain } from "../support/lists.js";

/** How many bars a space between two edges takes. */
export function assistCount({ width, gap, spacing, per_edge }: AssistRules, space: number): number {
  if (width === 0) return 0;
  return Math.max(0, Math.min(2 * per_edge, Math.floor((space - 2 * gap + spacing) / (width + spacing))));
}

/** Where each bar begins and ends in the space between two edges. Either may be infinitely far away. */
export function assistsBetween(rules: AssistRules, low: number, high: number): number[] {
  const { width, gap, spacing } = rules;
  const count = assistCount(rules, high - low);
  return Array.from({ length: count }, (_, i) => {
    if (2 * i + 1 === count) return (low + high - width) / 2;
    return 2 * i < count ? low + gap + i * (width + spacing) : high - gap - width - (count - 1 - i) * (width + spacing);
  }).flatMap((start) => (Number.isFinite(start) ? [start, start + width] : []));
}

/** The upright bars that the rule asks for, before any is checked. A space that reaches the window's side is open there. */
function uprightBars(rules: AssistRules, shapes: Rects, { x0, y0, x1, y1 }: Box): Box[] {
  const { slabs } = subtract(Int32Array.of(x0, y0, x1, y1), shapes);
  const bars = new Map<number, number[]>();
  for (let at = 0; at < slabs.length; at += 4) {
    const edges = assistsBetween(
      rules,
      slabs[at] > x0 ? slabs[at] : -Infinity,
      slabs[at + 2] < x1 ? slabs[at + 2] : Infinity,
    );
    for (let i = 0; i < edges.length; i += 2) {
      const left = Math.round(edges[i]);
      const right = left + rules.width;
      if (left >= x0 && right <= x1) obtain(bars, left, () => []).push(left, slabs[at + 1], right, slabs[at + 3]);
    }
  }
  return [...bars.values()].flatMap((pieces) => boxesOf(merge(Int32Array.from(pieces)).slabs));
}

/** An assist, or a place for one. It runs along y from `from` to `to` with its left side at `at`; or along x, if it `lies`. */
export interface Bar {
  lies: boolean;
  at: number;
  from: number;
  to: number;
}

export function boxOfBar({ width }: AssistRules, { lies, at, from, to }: Bar): Box {
  return lies ? { x0: from, y0: at, x1: to, y1: at + width } : { x0: at, y0: from, x1: at + width, y1: to };
}

/** For each bar, the `rects` that are within `distance` of it. */
export function nearBars(rules: AssistRules, bars: readonly Bar[], rects: Rects, distance: number): number[][] {
  const near = bars.map((): number[] => []);
  forEachTouch(rectsOf(bars.map((bar) => grown(boxOfBar(rules, bar), distance - 1))), rects, (bar, rect) =>
    near[bar].push(rect),
  );
  return near;
}

/** The stretches of a bar that overlap none of the `barred` boxes and are long enough. */
export function clearStretches(rules: AssistRules, bar: Bar, barred: readonly Box[]): Bar[] {
  const across = barred
    .filter(({ x0, y0, x1, y1 }) => (bar.lies ? y0 : x0) < bar.at + rules.width && (bar.lies ? y1 : x1) > bar.at)
    .map(({ x0, y0, x1, y1 }) => (bar.lies ? [x0, x1] : [y0, y1]))
    .sort((a, b) => a[0] - b[0]);
  const stretches: Bar[] = [];
  let { from } = bar;
  for (const [low, high] of [...across, [bar.to, bar.to]]) {
    if (Math.min(low, bar.to) - from >= rules.length) stretches.push({ ...bar, from, to: Math.min(low, bar.to) });
    from = Math.max(from, high);
  }
  return stretches;
}

/** Bars along all edges, and then a clean-up: from the longest down, each keeps the stretches that are clear of the shapes and of the bars kept so far. */
export function assistsByRule(rules: AssistRules, shapes: Rects, window: Box): Rects {
  const { x0, y0, x1, y1 } = window;
  const wanted = [false, true]
    .flatMap((lies) =>
      (lies
        ? uprightBars(rules, transposed(shapes), { x0: y0, y0: x0, x1: y1, y1: x1 })
        : uprightBars(rules, shapes, window)
      ).map((box) => ({ lies, at: box.x0, from: box.y0, to: box.y1 })),
    )
    .sort((a, b) => b.to - b.from - (a.to - a.from));
  const nearShapes = nearBars(rules, wanted, shapes, rules.gap);
  const nearOthers = nearBars(rules, wanted, rectsOf(wanted.map((bar) => boxOfBar(rules, bar))), rules.spacing);
  const kept = wanted.map((): Box[] => []);
  wanted.forEach((bar, i) => {
    const barred = [
      ...nearShapes[i].map((shape) => grown(boxAt(shapes, shape), rules.gap)),
      ...nearOthers[i].flatMap((other) => kept[other].map((box) => grown(box, rules.spacing))),
    ];
    kept[i] = clearStretches(rules, bar, barred).map((stretch) => boxOfBar(rules, stretch));
  });
  return rectsOf(kept.flat());
}
