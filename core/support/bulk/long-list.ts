/**
 * Lists that are too long to hold. Such a list is an ordinary property of an ordinary object, which fetches all of it
 * when it is first used. Code that needs only a stretch at a time takes it through `listIn`, and fetches only that.
 */
import type { Shelf } from "./shelf.js";

export const ARRAYS = {
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
};
export type ArrayName = keyof typeof ARRAYS;
export type Numbers =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;
export type List = Numbers | string[];
export type ListType = ArrayName | "strings";

/** Some consecutive items. `hash` names them on a shelf. */
export interface Run<Items> {
  length: number;
  hash?: string;
  fetch(): Items;
}

/** Items in a window. */
export const WINDOW = 1 << 17;

export class LongList<Items extends List = List> {
  readonly length: number;
  /** The items, if it was made of them. */
  inMemory?: Items;
  private readonly starts = [0];
  /** The last two runs that were fetched: a window often begins in one and ends in the next. */
  private held: { run: number; items: Items }[] = [];

  /** `home` is the shelf that has its runs, and `identity` a text that differs whenever its items do. */
  constructor(
    readonly type: ListType,
    readonly runs: readonly Run<Items>[],
    readonly known: { home?: Shelf; identity?: string } = {},
  ) {
    for (const { length } of runs) this.starts.push(this.starts[this.starts.length - 1] + length);
    this.length = this.starts[runs.length];
  }

  static of<Items extends List>(items: Items): LongList<Items> {
    const type = Array.isArray(items) ? "strings" : items[Symbol.toStringTag];
    const list = new LongList(type, [{ length: items.length, fetch: () => items }]);
    list.inMemory = items;
    return list;
  }

  /** It must not be changed. Going through the list in order is quickest. */
  slice(from: number, to: number): Items {
    to = Math.min(to, this.length);
    const run = this.runAt(from);
    if (from >= to || to > this.starts[run + 1]) return this.copy(from, to);
    return partOf(this.itemsOf(run), from - this.starts[run], to - this.starts[run]);
  }

  at(index: number): Items[number] {
    const run = this.runAt(index);
    return this.itemsOf(run)[index - this.starts[run]];
  }

  /** All of it, which is the caller's to change. */
  whole(): Items {
    const items = this.copy(0, this.length);
    this.held = [];
    return items;
  }

  /** Its items are changed as they are fetched, maybe to another `type`. `name` must differ whenever the change does. */
  map<Changed extends List = Items>(
    name: string,
    change: (items: Items) => Changed,
    type = this.type,
  ): LongList<Changed> {
    const runs = this.runs.map((run) => ({ length: run.length, fetch: () => change(run.fetch()) }));
    const { identity } = this.known;
    return new LongList(type, runs, { identity: identity && `${name} of ${identity}` });
  }

  /** The list in slices, each of whole rows of `width` items, and with the number of its first row. */
  *windows(width = 1): Generator<[items: Items, firstRow: number]> {
    const rows = Math.ceil(WINDOW / width);
    for (let row = 0; width * row < this.length; row += rows)
      yield [this.slice(width * row, width * (row + rows)), row];
  }

  /** The same for records of varying size. `sizeAt` may give NaN for one whose start is cut short. */
  *records(sizeAt: (items: Items, at: number) => number): Generator<Items> {
    for (let from = 0, size = this.runs.length > 1 ? WINDOW : this.length; from < this.length;) {
      const items = this.slice(from, from + size);
      let end = from + size < this.length ? 0 : items.length;
      for (let next; end < items.length && (next = end + sizeAt(items, end)) <= items.length;) end = next;
      if (end > 0) yield partOf(items, 0, end);
      [from, size] = [from + end, end > 0 ? WINDOW : 4 * size];
    }
  }

  private runAt(index: number): number {
    let run = 0;
    for (let step = 1 << (31 - Math.clz32(this.runs.length | 1)); step > 0; step >>= 1)
      if (run + step < this.runs.length && this.starts[run + step] <= index) run += step;
    return run;
  }

  private itemsOf(run: number): Items {
    const known = this.held.find((own) => own.run === run);
    if (known) return known.items;
    this.held = [{ run, items: this.runs[run].fetch() }, ...this.held.slice(0, 1)];
    return this.held[0].items;
  }

  private copy(from: number, to: number): Items {
    const { type, starts } = this;
    const out = type === "strings" ? ([] as string[]) : new ARRAYS[type](Math.max(0, to - from));
    for (let run = this.runAt(from), at = from; at < to; at = starts[++run]) {
      const part = partOf(this.itemsOf(run), at - starts[run], to - starts[run]);
      if (Array.isArray(out)) for (const text of part as string[]) out.push(text);
      else out.set(part as Numbers, at - from);
    }
    return out as Items;
  }
}

/** Numbers are not copied. */
export function partOf<Items extends List>(items: Items, from: number, to: number): Items {
  return (Array.isArray(items) ? items.slice(from, to) : items.subarray(from, to)) as Items;
}

/** The properties that have not been used yet. */
const unfetched = new WeakMap<object, Map<PropertyKey, LongList>>();

export function unfetchedListsOf(owner: object): ReadonlyMap<PropertyKey, LongList> | undefined {
  return unfetched.get(owner);
}

/** A property as a `LongList`, whether or not it is in memory. */
export function listIn<Key extends string, Owner extends Record<Key, List>>(
  owner: Owner,
  key: Key,
): LongList<Owner[Key]> {
  return (unfetched.get(owner)?.get(key) as LongList<Owner[Key]> | undefined) ?? LongList.of(owner[key]);
}

/** Some columns of a table, some rows at a time, and the number of the first. In the first column, a row has `width` items. */
export function* windowsOf<Key extends string, Owner extends Record<Key, List>>(
  owner: Owner,
  [leader, ...others]: readonly Key[],
  width = 1,
): Generator<[rows: Pick<Owner, Key>, firstRow: number]> {
  const lists = others.map((key) => listIn(owner, key));
  for (const [items, first] of listIn(owner, leader).windows(width)) {
    const columns = others.map((key, i) => [key, lists[i].slice(first, first + items.length / width)]);
    yield [Object.fromEntries([[leader, items], ...columns]) as Pick<Owner, Key>, first];
  }
}

/** Gives `owner` a property for each list, and returns it. A list that is in memory already is simply put there. */
export function withLists<Owner extends object, Lists extends Record<string, LongList>>(
  owner: Owner,
  lists: Lists,
): Owner & { [Key in keyof Lists]: ReturnType<Lists[Key]["whole"]> } {
  for (const [key, list] of Object.entries(lists)) {
    const set = (value: List) => {
      unfetched.get(owner)?.delete(key);
      Object.defineProperty(owner, key, { value, writable: true, enumerable: true, configurable: true });
      return value;
    };
    if (list.inMemory) set(list.inMemory);
    else {
      Object.defineProperty(owner, key, { get: () => set(list.whole()), set, enumerable: true, configurable: true });
      unfetched.set(owner, (unfetched.get(owner) ?? new Map<PropertyKey, LongList>()).set(key, list));
    }
  }
  return owner as never;
}
