/**
 * The summaries of the panes that this thread has met more than once, in any block.
 *
 * A pane's key is all that its summary depends on: its size, and the sites in view, in their order, with their labels
 * counted from 0. So what is remembered changes no result. Keys are found by their hash, and then compared whole.
 */
import { order } from "../../geometry/voronoi/assembly/diagram";
import { columnOf, grownColumn } from "../../geometry/voronoi/assembly/lanes";
import { labels, x0s, x1s, y0s, y1s } from "../../geometry/voronoi/assembly/stack";
import { Rows } from "./rows";
import { addSummary, summarise, summary } from "./summary";

/** Beyond either, all is forgotten. */
const MOST_WORDS = 1 << 22;
const MOST_KEYS = 1 << 18;

/** Entries, one after another: the lengths of a key and of its summary, and then both. The key in hand is at the end. */
let words = columnOf(0);
let used = 0;
/** A hash, and where its entry starts; or that it has been MET once, or is of NO_USE. */
const entries = new Rows(16);
const MET = -1;
const NO_USE = -2;
entries.clear();

/** The label in the block for each one of the key. */
let nets = columnOf(0);

/** Adds a pane to the sums if it has been met before, and says whether it did. Spoils the rows, which are those in view. */
export function recall(x: i32, y: i32, width: i32, height: i32, reach: i32, start: i32, end: i32): bool {
  if (used > MOST_WORDS || entries.count > MOST_KEYS) {
    used = 0;
    entries.clear();
  }
  moveToOrigin(x, y, width, height, start, end);
  const length = writeKey(width, height, reach, start, end);
  const key = used;
  const known = entries.count;
  const row = entries.rowOf(hashOf(key + 2, length));
  if (entries.count > known) store<i32>(row, MET, 8);
  else if (load<i32>(row, 8) === MET) store<i32>(row, keep(length, summarise(width, height, reach, start, end)), 8);
  const entry = load<i32>(row, 8);
  if (entry < 0 || !hasKey(entry, key, length)) return false;
  const at = entry + 2 + length;
  addSummary(words, at, at + words[entry + 1], x, y, nets);
  return true;
}

/** A side that faces away from the whole pane plays no part in it, and is drawn in, so that long sites are all alike. */
function moveToOrigin(x: i32, y: i32, width: i32, height: i32, start: i32, end: i32): void {
  nets = grownColumn(nets, 0, end - start);
  let label = -1;
  for (let row = start; row < end; row++) {
    x0s[row] = max(x0s[row] - x, -1);
    y0s[row] = max(y0s[row] - y, -1);
    x1s[row] = min(x1s[row] - x, width + 1);
    y1s[row] = min(y1s[row] - y, height + 1);
    if (label < 0 || nets[label] !== labels[row]) nets[++label] = labels[row];
    labels[row] = label;
  }
}

/** Returns its length. */
function writeKey(width: i32, height: i32, reach: i32, start: i32, end: i32): i32 {
  const length = 4 + 5 * (end - start);
  words = grownColumn(words, used, 2 + length);
  let at = used + 2;
  words[at++] = width;
  words[at++] = height;
  words[at++] = reach;
  words[at++] = order;
  for (let row = start; row < end; row++) {
    words[at++] = x0s[row];
    words[at++] = y0s[row];
    words[at++] = x1s[row];
    words[at++] = y1s[row];
    words[at++] = labels[row];
  }
  return length;
}

function hashOf(first: i32, length: i32): i64 {
  let hash: i64 = 0;
  for (let at = first; at < first + length; at++) hash = rotl<i64>((hash ^ words[at]) * 0x13c6ef372fe94f, 29);
  return hash;
}

function hasKey(entry: i32, key: i32, length: i32): bool {
  const base = changetype<usize>(words) + 8;
  return words[entry] === length && memory.compare(base + (entry << 2), base + (key << 2), length << 2) === 0;
}

/** Makes an entry of the key in hand and the summary, and returns where it starts. */
function keep(keyLength: i32, length: i32): i32 {
  if (length === 0) return NO_USE;
  const entry = used;
  const at = entry + 2 + keyLength;
  words = grownColumn(words, at, length);
  words[entry] = keyLength;
  words[entry + 1] = length;
  memory.copy(changetype<usize>(words) + (at << 2), changetype<usize>(summary), length << 2);
  used = at + length;
  return entry;
}
