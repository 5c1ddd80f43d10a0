/** A list of integers whose earlier part waits in a scratch file. */
import { IntList } from "../lists.js";
import { LongList, type Run } from "./long-list.js";
import { roomIn, type Scratch } from "./shelf.js";

const MOST_HELD = 1 << 20;

export class ParkedList {
  /** Add to this, and call `relieve` now and then. */
  readonly end = new IntList();
  private readonly runs: Run<Int32Array>[] = [];
  private readonly room: number;
  private parked = 0;

  /** With no `scratch`, it stays in memory. */
  constructor(private readonly scratch?: Scratch) {
    this.room = roomIn(scratch, MOST_HELD);
  }

  get length(): number {
    return this.parked + this.end.length;
  }

  relieve(): void {
    if (this.end.length >= this.room && this.scratch) this.park(this.scratch);
  }

  /** For `withLists`. */
  finish(): LongList<Int32Array> {
    const last = LongList.of(this.end.view());
    return this.parked === 0 ? last : new LongList("Int32Array", [...this.runs, ...last.runs]);
  }

  private park(scratch: Scratch): void {
    const [start, { length }] = [scratch.write(this.end.view()), this.end];
    this.runs.push({ length, fetch: () => scratch.read(start, new Int32Array(length)) });
    this.parked += length;
    this.end.length = 0;
  }
}
