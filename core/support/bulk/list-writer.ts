/**
 * Puts a list on a shelf as it grows. It is cut into runs where its content says, and not at fixed places. So equal lists
 * have equal runs however they were made, and two versions share all but the runs around their differences.
 */
import { nextLandmark } from "../landmark.js";
import { hashOfText } from "../lists.js";
import { ARRAYS, type List, type ListType, LongList, type Numbers, type Run } from "./long-list.js";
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
  /** What is not on the shelf. */
  private waiting: Run<Items>[] = [];
  private waitingLength = 0;

  /** With no shelf, the list stays in memory. */
  constructor(
    private readonly type: ListType,
    private readonly shelf?: Shelf,
  ) {}

  /** The items are copied. */
  append(items: Items): void {
    const { type, shelf } = this;
    const most = type === "strings" ? MOST_STRINGS : LONGEST_RUN / ARRAYS[type].BYTES_PER_ELEMENT;
    if (!shelf || this.waitingLength + items.length <= most) return this.hold(items);
    const list = new LongList(type, [...this.waiting, ...LongList.of(items).runs]);
    let at = 0;
    while (list.length - at > most) {
      const ahead = list.slice(at, at + most);
      const length = Array.isArray(ahead) ? stringsInRun(ahead) : numbersInRun(ahead);
      this.shelve(shelf, list.slice(at, (at += length)));
    }
    [this.waiting, this.waitingLength] = [[], 0];
    this.hold(list.slice(at, list.length));
  }

  /** For `withLists`. */
  finish(): LongList<Items> {
    const { type, shelf, runs } = this;
    const rest = new LongList(type, this.waiting).whole();
    if (!shelf || (runs.length === 0 && !isLong(type, rest.length))) return LongList.of(rest);
    this.shelve(shelf, rest);
    return shelvedList(shelf, type, runs) as LongList<Items>;
  }

  private hold(items: Items): void {
    this.waiting.push(...LongList.of(items.slice() as Items).runs);
    this.waitingLength += items.length;
  }

  private shelve(shelf: Shelf, items: Items): void {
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
