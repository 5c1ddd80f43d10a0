/** `yieldflow/timing`: the logic of cells and designs, signal probabilities, and state-dependent leakage. */
export { annotate } from "./annotate.js";
export * from "./cell-logic.js";
export * from "./circuit.js";
export * from "./probabilities.js";
export * from "./simulate.js";
