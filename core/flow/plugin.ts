/** What a plugin is. */
import { z } from "zod";
import type { Block, Section } from "../report/blocks.js";
import type { Assumption, Limit, Metrics, MetricValue, Ranking } from "../store/records.js";
import type { Table } from "../store/tables.js";
import type { Shelf } from "../support/bulk/shelf.js";
import type { Hooks, YieldTerm } from "./hooks.js";
import type { KitSection } from "./kit-section.js";
import type { Tasks } from "./task.js";

/** The type of each dataset, by name. A plugin adds its own with `declare module "yieldflow"`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- filled by declaration merging
export interface Datasets {}

export type Dataset<Name extends string> = Name extends keyof Datasets ? Datasets[Name] : unknown;

/** A step that ran before, as a step with `summarises` sees it. */
export interface PastStep {
  id: string;
  uses: string;
  metrics: Metrics;
  warnings: string[];
  assumed: Assumption[];
  limits: Limit[];
  sections: Section[];
  /** Those that it wrote, from the output folder. */
  files?: string[];
}

export interface History {
  flow: string;
  kit: string;
  steps: PastStep[];
  /** What plugins added through the `reportSections` hook. */
  sections: Section[];
  /** The cases of a `matrix`. `steps` are then those of the best one. */
  ranking?: Ranking;
}

/** What the steps before a step give with other values of the flow's variables. */
export interface Trial {
  /** The last value of each. */
  metrics: Metrics;
  /** Those that ran, each with its `expect` checked. */
  steps: Pick<PastStep, "id" | "uses" | "metrics" | "limits" | "warnings">[];
}

export interface ReadOptions {
  /** Leave its long lists in the design database until they are used, which must be before the step ends. See `listIn`. */
  lazily?: boolean;
}

/** All that a step can see. Whatever it looks at through here becomes part of its cache key. */
export interface StepContext<Params = unknown> {
  id: string;
  params: Params;
  /** A copy of a dataset named in `reads`. It is an error if there is none. */
  read: <Name extends string>(name: Name, options?: ReadOptions) => Dataset<Name>;
  /** The same, or undefined if there is none. */
  find: <Name extends string>(name: Name, options?: ReadOptions) => Dataset<Name> | undefined;
  /** The latest value of a metric of the steps that lead to this one. */
  metric: (name: string) => MetricValue | undefined;
  kit: <T>(section: KitSection<T>) => T;
  /** Undefined while the flow names no kit and none has been recognised. */
  kitName: () => string | undefined;
  /** One section of every built-in kit, by the kit's name. */
  builtInKits: <T>(section: KitSection<T>) => Map<string, T>;
  /** Makes a file an input, and returns its full path. Parameters made with `inputFile` are inputs already. */
  track: (file: string) => string;
  tasks: Tasks;
  /** For what does not fit in memory. */
  shelf: Shelf;
  warn: (message: string) => void;
  progress: (done: number, total: number) => void;
  /** What plugins add through the `yieldTerms` hook. */
  yieldTerms: () => Promise<YieldTerm[]>;
  /** Everything that ran before this step. */
  history: () => Promise<History>;
  /** The values of the outermost flow's variables. The step must declare `evaluates`. */
  variables: () => Record<string, unknown>;
  /** Runs the steps before this one with these values of those variables. They are cached, and leave no files. */
  evaluate: (vars: Record<string, unknown>) => Promise<Trial>;
  /** The folder of the flow file, and the one that `files` are written to. */
  folders: { flow: string; out: string };
  signal: AbortSignal;
}

export interface StepResult {
  /** One for each name in `writes`. Null removes a dataset. */
  datasets?: { [Name in keyof Datasets]?: Datasets[Name] | null } & Record<string, unknown>;
  metrics?: Metrics;
  /** For the report. */
  sections?: Section[];
  /** For the terminal: text, figures and tables. */
  summary?: Block[];
  /** For `yieldflow query`. */
  tables?: Record<string, Table>;
  /** By path under `--out`. They are stored, so that a cached step can put them back. */
  files?: Record<string, string | Uint8Array>;
  /** The built-in kit that later steps use, if the flow names none. */
  kit?: string;
}

export interface MetricDeclaration {
  description: string;
  unit?: string;
  better?: "higher" | "lower";
}

export interface TableDeclaration {
  description: string;
  /** What each column holds. */
  columns: Record<string, string>;
}

export interface StepDefinition<Schema extends z.ZodType = z.ZodType> {
  description: string;
  params?: Schema;
  /** Dataset names. One that ends in `?` need not have been written before. */
  reads?: readonly string[];
  /** Dataset names. One that ends in `?` may be left as it is. */
  writes?: readonly string[];
  /** By name, in which `{anything}` stands for a part that varies. */
  metrics?: Record<string, MetricDeclaration>;
  tables?: Record<string, TableDeclaration>;
  /** What the step writes describes what it read, and so must not be used once that has changed. */
  measures?: boolean;
  /** The step sums up the run. In a `matrix` flow it runs once, after all the cases. */
  summarises?: boolean;
  /** The step calls `evaluate`. Trials leave out such steps, and those that sum up the run. */
  evaluates?: boolean;
  run(context: StepContext<z.output<Schema>>): StepResult | undefined | Promise<StepResult | undefined>;
}

/** The context of a step, for a `run` that is written apart from its declaration. */
export type ContextOf<Step> = Step extends StepDefinition<infer Schema> ? StepContext<z.output<Schema>> : never;

export interface Plugin<Schemas extends Record<string, z.ZodType> = Record<string, z.ZodType>> {
  name: string;
  steps?: { [Name in keyof Schemas]: StepDefinition<Schemas[Name]> };
  /** The sections that the plugin adds to kits. */
  kit?: readonly KitSection[];
  apply?(hooks: Hooks): void;
}

/** Returns its argument. It is there so that each step's `params` get their type. */
export function definePlugin<Schemas extends Record<string, z.ZodType>>(plugin: Plugin<Schemas>): Plugin<Schemas> {
  return plugin;
}

/** A parameter that names a file to read. The step gets its full path, and reruns when its content changes. */
export function inputFile(): z.ZodString {
  return z.string().min(1).meta({ format: "input-file" });
}

/** A parameter that names a file to write, under `--out`. Later steps can read it as `${out}/name`. */
export function outputFile(): z.ZodString {
  return z.string().min(1).meta({ format: "output-file" });
}
