/**
 * The difference of rectangles, as the slabs of a union. Cost: the number of distinct y values times the number of
 * rectangles that one horizontal line meets, which is small within a tile.
 */
import { Column, Ints, intsOf } from "./ints";
import { Merged } from "./merge";
import { rowNumbers, sortBy } from "./sort";

const NEVER: i64 = i64.MAX_VALUE;

/** The rectangles that a horizontal line meets, left to right, as the line moves up. */
class Scanline {
  /** The next height at which the set changes. */
  nextY: i64;
  /** x0, x1 of each stretch that the line has inside the rectangles. */
  readonly spans: Ints;
  private readonly rects: Column;
  private readonly order: Ints;
  private waiting: i32 = 0;
  private active: Column;
  private spare: Column;
  private activeCount: i32 = 0;

  constructor(rects: Ints) {
    const count = rects.length >> 2;
    const order = sortBy(sortBy(rowNumbers(count), rects, 4, 0), rects, 4, 1);
    this.rects = rects.data;
    this.order = order;
    this.spans = new Ints(2 * count);
    this.active = intsOf(count).data;
    this.spare = intsOf(count).data;
    this.nextY = count > 0 ? i64(rects.data[4 * order.data[0] + 1]) : NEVER;
  }

  advance(y: i32): void {
    if (i64(y) < this.nextY) return;
    const rects = this.rects;
    const order = this.order.data;
    const active = this.active;
    const spare = this.spare;
    const edges = this.spans.data;
    let end = this.waiting;
    while (end < this.order.length && rects[4 * order[end] + 1] === y) end++;
    let nextY = end < this.order.length ? rects[4 * order[end] + 1] : i32.MAX_VALUE;
    let count = 0;
    let length = 0;

    for (let old = 0, fresh = this.waiting; old < this.activeCount || fresh < end;) {
      const begins = old === this.activeCount || (fresh < end && rects[4 * order[fresh]] < rects[4 * active[old]]);
      const rect = begins ? order[fresh++] : active[old++];
      const top = rects[4 * rect + 3];
      if (top <= y) continue;
      nextY = min(nextY, top);
      spare[count++] = rect;
      const left = rects[4 * rect];
      const right = rects[4 * rect + 2];
      if (length === 0 || left > edges[length - 1]) {
        edges[length++] = left;
        edges[length++] = right;
      } else edges[length - 1] = max(edges[length - 1], right);
    }
    this.spans.length = length;
    this.nextY = count === 0 && end === this.order.length ? NEVER : i64(nextY);
    this.waiting = end;
    this.active = spare;
    this.spare = active;
    this.activeCount = count;
  }
}

/** Stacks the spans of successive heights into slabs. */
class SlabStack {
  readonly slabs: Ints = new Ints();
  /** Pairs of slabs that touch. */
  readonly contacts: Ints = new Ints();
  /** The slab of each current span. */
  private open: Ints = new Ints();
  private spare: Ints = new Ints();

  advance(y: i32, spans: Ints): void {
    const slabs = this.slabs;
    const open = this.open;
    const spare = this.spare;
    const below = open.data;
    let first = 0;
    spare.length = 0;
    for (let at = 0; at < spans.length; at += 2) {
      const left = spans.data[at];
      const right = spans.data[at + 1];
      while (first < open.length && slabs.data[4 * below[first] + 2] < left) slabs.data[4 * below[first++] + 3] = y;
      if (first < open.length && slabs.data[4 * below[first]] === left && slabs.data[4 * below[first] + 2] === right) {
        spare.push(below[first++]);
        continue;
      }
      const slab = slabs.length >> 2;
      slabs.push4(i32x4(left, y, right, y));
      spare.push(slab);
      for (let i = first; i < open.length && slabs.data[4 * below[i]] <= right; i++)
        this.contacts.push2(below[i], slab);
    }
    while (first < open.length) slabs.data[4 * below[first++] + 3] = y;
    this.open = spare;
    this.spare = open;
  }
}

function subtractSpans(spans: Ints, holes: Ints, out: Ints): void {
  out.length = 0;
  for (let at = 0, first = 0; at < spans.length; at += 2) {
    let left = spans.data[at];
    const right = spans.data[at + 1];
    while (first < holes.length && holes.data[first + 1] <= left) first += 2;
    for (let hole = first; left < right; hole += 2) {
      const stop = hole < holes.length ? min(holes.data[hole], right) : right;
      if (stop > left) out.push2(left, stop);
      left = stop < right ? holes.data[hole + 1] : right;
    }
  }
}

/** What `rects` cover and `holes` do not. */
export function subtract(rects: Ints, holes: Ints): Merged {
  const kept = new Scanline(rects);
  const removed = new Scanline(holes);
  const stack = new SlabStack();
  const spans = new Ints();
  while (kept.nextY < NEVER) {
    const y = i32(min(kept.nextY, removed.nextY));
    kept.advance(y);
    removed.advance(y);
    subtractSpans(kept.spans, removed.spans, spans);
    stack.advance(y, spans);
  }
  return new Merged(stack.slabs, stack.contacts, new Ints(0));
}
