/** The sums of a block. Every number in them is an integer. */
import { x0, y0 } from "../../geometry/voronoi/assembly/stack";
import { addTerms, kindAt, settle } from "./knots";
import { Rows } from "./rows";
import { centreOf, countOf, findShares, knotOf, placeOfTerm, sizeOf, victimOf } from "./shares";
import { addWeight, offer, VICTIM } from "./victims";

/** Takes the weight of some strips in a box with this lower left corner. */
export declare function addHeat(x: i32, y: i32, weight: f64): void;

export const victims = new Rows(VICTIM);

function addTermOf(strip: i32, term: i32): f64 {
  return addTerms(placeOfTerm(strip, term), countOf(strip, term));
}

function settleTermsOf(strip: i32): f64 {
  let weight: f64 = 0;
  for (let term = 0; term < 4; term++)
    weight += settle(knotOf(strip, term), kindAt(placeOfTerm(strip, term)), countOf(strip, term));
  return weight;
}

export function addStrips(count: i32): void {
  findShares(count);
  let heat: f64 = 0;
  let strip = 0;
  do {
    let weight = addTermOf(strip, 0) + addTermOf(strip, 1) + (addTermOf(strip, 2) + addTermOf(strip, 3));
    if (isNaN(weight)) weight = settleTermsOf(strip);
    heat += weight;
    const row = victims.find(victimOf(strip)) || victims.add(victimOf(strip));
    addWeight(row, weight);
    offer(row, sizeOf(strip), centreOf(strip));
  } while (++strip < count);
  addHeat(x0, y0, heat);
}
