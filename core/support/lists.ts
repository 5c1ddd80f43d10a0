/** Growing containers that end up as flat arrays. */

export class IntList {
  data: Int32Array;
  length = 0;

  constructor(capacity = 16) {
    this.data = new Int32Array(capacity);
  }

  push(value: number): void {
    if (this.length === this.data.length) this.reserve(1);
    this.data[this.length++] = value;
  }

  push3(a: number, b: number, c: number): void {
    this.push4(a, b, c, 0);
    this.length--;
  }

  push4(a: number, b: number, c: number, d: number): void {
    if (this.length + 4 > this.data.length) this.reserve(4);
    const { data, length } = this;
    data[length] = a;
    data[length + 1] = b;
    data[length + 2] = c;
    data[length + 3] = d;
    this.length += 4;
  }

  append(values: ArrayLike<number>): void {
    this.reserve(values.length);
    this.data.set(values, this.length);
    this.length += values.length;
  }

  /** Makes room for `extra` more values, and plenty: memory costs nothing until it is written. This may replace `data`. */
  reserve(extra: number): void {
    if (this.length + extra <= this.data.length) return;
    const larger = new Int32Array(Math.max(4 * this.data.length, this.length + extra));
    larger.set(this.view());
    this.data = larger;
  }

  /** The values so far, not copied: good until the next change. */
  view(): Int32Array {
    return this.data.subarray(0, this.length);
  }

  toArray(): Int32Array {
    return this.data.slice(0, this.length);
  }
}

/** Numbers distinct values in order of first appearance. */
export class Interner<T = string> {
  readonly values: T[] = [];
  private readonly ids = new Map<T, number>();

  id(value: T): number {
    let id = this.ids.get(value);
    if (id === undefined) this.ids.set(value, (id = this.values.push(value) - 1));
    return id;
  }

  find(value: T): number | undefined {
    return this.ids.get(value);
  }
}

/** A list of strings in which each can be looked up. For a million it is several times as quick as a Map. */
export class StringTable {
  readonly values: string[] = [];
  /** Pairs of a hash and a place in `values` plus one. */
  private slots = new Int32Array(16);

  /** Returns whether the string is new. */
  add(value: string): boolean {
    if (4 * this.values.length >= this.slots.length) this.grow();
    const hash = hashOfText(value);
    const at = this.probe(hash, value);
    const fresh = this.slots[at + 1] === 0;
    this.slots[at] = hash;
    this.slots[at + 1] = this.values.push(value);
    return fresh;
  }

  find(value: string): number | undefined {
    const found = this.slots[this.probe(hashOfText(value), value) + 1];
    return found === 0 ? undefined : found - 1;
  }

  private probe(hash: number, value?: string): number {
    const { slots, values } = this;
    for (let at = (2 * hash) & (slots.length - 1); ; at = (at + 2) & (slots.length - 1)) {
      if (slots[at + 1] === 0 || (slots[at] === hash && values[slots[at + 1] - 1] === value)) return at;
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const at = this.probe(old[from]);
      this.slots[at] = old[from];
      this.slots[at + 1] = old[from + 1];
    }
  }
}

export function hashOfText(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}

/** Numbers distinct pairs of 32-bit integers in order of first appearance; much quicker than a Map. */
export class PairInterner {
  readonly first = new IntList();
  readonly second = new IntList();
  private slots = new Int32Array(256);

  get size(): number {
    return this.first.length;
  }

  id(a: number, b: number): number {
    const slot = this.probe(a, b);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    this.first.push(a);
    this.second.push(b);
    this.slots[slot] = this.size;
    if (2 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  private probe(a: number, b: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    const mixed = Math.imul(a ^ Math.imul(b, 0x85ebca6b), 0x9e3779b1);
    for (let slot = (mixed ^ (mixed >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const id = slots[slot] - 1;
      if (id < 0 || (this.first.data[id] === a && this.second.data[id] === b)) return slot;
    }
  }

  private grow(): void {
    this.slots = new Int32Array(4 * this.slots.length);
    for (let id = 0; id < this.size; id++) this.slots[this.probe(this.first.data[id], this.second.data[id])] = id + 1;
  }
}

/** Numbers integers from 0 in the order that they are met, again and again. Its memory follows how many there are, and not how large. */
export class Numbering {
  private readonly met = new IntList();
  /** Pairs of an integer and its number plus one. */
  private slots = new Int32Array(1 << 10);
  /** The same one often comes again at once. */
  private last = -1;
  private lastId = -1;

  /** -1 stays -1. */
  id(value: number): number {
    if (value < 0) return -1;
    if (value === this.last) return this.lastId;
    const entry = this.slots[this.slotOf(value) + 1];
    this.last = value;
    return (this.lastId = entry > 0 ? entry - 1 : this.add(value));
  }

  /** Returns the integer of each number, and starts anew. */
  finish(): Int32Array {
    const met = this.met.toArray();
    this.slots.fill(0);
    [this.met.length, this.last, this.lastId] = [0, -1, -1];
    return met;
  }

  private add(value: number): number {
    const { met } = this;
    met.push(value);
    const grows = 8 * met.length > this.slots.length;
    if (grows) this.slots = new Int32Array(2 * this.slots.length);
    for (let id = grows ? 0 : met.length - 1; id < met.length; id++) {
      const at = this.slotOf(met.data[id]);
      this.slots[at] = met.data[id];
      this.slots[at + 1] = id + 1;
    }
    return met.length - 1;
  }

  private slotOf(value: number): number {
    const { slots } = this;
    let at = (Math.imul(value, 0x9e3779b1) >>> (Math.clz32(slots.length) + 1)) & ~1;
    while (slots[at + 1] !== 0 && slots[at] !== value) at = (at + 2) & (slots.length - 1);
    return at;
  }
}

/** The value under `key`, made and stored first if there is none. */
export function obtain<K, V>(
  map: Pick<Map<K, V>, "get"> & { set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}
