/** Joins the layers on both sides of a cut layer, and groups its cuts. The rows are those of `../nets/join-cuts.ts`. */
import { Column, columnOf, Ints, intsOf, rowAt, setRow, Sets } from "../../geometry/assembly/ints";
import { CONDUCTOR, Layer } from "./layer";
import { SmallRects } from "./small-rects";

const GROUP = 7;
const COUNT = 4;
const LOWER = 5;
const UPPER = 6;

/** The polygons that each cut touches on one side, as a chain. Nearly always there is one. */
class Landings {
  /** Where each cut's chain starts in `links`, which are pairs of a polygon and the next link; -1 for none. */
  readonly firsts: Column;
  readonly links: Ints;

  constructor(cutCount: i32) {
    this.firsts = columnOf(cutCount, -1);
    this.links = new Ints(2 * cutCount);
  }

  add(cut: i32, polygon: i32): void {
    for (let at = this.firsts[cut]; at >= 0; at = this.links.data[at + 1]) if (this.links.data[at] === polygon) return;
    this.links.push2(polygon, this.firsts[cut]);
    this.firsts[cut] = this.links.length - 2;
  }

  /** Whether a cut touches two polygons that may be one beyond the tile. */
  hasTwins(cut: i32, isShared: Column): bool {
    let shared = 0;
    for (let at = this.firsts[cut]; at >= 0; at = this.links.data[at + 1]) shared += isShared[this.links.data[at]];
    return shared > 1;
  }

  /** Writes their number and then the polygons, and marks those. */
  list(cut: i32, out: Ints, marks: Column): void {
    const start = out.length;
    out.push(0);
    for (let at = this.firsts[cut]; at >= 0; at = this.links.data[at + 1]) {
      out.push(this.links.data[at]);
      marks[this.links.data[at]] = 1;
    }
    out.data[start] = out.length - start - 1;
  }
}

function around(a: v128, b: v128): v128 {
  return i32x4.shuffle(i32x4.min_s(a, b), i32x4.max_s(a, b), 0, 1, 6, 7);
}

export class Cuts {
  /** Groups of the cuts inside the tile, and the cuts that the tile cannot group. */
  readonly groups: Ints = new Ints();
  readonly ungrouped: Ints = new Ints();
  private readonly lower: Landings;
  private readonly upper: Landings;
  private readonly index: SmallRects;
  /** A hash table of where the groups start, plus 1. */
  private places: Column;

  /** The layer must have some. */
  constructor(private readonly layer: Layer) {
    const count = layer.merged.polygonCount;
    this.lower = new Landings(count);
    this.upper = new Landings(count);
    this.index = new SmallRects(layer.merged.slabs);
    this.places = columnOf(1 << (33 - clz(count)));
  }

  land(side: Layer, isUpper: bool, nets: Sets): void {
    const landings = isUpper ? this.upper : this.lower;
    const standIns = this.layer.standIns;
    const pairs = this.index.touches(side.merged.slabs);
    for (let at = 0; at < pairs.length; at += 2) {
      const cut = this.layer.merged.polygonOf.data[pairs.data[at]];
      const polygon = side.numberOf(pairs.data[at + 1]);
      landings.add(cut, polygon);
      if (side.kind !== CONDUCTOR) continue;
      if (standIns[cut] < 0) standIns[cut] = polygon;
      else nets.join(standIns[cut], polygon);
    }
  }

  /** Marks the polygons that the ungrouped cuts touch as shared. */
  group(isShared: Column): void {
    const boxes = this.boxes();
    const lower = this.lower.links.data;
    const upper = this.upper.links.data;
    for (let cut = 0; cut < this.layer.merged.polygonCount; cut++) {
      const box = rowAt(boxes, 4 * cut);
      if (this.layer.numbers[cut] >= 0 || this.lower.hasTwins(cut, isShared) || this.upper.hasTwins(cut, isShared)) {
        this.ungrouped.push4(box);
        this.ungrouped.push(this.layer.numbers[cut]);
        this.lower.list(cut, this.ungrouped, isShared);
        this.upper.list(cut, this.ungrouped, isShared);
        continue;
      }
      for (let a = this.lower.firsts[cut]; a >= 0; a = lower[a + 1])
        for (let b = this.upper.firsts[cut]; b >= 0; b = upper[b + 1]) this.add(box, lower[a], upper[b]);
    }
  }

  /**
   * Parts the open groups from the others, which get their net in place of their polygons. Another tile may add to a
   * group of two shared polygons. And two groups of one polygon are one, if their other polygons meet beyond the tile.
   */
  part(isShared: Column, netOf: Column, closed: Ints, open: Ints): void {
    const rows = this.groups.data;
    const sharedPartners = columnOf(isShared.length);
    for (let at = 0; at < this.groups.length; at += GROUP) {
      sharedPartners[rows[at + LOWER]] += isShared[rows[at + UPPER]];
      sharedPartners[rows[at + UPPER]] += isShared[rows[at + LOWER]];
    }
    for (let at = 0; at < this.groups.length; at += GROUP) {
      const lower = rows[at + LOWER];
      const upper = rows[at + UPPER];
      const isOpen = isShared[lower]
        ? isShared[upper] > 0 || sharedPartners[upper] > 1
        : isShared[upper] > 0 && sharedPartners[lower] > 1;
      const list = isOpen ? open : closed;
      list.push4(rowAt(rows, at));
      list.push(rows[at + COUNT]);
      if (isOpen) list.push2(lower, upper);
      else list.push(netOf[upper]);
    }
  }

  private boxes(): Column {
    const merged = this.layer.merged;
    const boxes = intsOf(4 * merged.polygonCount).data;
    for (let slab = 0, seen = 0; slab < merged.polygonOf.length; slab++) {
      const cut = merged.polygonOf.data[slab];
      const rect = rowAt(merged.slabs.data, 4 * slab);
      setRow(boxes, 4 * cut, cut < seen ? around(rect, rowAt(boxes, 4 * cut)) : rect);
      seen = max(seen, cut + 1);
    }
    return boxes;
  }

  private add(box: v128, lower: i32, upper: i32): void {
    const groups = this.groups;
    const place = this.placeOf(lower, upper);
    const at = this.places[place] - 1;
    if (at >= 0) {
      setRow(groups.data, at, around(box, rowAt(groups.data, at)));
      groups.data[at + COUNT]++;
      return;
    }
    this.places[place] = groups.length + 1;
    groups.push4(box);
    groups.push(1);
    groups.push2(lower, upper);
    if (groups.length / GROUP < this.places.length >> 1) return;
    this.places = columnOf(4 * this.places.length);
    for (let row = 0; row < groups.length; row += GROUP)
      this.places[this.placeOf(groups.data[row + LOWER], groups.data[row + UPPER])] = row + 1;
  }

  private placeOf(lower: i32, upper: i32): i32 {
    const rows = this.groups.data;
    const mask = this.places.length - 1;
    const mixed = (lower ^ (upper * 0x1b873593)) * 0x2545f491;
    let place = (mixed ^ (mixed >>> 15)) & mask;
    for (let at = this.places[place] - 1; at >= 0; at = this.places[place] - 1) {
      if (rows[at + LOWER] === lower && rows[at + UPPER] === upper) break;
      place = (place + 1) & mask;
    }
    return place;
  }
}
