/**
 * Tables that are used in any order, of which only so many pages are in memory. A page's place there is its number
 * modulo the number of places, so finding it is one comparison, and neighbours never displace each other.
 */
import { LongList, WINDOW } from "./long-list.js";
import { roomIn, type Scratch } from "./shelf.js";

const MOST_HELD = 1 << 21;
const FEWEST_PLACES = 2;

/** Pages of integers, which are zero until they are written. */
export class Pages {
  /** An offset into it is good until a page is asked for that is not a neighbour. One beyond those expected may replace it. */
  data: Int32Array;
  /** For each place: its page, and whether the file lacks a change to that. */
  private pageIn: Int32Array;
  private isChanged: Uint8Array;
  private readonly mostPlaces: number;
  private pagesInFile = 0;

  /** The `scratch` must be its own; with none, all stays in memory. `expected` is a number of pages. */
  constructor(
    private readonly pageLength: number,
    private readonly scratch?: Scratch,
    { expected = 1, mostHeld = MOST_HELD } = {},
  ) {
    this.mostPlaces = Math.max(FEWEST_PLACES, 2 ** Math.floor(Math.log2(roomIn(scratch, mostHeld) / pageLength)));
    [this.data, this.pageIn, this.isChanged] = [new Int32Array(0), new Int32Array(0), new Uint8Array(0)];
    this.grow(expected);
  }

  /** The offset of a page in `data`. */
  toRead(page: number): number {
    const place = page & (this.pageIn.length - 1);
    return this.pageLength * (this.pageIn[place] === page ? place : this.load(page));
  }

  toWrite(page: number): number {
    const offset = this.toRead(page);
    this.isChanged[page & (this.pageIn.length - 1)] = 1;
    return offset;
  }

  close(): void {
    this.scratch?.close();
  }

  /** Returns its place. */
  private load(page: number): number {
    if (this.pageIn.length < this.mostPlaces) this.grow(Math.max(page + 1, 4 * this.pageIn.length));
    const { pageIn, isChanged, pageLength, scratch } = this;
    const place = page & (pageIn.length - 1);
    if (pageIn[place] === page || !scratch) return place;
    const values = this.data.subarray(pageLength * place, pageLength * (place + 1));
    if (isChanged[place]) {
      scratch.write(values, pageLength * pageIn[place]);
      this.pagesInFile = Math.max(this.pagesInFile, pageIn[place] + 1);
    }
    // A page that was skipped is a hole in the file, which reads as zeros.
    if (page < this.pagesInFile) scratch.read(pageLength * page, values);
    else values.fill(0);
    [pageIn[place], isChanged[place]] = [page, 0];
    return place;
  }

  /** Until there are `mostPlaces`, each page is in the place of its own number. */
  private grow(wanted: number): void {
    const places = Math.min(this.mostPlaces, 2 ** Math.ceil(Math.log2(Math.max(1, wanted))));
    const [data, isChanged] = [new Int32Array(this.pageLength * places), new Uint8Array(places)];
    data.set(this.data);
    isChanged.set(this.isChanged);
    [this.data, this.isChanged, this.pageIn] = [data, isChanged, new Int32Array(places).map((_, place) => place)];
  }
}

const BITS = 9;
const PAGE = 1 << BITS;

/** A list of integers, which are zero until they are set. */
export class PagedInts extends Pages {
  /** `length` grows only by `push` and `append`. */
  constructor(
    public length = 0,
    scratch?: Scratch,
    mostHeld = MOST_HELD,
  ) {
    super(PAGE, scratch, { expected: length / PAGE, mostHeld });
  }

  get(index: number): number {
    const offset = this.toRead(index >>> BITS);
    return this.data[offset + (index & (PAGE - 1))];
  }

  set(index: number, value: number): void {
    const offset = this.toWrite(index >>> BITS);
    this.data[offset + (index & (PAGE - 1))] = value;
  }

  add(index: number, amount: number): void {
    const offset = this.toWrite(index >>> BITS);
    this.data[offset + (index & (PAGE - 1))] += amount;
  }

  push(value: number): void {
    this.set(this.length++, value);
  }

  append(values: Int32Array): void {
    this.setAll(this.length, values);
    this.length += values.length;
  }

  setAll(from: number, values: Int32Array): void {
    for (let at = 0; at < values.length;) {
      const [offset, first] = [this.toWrite((from + at) >>> BITS), (from + at) & (PAGE - 1)];
      this.data.set(values.subarray(at, (at += PAGE - first)), offset + first);
    }
  }

  /** A copy. */
  slice(from: number, to: number): Int32Array {
    const values = new Int32Array(to - from);
    for (let at = from, count; at < to; at += count) {
      const start = this.toRead(at >>> BITS) + (at & (PAGE - 1));
      count = Math.min(to - at, PAGE - (at & (PAGE - 1)));
      values.set(this.data.subarray(start, start + count), at - from);
    }
    return values;
  }

  /** Once it no longer changes. */
  list(): LongList<Int32Array> {
    const runs = Array.from({ length: Math.max(1, Math.ceil(this.length / WINDOW)) }, (_, run) => {
      const length = Math.min(WINDOW, this.length - WINDOW * run);
      return { length, fetch: () => this.slice(WINDOW * run, WINDOW * run + length) };
    });
    return new LongList("Int32Array", runs);
  }
}
