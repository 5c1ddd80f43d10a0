/** Many lists of integers that grow side by side, and go to disk whenever together they have grown large. */
import { IntList } from "../lists.js";
import type { Scratch } from "./shelf.js";

const MOST_HELD = 1 << 22;
const FIRST_ROOM = 1 << 10;

export class Bins {
  private lists: (IntList | undefined)[];
  /** For each bin: where each of its parts starts in the file, and its length. */
  private readonly parts = new Map<number, number[]>();
  hasSpilled = false;

  /** With no `scratch`, they stay in memory. */
  constructor(
    count: number,
    private readonly scratch?: Scratch,
    private readonly mostHeld = MOST_HELD,
  ) {
    this.lists = new Array<IntList | undefined>(count);
  }

  /** To add to. It is good until the next `relieve`. */
  end(bin: number): IntList {
    return (this.lists[bin] ??= new IntList(FIRST_ROOM));
  }

  /** Call it now and then, and with `isLast` once nothing more will be added. */
  relieve(isLast = false): void {
    const { scratch, lists, parts } = this;
    if (!scratch) return;
    let held = 0;
    for (const list of lists) held += list?.length ?? 0;
    if (held < this.mostHeld && !(isLast && this.hasSpilled)) return;
    lists.forEach((list, bin) => {
      if (list?.length) parts.set(bin, [...(parts.get(bin) ?? []), scratch.write(list.view()), list.length]);
    });
    [this.lists, this.hasSpilled] = [new Array<IntList | undefined>(lists.length), true];
  }

  /** All that was added to a bin, in order. It must not be changed. */
  in(bin: number): Int32Array {
    const [parts, last] = [this.parts.get(bin), this.lists[bin]?.view() ?? new Int32Array(0)];
    if (!parts) return last;
    const all = new Int32Array(parts.reduce((length, value, i) => length + (i & 1) * value, last.length));
    let at = 0;
    for (let i = 0; i < parts.length; i += 2) this.scratch?.read(parts[i], all.subarray(at, (at += parts[i + 1])));
    all.set(last, at);
    return all;
  }
}
