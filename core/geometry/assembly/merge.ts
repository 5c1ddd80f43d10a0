/**
 * The union of rectangles, by a sweep from bottom to top. Where a rectangle begins or ends, only the slabs that it touches
 * are looked at. Cost: for each rectangle, the number of rectangles in those.
 */
import { Column, columnOf, Ints, intsOf, rowAt, setRow, Sets } from "./ints";
import { rowNumbers, sortBy } from "./sort";

/** As `Merged` in `../booleans.ts`. */
export class Merged {
  readonly polygonOf: Ints;
  polygonCount: i32 = 0;

  /** `contacts` are pairs of slabs that touch. */
  constructor(
    readonly slabs: Ints,
    contacts: Ints,
    readonly slabOf: Ints,
  ) {
    const sets = new Sets(slabs.length >> 2);
    for (let i = 0; i < contacts.length; i += 2) sets.join(contacts.data[i], contacts.data[i + 1]);
    const polygonOf = intsOf(slabs.length >> 2);
    this.polygonOf = polygonOf;
    this.polygonCount = sets.number(polygonOf);
  }
}

/** A slab on the sweep line is known by where its numbers start: its four sides, its neighbours, and its first rectangle. */
const SLAB = 8;
const X0 = 0;
const X1 = 2;
const Y1 = 3;
const BEFORE = 4;
const AFTER = 5;
const FIRST = 6;
const IS_OPEN = 7;
/** Two slabs stand at the ends of the line. */
const LEFT_END = 0;
const RIGHT_END = SLAB;
const ENDS = 2;

function numberOf(slab: i32): i32 {
  return (slab >> 3) - ENDS;
}

/** Twice a rectangle's number, plus 1 where it ends; ordered by y and then by its left side. */
function eventsOf(rects: Ints, byX: Ints): Ints {
  const events = intsOf(2 * byX.length);
  for (let i = 0; i < events.length; i++) events.data[i] = 2 * byX.data[i >> 1] + (i & 1);
  return sortBy(events, rects, 2, 1);
}

class Sweep {
  private readonly slabs: Ints;
  private readonly contacts: Ints;
  /** For each rectangle, the slab in which it began, the one that holds it now, and the next rectangle of that. */
  private readonly slabOf: Ints;
  private readonly holder: Column;
  private readonly following: Column;
  /** The slabs that the events in hand touch, and the rectangles that lie there afterwards, from left to right. */
  private readonly touched: Column;
  private readonly members: Column;
  /** For each stretch of x, a slab that was there lately. */
  private readonly hints: Column;
  private readonly origin: i32;
  private readonly shift: i32;
  private readonly events: Ints;
  private readonly rects: Column;

  constructor(rects: Ints) {
    const count = rects.length >> 2;
    const byX = sortBy(rowNumbers(count), rects, 4, 0);
    const origin = rects.data[4 * byX.data[0]];
    const width: u32 = rects.data[4 * byX.data[count - 1]] - origin;
    const shift = min(31, 32 - i32(clz(u32(f64(width) / sqrt(f64(count))))));
    const slabs = new Ints(SLAB * (count + (count >> 1) + ENDS));
    for (let end = 0; end < ENDS; end++) {
      const x = end === 0 ? i32.MIN_VALUE : i32.MAX_VALUE;
      slabs.push4(i32x4(x, 0, x, 0));
      slabs.push4(i32x4(LEFT_END, RIGHT_END, -1, 1));
    }
    this.events = eventsOf(rects, byX);
    this.rects = rects.data;
    this.slabs = slabs;
    this.contacts = new Ints(2 * count);
    this.slabOf = intsOf(count);
    this.holder = intsOf(count).data;
    this.following = intsOf(count).data;
    this.touched = intsOf(count).data;
    this.members = byX.data;
    this.hints = columnOf((width >>> shift) + 1);
    this.origin = origin;
    this.shift = shift;
  }

  run(): Merged {
    for (let event = 0; event < this.events.length;) event = this.advance(event);
    const slabs = this.slabs;
    slabs.length = 4 * (slabs.length / SLAB - ENDS);
    for (let at = 0; at < slabs.length; at += 4) setRow(slabs.data, at, rowAt(slabs.data, SLAB * ENDS + 2 * at));
    return new Merged(slabs, this.contacts, this.slabOf);
  }

