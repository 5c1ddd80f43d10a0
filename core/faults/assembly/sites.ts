/** Puts a block's sites on the stack: by label, and with as few as will give the same distances. Labels count from 0. */
import { input, keepSites, putSite, siteCount } from "../../geometry/voronoi/assembly/diagram";
import { Column, columnOf, grownColumn } from "../../geometry/voronoi/assembly/lanes";
import { labels, moveRow, x0s, x1s, y0s, y1s } from "../../geometry/voronoi/assembly/stack";

/** For each label, the row of its next site. */
let nextRows = columnOf(0);

const HASH_BITS = 8;
/** By a hash of a left and right: the last row that had them, and where the rows start that came since it last grew. */
const alike = columnOf(2 << HASH_BITS);
/** The slabs that fill a gap are looked for among so many. */
const MOST_BETWEEN = 24;

/** Of sites that tie, the earlier wins. In the order of their nets, that is the same one in every block. */
export function takeSites(): void {
  const first = 4 * siteCount;
  nextRows = grownColumn(nextRows, 0, siteCount + 1);
  memory.fill(changetype<usize>(nextRows), 0, 4 * (siteCount + 1));
  for (let site = 0; site < siteCount; site++) nextRows[input[first + site] + 1]++;
  for (let label = 1; label < siteCount; label++) nextRows[label] += nextRows[label - 1];
  for (let site = 0; site < siteCount; site++) putSite(site, nextRows[input[first + site]]++);

  let count = 0;
  for (let row = 0; row < siteCount; row++) {
    moveRow(row, count);
    const spansY = y0s[count] > y1s[count];
    if (spansY ? x0s[count] > x1s[count] || !join(count, y0s, y1s, x0s, x1s) : !join(count, x0s, x1s, y0s, y1s))
      count++;
  }
  keepSites(count);
}

/**
 * Joins the site in a row to an earlier one with the same left and right, if filling the gap between them changes no distance.
 * Where a defect must span them, that is so if the gap is no longer than they are wide; and elsewhere, if their net fills it.
 * So the two ears of a via's pad, on either side of its wire, become one site.
 */
function join(row: i32, lefts: Column, rights: Column, bottoms: Column, tops: Column): bool {
  const left = lefts[row];
  const right = rights[row];
  const at = 2 * (((left * 31 + right) * 0x2f0b4c47) >>> (32 - HASH_BITS));
  const other = alike[at];
  const next = alike[at + 1];
  alike[at + 1] = row;
  if (other < row && labels[other] === labels[row] && lefts[other] === left && rights[other] === right) {
    let reach = tops[other] + max(0, left - right);
    const end = left < right ? min(row, next + MOST_BETWEEN) : 0;
    for (let between = max(other, next); between < end && reach < bottoms[row] && bottoms[between] <= reach; between++)
      if (lefts[between] <= left && rights[between] >= right) reach = max(reach, tops[between]);
    if (reach >= bottoms[row] && bottoms[other] <= min(tops[other], bottoms[row])) {
      tops[other] = max(tops[other], tops[row]);
      return true;
    }
  }
  alike[at] = row;
  return false;
}
