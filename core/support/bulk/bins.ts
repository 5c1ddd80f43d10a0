/** Many lists of integers that grow side by side, and go to disk whenever together they have grown large. */
import { IntList } from "../lists.js";
import { roomIn, type Scratch } from "./shelf.js";

const MOST_HELD = 1 << 22;
const [LEAST_FIRST_ROOM, MOST_FIRST_ROOM] = [16, 1 << 10];

/** Each part of a bin opens with a link to the part before: the two halves of its start in the file, and its length. */
const LINK = 3;
const HALF = 2 ** 30;

export class Bins {
  private readonly lists: (IntList | undefined)[];
  /** The bins that have one. */
  private readonly held = new IntList();
  private readonly room: number;
  private readonly firstRoom: number;
  /** For each bin, once any has gone to disk: the link to its last part, and the length of all its parts. */
  private spilled?: { links: Int32Array; lengths: Int32Array };

  /** With no `scratch`, they stay in memory. */
  constructor(
    count: number,
    private readonly scratch?: Scratch,
    mostHeld = MOST_HELD,
  ) {
    this.lists = new Array<IntList | undefined>(count);
    this.room = roomIn(scratch, mostHeld);
    this.firstRoom = Math.max(LEAST_FIRST_ROOM, Math.min(MOST_FIRST_ROOM, Math.floor(mostHeld / count)));
  }

  /** Only to add to. It is good until the next `relieve`. */
  end(bin: number): IntList {
    return this.lists[bin] ?? this.open(bin);
  }

  /** Call it now and then, and with `isLast` once nothing more will be added. */
  relieve(isLast = false): void {
    const { scratch, lists, held } = this;
    if (!scratch) return;
    let length = 0;
    for (let i = 0; i < held.length; i++) length += this.end(held.data[i]).length;
    if (length < this.room && !(isLast && this.spilled)) return;
    const { links, lengths } = (this.spilled ??= {
      links: new Int32Array(LINK * lists.length),
      lengths: new Int32Array(lists.length),
    });
    for (const bin of held.view()) {
      const part = this.end(bin).view();
      part.set(links.subarray(LINK * bin, LINK * (bin + 1)));
      const start = scratch.write(part);
      links.set([Math.floor(start / HALF), start % HALF, part.length - LINK], LINK * bin);
      lengths[bin] += part.length - LINK;
      lists[bin] = undefined;
    }
    held.length = 0;
  }

  /** All that was added to a bin, in order. It must not be changed. */
  in(bin: number): Int32Array {
    const [{ spilled }, last] = [this, this.lists[bin]?.view().subarray(LINK) ?? new Int32Array(0)];
    if (!spilled?.lengths[bin]) return last;
    const all = new Int32Array(LINK + spilled.lengths[bin] + last.length);
    all.set(last, LINK + spilled.lengths[bin]);
    // Each part is read over the link that led to it, and brings the next.
    for (let end = spilled.lengths[bin], links = spilled.links, at = LINK * bin; end > 0; links = all, at = end) {
      const [start, length] = [HALF * links[at] + links[at + 1], links[at + 2]];
      this.scratch?.read(start, all.subarray(end - length, LINK + end));
      end -= length;
    }
    return all.subarray(LINK);
  }

  /** Frees its file, and so ends any other list that waits there. */
  close(): void {
    this.scratch?.close();
  }

  private open(bin: number): IntList {
    const list = new IntList(this.firstRoom);
    list.length = LINK;
    this.held.push(bin);
    return (this.lists[bin] = list);
  }
}
