/**
 * Sorts more rows than memory holds. Each batch is sorted and written out in pages. The pages are then taken in the
 * order of their first rows, and all that sorts before the first row of the next page is complete. Cost: two sorts.
 */
import { roomIn, type Scratch } from "../support/bulk/shelf.js";
import { IntList } from "../support/lists.js";
import { orderRows, pickRows } from "./sort.js";

const ROWS_A_BATCH = 1 << 18;
const PAGES_A_BATCH = 128;

export class RowSorter {
  /** Add rows to this, and call `relieve` now and then. */
  readonly rows = new IntList();
  private readonly firstRows = new IntList();
  private readonly pages: { start: number; length: number }[] = [];

  /** `keys` are columns, the most significant first. With no `scratch`, all rows stay in memory. */
  constructor(
    private readonly width: number,
    private readonly keys: readonly number[],
    private readonly scratch?: Scratch,
    private readonly batch = roomIn(scratch, ROWS_A_BATCH),
  ) {}

  relieve(): void {
    if (this.scratch && this.rows.length >= this.width * this.batch) this.spill(this.scratch);
  }

  /** All the rows in order, some at a time. Those with equal keys come together, in no particular order. */
  *sorted(): Generator<Int32Array> {
    const { width, rows, pages, scratch } = this;
    if (scratch && pages.length > 0) {
      this.spill(scratch);
      const firstRows = this.firstRows.view();
      let added = 0;
      for (const page of orderRows(firstRows, width, this.keys)) {
        if (added >= width * this.batch) {
          const sorted = this.take();
          const end = this.endBefore(sorted, firstRows.subarray(width * page));
          rows.append(sorted.subarray(end));
          yield sorted.subarray(0, end);
          added = 0;
        }
        const { start, length } = pages[page];
        rows.reserve(length);
        scratch.read(start, rows.data.subarray(rows.length, (rows.length += length)));
        added += length;
      }
    }
    scratch?.close();
    yield this.take();
  }

  private take(): Int32Array {
    const { width, rows } = this;
    const sorted = pickRows(rows.view(), width, orderRows(rows.view(), width, this.keys));
    rows.length = 0;
    return sorted;
  }

  private spill(scratch: Scratch): void {
    const [sorted, size] = [this.take(), this.width * Math.ceil(this.batch / PAGES_A_BATCH)];
    const start = scratch.write(sorted);
    for (let at = 0; at < sorted.length; at += size) {
      this.firstRows.append(sorted.subarray(at, at + this.width));
      this.pages.push({ start: start + at, length: Math.min(size, sorted.length - at) });
    }
  }

  /** Where the rows end that sort before `row`. */
  private endBefore(sorted: Int32Array, row: Int32Array): number {
    const { width, keys } = this;
    let [low, high] = [0, sorted.length / width];
    while (low < high) {
      const middle = (low + high) >> 1;
      const key = keys.find((column) => sorted[width * middle + column] !== row[column]);
      if (key !== undefined && sorted[width * middle + key] < row[key]) low = middle + 1;
      else high = middle;
    }
    return width * low;
  }
}
