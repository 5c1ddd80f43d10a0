/** `yieldflow/geometry`: integer rectangles in typed arrays, booleans, transforms and L∞ Voronoi diagrams. */
export { Interner, IntList, obtain, PairInterner, sum } from "../support/lists.js";
export { type Minimum, minimise } from "../support/minimise.js";
export { normalQuantile, normalTail } from "../support/normal.js";
export { type Constraint, Program, type Solution } from "../support/program.js";
export { Random } from "../support/random.js";
export { leastSquares, solveLinear } from "../support/solve.js";
export { addNoise } from "../support/ziggurat.js";
export * from "./booleans.js";
export * from "./grid.js";
export * from "./path.js";
export * from "./polygon.js";
export * from "./rects.js";
export * from "./sort.js";
export * from "./transform.js";
export * from "./union-find.js";
export { type DiagramVisitor, type Strip, traceDiagram } from "./voronoi/diagram.js";
export * from "./voronoi/sites.js";
