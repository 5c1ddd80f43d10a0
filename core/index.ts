/** `yieldflow`: what plugins and programs import. */
export { z } from "zod";
export type * from "./design/index.js";
export { type Fold, foldTasks } from "./flow/folds.js";
export type { Hooks, StepName, YieldTerm, YieldTermContext } from "./flow/hooks.js";
export { defineKitSection, type KitSection } from "./flow/kit-section.js";
export type { RunResult, StepOutcome } from "./flow/outcome.js";
export type { Plan } from "./flow/plan.js";
export * from "./flow/plugin.js";
export { findProgram, type Program, type ProgramRun, runProgram } from "./flow/program.js";
export { runFlow, type RunOptions } from "./flow/run-flow.js";
export type { SlurmOptions } from "./flow/slurm/options.js";
export * from "./flow/task.js";
export type * from "./report/blocks.js";
export type { Assumption, Limit, Metrics, MetricValue, Ranking } from "./store/records.js";
export type { Table } from "./store/tables.js";
export { abbreviate, type Failure, InputError, StepError, suggest, type Where } from "./support/errors.js";
export { fileNameOf } from "./support/files.js";