  /** The first open slab that reaches x. */
  private locate(x: i32): i32 {
    const data = this.slabs.data;
    const stretch = (x - this.origin) >>> this.shift;
    let slab = this.hints[stretch];
    while (data[slab + IS_OPEN] === 0) slab = data[slab + BEFORE];
    while (slab !== LEFT_END && data[data[slab + BEFORE] + X1] >= x) slab = data[slab + BEFORE];
    while (data[slab + X1] < x) slab = data[slab + AFTER];
    this.hints[stretch] = data[slab + BEFORE];
    return slab;
  }

  /** Takes the events from `event` on that touch each other's slabs. Returns the next. */
  private advance(event: i32): i32 {
    const rects = this.rects;
    const events = this.events.data;
    const members = this.members;
    const data = this.slabs.data;
    const leader = events[event] >> 1;
    const y = rects[2 * events[event] + 1];
    let slab = events[event] & 1 ? this.holder[leader] : this.locate(rects[4 * leader]);
    const before = data[slab + BEFORE];
    let right = rects[4 * leader + 2];
    let old = -1;
    let touchedCount = 0;
    let count = 0;
    for (;;) {
      if (old < 0 && data[slab + X0] <= right && slab !== RIGHT_END) {
        this.touched[touchedCount++] = slab;
        old = data[slab + FIRST];
        right = max(right, data[slab + X1]);
        slab = data[slab + AFTER];
      }
      if (event < this.events.length) {
        const rect = events[event] >> 1;
        if (rects[2 * events[event] + 1] === y && rects[4 * rect] <= (old < 0 ? right : rects[4 * old])) {
          if ((events[event] & 1) === 0) members[count++] = rect;
          right = max(right, rects[4 * rect + 2]);
          event++;
          continue;
        }
      }
      if (old < 0) break;
      if (rects[4 * old + 3] > y) members[count++] = old;
      old = this.following[old];
    }
    this.replace(before, slab, y, touchedCount, count);
    return event;
  }

  /** Between two slabs, puts those that the `members` make in place of the `touched` ones. */
  private replace(before: i32, after: i32, y: i32, touchedCount: i32, count: i32): void {
    const rects = this.rects;
    const touched = this.touched;
    const members = this.members;
    const slabs = this.slabs;
    slabs.reserve(SLAB * count);
    const data = slabs.data;
    for (let i = 0; i < touchedCount; i++) {
      data[touched[i] + Y1] = y;
      data[touched[i] + IS_OPEN] = 0;
      data[touched[i] + BEFORE] = before;
    }
    for (let from = 0, to = 0, below = 0; from < count; from = to) {
      const left = rects[4 * members[from]];
      let right = left;
      for (; to < count && rects[4 * members[to]] <= right; to++) right = max(right, rects[4 * members[to] + 2]);
      while (below < touchedCount && data[touched[below] + X1] < left) below++;
      let slab = slabs.length;
      if (below < touchedCount && data[touched[below] + X0] === left && data[touched[below] + X1] === right)
        slab = touched[below];
      else {
        setRow(data, slab, i32x4(left, y, right, y));
        slabs.length += SLAB;
        for (let i = below; i < touchedCount && data[touched[i] + X0] <= right; i++)
          this.contacts.push2(numberOf(touched[i]), numberOf(slab));
      }
      data[slab + IS_OPEN] = 1;
      data[slab + FIRST] = members[from];
      data[slab + BEFORE] = before;
      data[before + AFTER] = slab;
      before = slab;
      for (let i = from; i < to; i++) {
        const rect = members[i];
        this.following[rect] = i + 1 < to ? members[i + 1] : -1;
        this.holder[rect] = slab;
        if (rects[4 * rect + 1] === y) this.slabOf.data[rect] = numberOf(slab);
      }
    }
    data[before + AFTER] = after;
    data[after + BEFORE] = before;
  }
}

/** Every rectangle must have area. */
export function merge(rects: Ints): Merged {
  return rects.length === 0 ? new Merged(rects, rects, rects) : new Sweep(rects).run();
}
