/** `yieldflow/design`: the types of the design's datasets, and pure functions on them. */
export * from "./critical-area.js";
export * from "./datasets.js";
export * from "./gds.js";
export { gridOf, layoutOfDef } from "./layout/from-def.js";
export { GdsHierarchy, layoutOfGds } from "./layout/from-gds.js";
export { type Layout, LayoutBuilder, SHAPE, type Shapes } from "./layout/layout.js";
export * from "./layout/of-step.js";
export { flatten, type Tile, Tiling } from "./layout/tiles.js";
export * from "./metal.js";
export * from "./netlist.js";
export { type CutLayer, type Extraction, extractNets, type NetRects, type Slabs } from "./nets/extract.js";
export * from "./placement.js";
export * from "./routing.js";
export * from "./stack.js";
export * from "./stack-section.js";
export * from "./technology.js";
