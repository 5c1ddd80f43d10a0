/** Lists of integers. Nothing is freed: `clear` drops them all, between two calls from JavaScript. */

export type Column = StaticArray<i32>;

/** An allocation takes less than 1 GB, so addresses cannot wrap around while each starts below this. */
const MOST_BYTES: usize = 0xbf000000;

function checkRoom(length: i32): void {
  if (u32(length) >= 1 << 28 || heap.alloc(0) >= MOST_BYTES) unreachable();
}

export function columnOf(length: i32, value: i32 = 0): Column {
  checkRoom(length);
  const column = new StaticArray<i32>(length);
  return value === 0 ? column : column.fill(value);
}

/** Its values are not set. */
function roomFor(length: i32): Column {
  checkRoom(length);
  return changetype<Column>(heap.alloc(usize(length) << 2));
}

/** `support/wasm.ts` reads its first two fields. Only `length` tells how long `data` is. */
export class Ints {
  data: Column;
  length: i32 = 0;

  constructor(private capacity: i32 = 16) {
    this.data = roomFor(capacity);
  }

  push(value: i32): void {
    this.reserve(1);
    this.data[this.length++] = value;
  }

  push2(a: i32, b: i32): void {
    this.push(a);
    this.push(b);
  }

  push4(values: v128): void {
    this.reserve(4);
    setRow(this.data, this.length, values);
    this.length += 4;
  }

  /** This may replace `data`. */
  reserve(extra: i32): void {
    if (this.length + extra > this.capacity) this.grow(extra);
  }

  private grow(extra: i32): void {
    this.capacity = max(2 * this.capacity, this.length + extra);
    const larger = roomFor(this.capacity);
    memory.copy(changetype<usize>(larger), changetype<usize>(this.data), usize(this.length) << 2);
    this.data = larger;
  }
}

/** Its values are not set. */
export function intsOf(length: i32): Ints {
  const list = new Ints(length);
  list.length = length;
  return list;
}

export function clear(): void {
  heap.reset();
}

/** Four integers, such as a rectangle. */
export function rowAt(data: Column, at: i32): v128 {
  return v128.load(changetype<usize>(data) + (at << 2));
}

export function setRow(data: Column, at: i32, values: v128): void {
  v128.store(changetype<usize>(data) + (at << 2), values);
}

/** Disjoint sets, each represented by its smallest member. */
export class Sets {
  private readonly parents: Ints;

  constructor(size: i32) {
    const parents = intsOf(size);
    for (let i = 0; i < size; i++) parents.data[i] = i;
    this.parents = parents;
  }

  join(a: i32, b: i32): void {
    const parents = this.parents.data;
    while (parents[a] !== a) a = parents[a] = parents[parents[a]];
    while (parents[b] !== b) b = parents[b] = parents[parents[b]];
    parents[max(a, b)] = min(a, b);
  }

  /** Writes the set of each item, numbered in the order of their smallest members. Returns how many there are. */
  number(setOf: Ints): i32 {
    const parents = this.parents.data;
    let count = 0;
    for (let i = 0; i < setOf.length; i++) setOf.data[i] = parents[i] === i ? count++ : setOf.data[parents[i]];
    return count;
  }
}
