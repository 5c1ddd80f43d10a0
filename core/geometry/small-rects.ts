/** Finds what many small rectangles touch, such as cuts, in one sweep and with no tree to build. */
import type { Rects } from "./rects.js";

/** The rectangles are filed in upright strips by their left side, in the order of y0 that they must come in. */
export class SmallRects {
  private readonly origin: number;
  private readonly widest: number;
  private readonly shift: number;
  /** Where each strip starts in `filed`, which holds places in `rects`. */
  private readonly starts: Int32Array;
  private readonly filed: Int32Array;

  constructor(private readonly rects: Rects) {
    const count = rects.length / 4;
    let [origin, last, widest] = [rects.at(0) ?? 0, rects.at(0) ?? 0, 0];
    for (let at = 0; at < rects.length; at += 4) {
      origin = Math.min(origin, rects[at]);
      last = Math.max(last, rects[at]);
      widest = Math.max(widest, rects[at + 2] - rects[at]);
    }
    // A strip is about as wide as the rectangles are apart.
    const shift = Math.min(31, 32 - Math.clz32(Math.max(widest, (last - origin) / Math.sqrt(count + 1))));
    [this.origin, this.widest, this.shift] = [origin, widest, shift];

    const starts = (this.starts = new Int32Array(((last - origin) >>> shift) + 2));
    for (let at = 0; at < rects.length; at += 4) starts[((rects[at] - origin) >>> shift) + 1]++;
    for (let strip = 1; strip < starts.length; strip++) starts[strip] += starts[strip - 1];
    const next = starts.slice();
    this.filed = new Int32Array(count);
    for (let at = 0; at < rects.length; at += 4) this.filed[next[(rects[at] - origin) >>> shift]++] = at;
  }

  /** `others` are ordered by y0 too, and are visited in that order. */
  forEachTouch(others: Rects, visit: (own: number, other: number) => void): void {
    const { rects, origin, widest, shift, starts, filed } = this;
    const firsts = starts.slice();
    for (let at = 0; at < others.length; at += 4) {
      const x0 = others[at];
      const y0 = others[at + 1];
      const x1 = others[at + 2];
      const y1 = others[at + 3];
      if (x1 < origin) continue;
      const last = Math.min(starts.length - 2, (x1 - origin) >>> shift);
      for (let strip = Math.max(0, x0 - widest - origin) >>> shift; strip <= last; strip++) {
        const end = starts[strip + 1];
        let i = firsts[strip];
        while (i < end && rects[filed[i] + 3] < y0) i++;
        for (firsts[strip] = i; i < end && rects[filed[i] + 1] <= y1; i++) {
          const own = filed[i];
          if (((x1 - rects[own]) | (rects[own + 2] - x0) | (rects[own + 3] - y0)) >= 0) visit(own >> 2, at >> 2);
        }
      }
    }
  }
}
