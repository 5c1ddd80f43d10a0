/** The kernel behind `../measure-tile.ts`. */
import { clearHoles } from "../../geometry/voronoi/assembly/holes";
import { sendStripsTo } from "../../geometry/voronoi/assembly/walk";
import { knots } from "./knots";
import { addStrips, victims } from "./sums";

export { reserve } from "../../geometry/voronoi/assembly/diagram";
export { traceWindow } from "../../geometry/voronoi/assembly/holes";
export { collectKnots } from "./knots";
export { recallPanes, reservePanes } from "./panes";
export { takeSites } from "./sites";

sendStripsTo(addStrips);

export function clear(): void {
  knots.clear();
  victims.clear();
  clearHoles();
}

export function knotsAt(): usize {
  return knots.first;
}

export function victimsAt(): usize {
  return victims.first;
}

export function victimCount(): i32 {
  return victims.count;
}
