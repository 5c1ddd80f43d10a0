/**
 * What a pane adds to the sums, as integers that hold for any place, any nets and any law of sizes: the numbers of its victims
 * and its terms; for each term its victim, knot, kind and count; and for each victim its labels, x, y and size.
 */
import { descend } from "../../geometry/voronoi/assembly/diagram";
import { Column, columnOf, grownColumn } from "../../geometry/voronoi/assembly/lanes";
import { rowBits } from "../../geometry/voronoi/assembly/sides";
import { ends, ownersOf, sendStripsTo, starts } from "../../geometry/voronoi/assembly/walk";
import { addTerms, kindAt, placeOf, settle } from "./knots";
import { Rows } from "./rows";
import { centreOf, countOf, findShares, knotOf, placeOfTerm, sizeOf, victimOf } from "./shares";
import { addHeat, addStrips, victims } from "./sums";
import { addWeight, offer, OTHER, pairOf, SIZE, VICTIM, X, Y } from "./victims";

/** A term's victim is counted above the bits of its kind. */
const KIND_BITS = 5;
const TERM_WORDS = 3;
const VICTIM_WORDS = 5;

const paneVictims = new Rows(VICTIM);
/** A knot, a victim with a kind, and a count. */
const paneTerms = new Rows(16);
/** Twice the box around all the defects so far. */
let reached = i32x4.splat(0);

export let summary = columnOf(0);

/**
 * Returns the length of the `summary` of a pane at the origin, whose view has the rows from `start` to `end`. It is 0 if a defect
 * reaches out of the view, where there may be sites that are not among those.
 */
export function summarise(width: i32, height: i32, reach: i32, start: i32, end: i32): i32 {
  paneVictims.clear();
  paneTerms.clear();
  reached = i32x4.splat(0);
  sendStripsTo(noteStrips);
  descend(0, 0, width, height, start, end);
  sendStripsTo(addStrips);
  const view = i32x4.shl(i32x4.add(i32x4(0, 0, width, height), i32x4.splat(reach)), 1);
  if (paneVictims.count === 0 || v128.any_true(i32x4.gt_s(reached, view))) return 0;

  summary = grownColumn(summary, 0, 1 + TERM_WORDS * paneTerms.count + VICTIM_WORDS * paneVictims.count);
  let length = 1;
  for (let i = 0; i < paneTerms.count; i++) {
    const row = paneTerms.at(i);
    const count = load<i64>(row, 8);
    if (count !== i32(count)) return 0;
    if (count === 0) continue;
    summary[length++] = load<i32>(row);
    summary[length++] = load<i32>(row, 4);
    summary[length++] = i32(count);
  }
  summary[0] = length;
  for (let i = 0; i < paneVictims.count; i++) {
    const row = paneVictims.at(i);
    summary[length++] = load<i32>(row);
    summary[length++] = load<i32>(row, OTHER);
    summary[length++] = load<i32>(row, X);
    summary[length++] = load<i32>(row, Y);
    summary[length++] = ~load<i32>(row, SIZE);
  }
  return length;
}

function noteStrips(count: i32): void {
  findShares(count);
  for (let strip = 0; strip < count; strip++) {
    const victim = paneVictims.rowOf(victimOf(strip));
    offer(victim, sizeOf(strip), centreOf(strip));
    const number = (i32(victim - paneVictims.first) / VICTIM) << KIND_BITS;
    for (let term = 0; term < 4; term++) {
      if (countOf(strip, term) === 0) continue;
      const row = paneTerms.rowOf(pairOf(knotOf(strip, term), number + kindAt(placeOfTerm(strip, term))));
      store<i64>(row, load<i64>(row, 8) + countOf(strip, term), 8);
    }
    noteReach(strip);
  }
}

/** The defects at the two ends of a strip's far boundary reach as far as any in the strip. */
function noteReach(strip: i32): void {
  const side = i32x4.extract_lane(ownersOf(strip), 0) >> rowBits;
  const x = i32(centreOf(strip));
  const y = i32(centreOf(strip) >> 32);
  const length = (ends[strip] - starts[strip]) >> 1;
  const from = (side & 1 ? x : y) - (knotOf(strip, 1) < knotOf(strip, 0) ? length : 0);
  for (let end = 0; end < 2; end++) {
    const size = i32(knotOf(strip, 2 + end));
    const along = from + end * length;
    const across = (side & 1 ? y : x) + (side < 2 ? -1 : 1) * (size - i32(sizeOf(strip)));
    const centre = side & 1 ? i32x4(-along, -across, along, across) : i32x4(-across, -along, across, along);
    reached = i32x4.max_s(reached, i32x4.add(centre, i32x4.splat(size)));
  }
}

let weights = new StaticArray<f64>(0);

/** Adds the summary in a stretch of `words` to the sums, for a pane at x and y whose labels stand for `nets`. */
export function addSummary(words: Column, start: i32, end: i32, x: i32, y: i32, nets: Column): void {
  const middle = start + words[start];
  if (end - middle > weights.length) weights = new StaticArray<f64>(2 * (end - middle));
  for (let at = start + 1; at < middle; at += TERM_WORDS) {
    const kind = words[at + 1] & ((1 << KIND_BITS) - 1);
    const weight = addTerms(placeOf(words[at], kind), words[at + 2]);
    weights[words[at + 1] >> KIND_BITS] += isNaN(weight) ? settle(words[at], kind, words[at + 2]) : weight;
  }
  let heat: f64 = 0;
  for (let at = middle, victim = 0; at < end; at += VICTIM_WORDS, victim++) {
    const row = victims.rowOf(pairOf(nets[words[at]], words[at + 1] < 0 ? -1 : nets[words[at + 1]]));
    offer(row, words[at + 4], pairOf(2 * x + words[at + 2], 2 * y + words[at + 3]));
    addWeight(row, weights[victim]);
    heat += weights[victim];
    weights[victim] = 0;
  }
  addHeat(x, y, heat);
}
