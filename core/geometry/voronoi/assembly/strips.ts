/** The kernel behind `traceDiagram`: it hands every strip to JavaScript. */
import { putSite, siteCount } from "./diagram";
import { firstRow, rowBits } from "./sides";
import { bound, keepNumbers, numbers, x0, x1, y0, y1 } from "./stack";
import { ends, fars, farSlopesOf, nearestsOf, nears, nearSlopesOf, ownersOf, sendStripsTo, starts } from "./walk";

export { reserve } from "./diagram";
export { traceWindow } from "./holes";

declare function enter(x0: i32, y0: i32, x1: i32, y1: i32, bound: i32): void;
declare function strip(
  site: i32,
  nearest: i32,
  side: i32,
  from: i32,
  to: i32,
  near: i32,
  nearSlope: i32,
  far: i32,
  farSlope: i32,
): void;

export function takeSites(): void {
  for (let site = 0; site < siteCount; site++) {
    putSite(site, site);
    numbers[site] = site;
  }
}

function firstOf(four: v128): i32 {
  return i32x4.extract_lane(four, 0);
}

function siteOf(side: i32): i32 {
  return numbers[firstRow + (side & ((1 << rowBits) - 1))];
}

keepNumbers();
sendStripsTo((count) => {
  enter(x0, y0, x1, y1, bound);
  for (let i = 0; i < count; i++) {
    const own = firstOf(ownersOf(i));
    strip(
      siteOf(own),
      siteOf(firstOf(nearestsOf(i))),
      own >> rowBits,
      starts[i] >> 1,
      ends[i] >> 1,
      nears[i] >> 1,
      firstOf(nearSlopesOf(i)),
      fars[i] >> 1,
      firstOf(farSlopesOf(i)),
    );
  }
});
