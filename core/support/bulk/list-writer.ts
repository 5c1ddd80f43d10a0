/**
 * Puts a list on a shelf as it grows. It is cut into runs where its content says, and not at fixed places. So equal lists
 * have equal runs however they were made, and two versions share all but the runs around their differences.
 */
import { nextLandmark } from "../landmark.js";
import { hashOfText } from "../lists.js";
import { ARRAYS, type List, type ListType, LongList, type Numbers, partOf, type Run } from "./long-list.js";
import type { Shelf } from "./shelf.js";

/** In bytes, and in strings. */
export const [SHORTEST_RUN, LONGEST_RUN] = [1 << 19, 1 << 20];
const [FEWEST_STRINGS, MOST_STRINGS, STRING_LANDMARKS] = [1 << 13, 1 << 14, 1 << 10];

/** A shorter list is not worth a place of its own. */
export function isLong(type: ListType, length: number): boolean {
  return type === "strings" ? length >= FEWEST_STRINGS : length * ARRAYS[type].BYTES_PER_ELEMENT >= 1 << 16;
}

/** `runs` are the hash and the length of each. */
export function shelvedList(shelf: Shelf, type: ListType, runs: readonly [string, number][]): LongList {
  const runOf = ([hash, length]: [string, number]): Run<List> => ({
    hash,
    length,
    fetch() {
      const bytes = shelf.fetch(hash);
      if (type === "strings") return JSON.parse(bytes.toString()) as string[];
      return new ARRAYS[type](bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
    },
  });
  return new LongList(type, runs.map(runOf), { home: shelf, identity: runs.map(([hash]) => hash).join() });
}

export class ListWriter<Items extends List> {
  private readonly runs: [string, number][] = [];
  /** What is not on the shelf is the first `length` items of this. It is used again for each run. */
  private waiting: List;
  private length = 0;
  /** The items of the longest run. */
  private readonly most: number;

  /** With no shelf, the list stays in memory. */
  constructor(
    private readonly type: ListType,
    private readonly shelf?: Shelf,
  ) {
    this.waiting = type === "strings" ? [] : new ARRAYS[type](0);
    this.most = !shelf ? Infinity : type === "strings" ? MOST_STRINGS : LONGEST_RUN / ARRAYS[type].BYTES_PER_ELEMENT;
  }

  /** The items are copied. */
  append(items: Items): void {
    const { shelf, most } = this;
    for (let at = 0; at < items.length;) {
      this.hold(partOf(items, at, (at = Math.min(items.length, at + most + 1 - this.length))));
      if (!shelf || this.length <= most) continue;
      const ahead = partOf(this.waiting, 0, most);
      const length = Array.isArray(ahead) ? stringsInRun(ahead) : numbersInRun(ahead);
      this.shelve(shelf, partOf(ahead, 0, length));
      this.waiting.copyWithin(0, length, this.length);
      this.length -= length;
    }
  }

  /** For `withLists`. */
  finish(): LongList<Items> {
    const { type, shelf, runs } = this;
    const rest = this.waiting.slice(0, this.length) as Items;
    if (!shelf || (runs.length === 0 && !isLong(type, rest.length))) return LongList.of(rest);
    this.shelve(shelf, rest);
    return shelvedList(shelf, type, runs) as LongList<Items>;
  }

  private hold(items: List): void {
    const { type, length } = this;
    this.length += items.length;
    if (type === "strings") {
      for (let i = 0; i < items.length; i++) this.waiting[length + i] = items[i];
      return;
    }
    if (this.length > this.waiting.length) {
      const larger = new ARRAYS[type](Math.min(this.most + 1, Math.max(this.length, 2 * length)));
      larger.set(this.waiting as Numbers);
      this.waiting = larger;
    }
    (this.waiting as Numbers).set(items as Numbers, length);
  }

  private shelve(shelf: Shelf, items: List): void {
    this.runs.push([
      shelf.keep(Array.isArray(items) ? Buffer.from(JSON.stringify(items)) : bytesOf(items)),
      items.length,
    ]);
  }
}

export function bytesOf({ buffer, byteOffset, byteLength }: Numbers): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function numbersInRun(ahead: Numbers): number {
  return Math.floor(nextLandmark(bytesOf(ahead), SHORTEST_RUN, LONGEST_RUN) / ahead.BYTES_PER_ELEMENT);
}

function stringsInRun(ahead: string[]): number {
  let length = FEWEST_STRINGS;
  while (length < MOST_STRINGS && hashOfText(ahead[length]) % STRING_LANDMARKS !== 0) length++;
  return length;
}
