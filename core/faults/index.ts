/** `yieldflow/faults`: the sizes of defects, the places where they cause faults, and exact critical area. */
export * from "./defects.js";
export * from "./essential.js";
export * from "./measure.js";
export * from "./net-batches.js";
export * from "./pinholes.js";
export { emptySet, fileSites, type SiteList, type SiteSet, type Span } from "./site-sets.js";
export * from "./sites.js";
export * from "./size-law.js";
export * from "./transistors.js";
export * from "./wiring.js";
