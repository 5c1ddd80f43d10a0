/** Finds what many small rectangles touch, such as cuts, in one sweep and with no tree to build. */
import { Column, columnOf, Ints, intsOf } from "../../geometry/assembly/ints";

/** The rectangles are filed in upright strips by their left side, in the order of y0 that they must come in. */
export class SmallRects {
  private readonly rects: Column;
  private readonly origin: i32;
  private readonly widest: i32;
  private readonly shift: i32;
  /** Where each strip starts in `filed`, which holds places in `rects`. */
  private readonly starts: Column;
  private readonly filed: Column;

  /** There must be some. */
  constructor(list: Ints) {
    const rects = list.data;
    let origin = rects[0];
    let last = origin;
    let widest = 0;
    for (let at = 0; at < list.length; at += 4) {
      origin = min(origin, rects[at]);
      last = max(last, rects[at]);
      widest = max(widest, rects[at + 2] - rects[at]);
    }
    // A strip is about as wide as the rectangles are apart.
    const shift = min(31, 32 - clz(max(widest, i32(f64(last - origin) / sqrt(f64(list.length >> 2))))));
    const starts = columnOf(((last - origin) >>> shift) + 2);
    for (let at = 0; at < list.length; at += 4) starts[((rects[at] - origin) >>> shift) + 1]++;
    for (let strip = 1; strip < starts.length; strip++) starts[strip] += starts[strip - 1];
    const next = starts.slice<Column>();
    const filed = intsOf(list.length >> 2).data;
    for (let at = 0; at < list.length; at += 4) {
      const strip = (rects[at] - origin) >>> shift;
      filed[next[strip]] = at;
      next[strip]++;
    }
    this.rects = rects;
    this.origin = origin;
    this.widest = widest;
    this.shift = shift;
    this.starts = starts;
    this.filed = filed;
  }

  /** Pairs of one of these and one of the `others` that it touches. Those are ordered by y0 too, and come in that order. */
  touches(others: Ints): Ints {
    const rects = this.rects;
    const starts = this.starts;
    const filed = this.filed;
    const firsts = starts.slice<Column>();
    const pairs = new Ints(others.length);
    for (let at = 0; at < others.length; at += 4) {
      const x0 = others.data[at];
      const y0 = others.data[at + 1];
      const x1 = others.data[at + 2];
      const y1 = others.data[at + 3];
      if (x1 < this.origin) continue;
      const last = min(starts.length - 2, (x1 - this.origin) >>> this.shift);
      for (let strip = max(0, x0 - this.widest - this.origin) >>> this.shift; strip <= last; strip++) {
        const end = starts[strip + 1];
        let i = firsts[strip];
        while (i < end && rects[filed[i] + 3] < y0) i++;
        for (firsts[strip] = i; i < end && rects[filed[i] + 1] <= y1; i++) {
          const own = filed[i];
          if (((x1 - rects[own]) | (rects[own + 2] - x0) | (rects[own + 3] - y0)) >= 0) pairs.push2(own >> 2, at >> 2);
        }
      }
    }
    return pairs;
  }
}
