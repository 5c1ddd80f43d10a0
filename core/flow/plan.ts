/** A flow made ready to run: every step, parameter, file and kit value checked before any work starts. */
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { z } from "zod";
import { hashOf } from "../store/codec.js";
import { InputError, suggest, type Where } from "../support/errors.js";
import { listHint } from "../support/files.js";
import { obtain } from "../support/lists.js";
import { type Comparison, metricsIn } from "./conditions.js";
import { conform, jsonSchemaOf } from "./conform.js";
import {
  entriesOf,
  fieldOf,
  itemsOf,
  type Node,
  nodeOf,
  type ScalarNode,
  spellingOf,
  textOf,
  valueOf,
} from "./document.js";
import { type Entry, FlowFile, isBuiltInFlow, locateFlow } from "./flow-file.js";
import { statOf } from "./inputs.js";
import { Kit } from "./kit.js";
import { mayGive } from "./metrics.js";
import { outputPath } from "./outputs.js";
import type { RegisteredStep, Registry } from "./registry.js";
import { settingOf } from "./variables.js";

export interface PlannedStep {
  /** In a sweep it ends with the case, as in `yield[model=murphy]`. */
  id: string;
  step: RegisteredStep;
  params: unknown;
  /** The parameters as the flow gave them, with full paths. */
  given: Record<string, unknown>;
  inputFiles: string[];
  outputFiles: string[];
  /** The position of the step whose datasets it starts from; -1 for none. */
  parent: number;
  condition: Comparison[];
  expectations: Comparison[];
  folders: { flow: string; out: string };
  earlier: Earlier;
}

/** The part of a flow that comes before a step. */
export interface Earlier {
  /** Of how it is written and of the variables' values. The files that it names are not in it. */
  hash(): string;
  variables(): Record<string, unknown>;
  /** With other values, and with `out` as the output folder. */
  plan(
    vars: Record<string, unknown>,
    out: string,
    onFile: (file: string) => void,
  ): Promise<Pick<Case, "kit" | "steps">>;
}

/** One combination of a matrix's values, or the whole flow if it has no matrix. */
export interface Case {
  label: string;
  vars: Record<string, string>;
  out: string;
  kit?: Kit;
  steps: PlannedStep[];
}

export interface Plan {
  name: string;
  file: string;
  out: string;
  cases: Case[];
  sweep: boolean;
  rank?: { metric: string; better?: "higher" | "lower" };
}

export interface PlanOptions {
  flow: string;
  vars: Record<string, unknown>;
  /** In place of the flow's. */
  kit?: string;
  out: string;
  registry: Registry;
  onFile: (file: string) => void;
}

const MOST_CASES = 10_000;
const NO_PARAMETERS = z.object({});

/** A dataset's name without the `?` that makes it optional. */
export function datasetName(declared: string): string {
  return declared.replace(/\?$/, "");
}

export async function planFlow(options: PlanOptions): Promise<Plan> {
  const { out, onFile } = options;
  const flow = new FlowFile(locateFlow(options.flow, process.cwd()), onFile);
  const bases = isBuiltInFlow(flow.file) ? [process.cwd()] : [...new Set([dirname(flow.file), process.cwd()])];
  const settings = new Map(Object.entries(options.vars).map(([name, value]) => [name, settingOf(name, value, bases)]));
  const defaults = flow.variables(settings, out);

  let combinations = [new Map<string, Node>()];
  const matrix = flow.field("matrix", defaults);
  for (const [name, { where, node }] of entriesOf(matrix)) {
    const values = itemsOf(settings.get(name) ?? node);
    if (values.length === 0 || new Set(values.map(textOf)).size < values.length) {
      throw new InputError(`the matrix needs one or more values for "${name}", all different`, { where });
    }
    if (combinations.length * values.length > MOST_CASES)
      throw new InputError(`the matrix has more than ${MOST_CASES} cases`, { where });
    combinations = combinations.flatMap((chosen) => values.map((value) => new Map([...chosen, [name, value]])));
  }

  const sweep = combinations[0].size > 0;
  const kits = new Map<string, Kit>();
  const cases: Case[] = [];
  for (const chosen of combinations) {
    const vars = Object.fromEntries(Array.from(chosen, ([name, value]) => [name, textOf(value)]));
    const label = Object.entries(vars)
      .map((pair) => pair.join("="))
      .join(",");
    const folder = sweep ? join(out, `case-${cases.length + 1}`) : out;
    const given = new Map([...settings, ...chosen]);
    cases.push({ label, vars, out: folder, ...(await planCase({ ...options, flow, given, label, folder, kits })) });
  }

  const [name, rank] = [flow.field("name", defaults), flow.field("rank", defaults)];
  const title = name ? textOf(name) : basename(flow.file).replace(/\.ya?ml$/, "");
  return { name: title, file: flow.file, out, cases, sweep, rank: rank && planRank(rank, cases[0].steps, sweep) };
}

interface CaseOptions extends Omit<PlanOptions, "flow" | "vars"> {
  flow: FlowFile;
  /** The variables that the command line and the matrix set. */
  given: ReadonlyMap<string, Node>;
  label: string;
  /** The case's own. */
  folder: string;
  kits: Map<string, Kit>;
}

/** An entry's position among the flow's steps, and its number among those that an include there brings. */
type Place = [position: number, within: number];

/** With `end`, only the steps before that place. */
async function planCase(options: CaseOptions, end: Place = [Infinity, 0]): Promise<Pick<Case, "kit" | "steps">> {
  const { flow, given, label, folder, kits, registry, onFile } = options;
  const expanded = await flow.expand(flow.variables(given, folder), { registry, out: folder, onFile });
  const named =
    options.kit === undefined
      ? expanded.kit
      : nodeOf(options.kit, { where: { file: "--kit" }, bases: [process.cwd()] });
  const kit = named && obtain(kits, textOf(named), () => Kit.load(named, onFile));
  kit?.check(registry.kitSections);
  const planner = new StepPlanner(options, { label, out: folder });
  for (const [index, entry] of expanded.entries.entries()) {
    const place: Place = [entry.position, index - expanded.entries.findIndex((own) => own.position === entry.position)];
    if ((place[0] - end[0] || place[1] - end[1]) >= 0) break;
    planner.add(entry, earlierThan(place, { ...options, kitNode: named, where: entry.where }));
  }
  return { kit, steps: planner.steps };
}

function earlierThan(place: Place, options: CaseOptions & { kitNode?: Node; where: Where }): Earlier {
  const { flow, given, folder, kitNode, where } = options;
  return {
    hash() {
      const steps = itemsOf(fieldOf(flow.root, "steps"));
      const written = steps.slice(0, place[0] + Math.min(1, place[1]));
      const trees = [...["vars", "kit"].map((key) => fieldOf(flow.root, key)), kitNode, ...written];
      const settings = Array.from(given, ([name, node]) => [name, spellingOf(node)]);
      return hashOf(
        JSON.stringify([trees.map((tree) => tree && spellingOf(tree)), settings, place, flow.file, options.kit]),
      );
    },
    variables() {
      const variables = flow.variables(given, folder);
      const declared = Array.from(flow.declared).filter(([name]) => !given.has(name));
      return Object.fromEntries([
        ...declared.map(([name, node]) => [name, variables.valueIfAny(node)] as const),
        ...Array.from(given, ([name, node]) => [name, valueOf(node)] as const),
      ]);
    },
    plan(vars, out, onFile) {
      const origin = { where, bases: [dirname(flow.file)] };
      const changed = Object.entries(vars).map(([name, value]) => [name, nodeOf(value, origin)] as const);
      const own = { given: new Map([...given, ...changed]), label: "", out, folder: out, kits: new Map(), onFile };
      return planCase({ ...options, ...own }, place);
    },
  };
}

function planRank(node: Node, steps: PlannedStep[], sweep: boolean): Plan["rank"] {
  if (!sweep) throw new InputError("rank orders the cases of a matrix, and this flow has none", { where: node.where });
  const text = textOf(node);
  const metric = text.replace(/^[-+]/, "");
  requireMetric(metric, steps, node.where);
  return { metric, better: text.startsWith("+") ? "higher" : text.startsWith("-") ? "lower" : undefined };
}

function requireMetric(name: string, steps: readonly Pick<PlannedStep, "step">[], where: Where): void {
  if (steps.some(({ step }) => mayGive(step.definition, name))) return;
  const hint = suggest(
    name,
    steps.flatMap(({ step }) => Object.keys(step.definition.metrics ?? {})),
  );
  throw new InputError(
    `${steps.length === 1 ? `step "${steps[0].step.name}" does not give` : "no step before this gives"} the metric "${name}"`,
    { where, hint },
  );
}

/** The files that a step writes because the flow left their parameters out. */
function defaultOutputs({ definition }: RegisteredStep, given: unknown): string[] {
  return Object.entries(jsonSchemaOf(definition.params ?? NO_PARAMETERS).properties ?? {}).flatMap(([name, schema]) =>
    typeof schema === "object" &&
    schema.format === "output-file" &&
    typeof schema.default === "string" &&
    !Object.hasOwn(given as object, name)
      ? [schema.default]
      : [],
  );
}

/** Plans the steps of one case, in order. */
class StepPlanner {
  readonly steps: PlannedStep[] = [];
  private readonly ids: string[] = [];

  constructor(
    private readonly options: CaseOptions,
    private readonly current: { label: string; out: string },
  ) {}

  add(entry: Entry, earlier: Earlier): void {
    const step = this.options.registry.step(entry.uses, entry.where);
    const parent = this.parentOf(entry);
    const id = this.claimId(entry);
    const once = this.current.label === "" || step.definition.summarises;
    const out = once ? this.options.out : this.current.out;

    const [inputFiles, outputFiles]: string[][] = [[], []];
    const format = (kind: string, node: ScalarNode) => {
      if (kind === "input-file")
        return inputFiles[inputFiles.push(this.findInput(node, entry.condition.length > 0)) - 1];
      if (kind === "output-file") outputFiles.push(this.checkOutput(node, out));
      return node.text;
    };
    const { value, given } = conform(entry.params, step.definition.params ?? NO_PARAMETERS, {
      what: `the parameters of step "${id}"`,
      format,
    });

    outputFiles.push(
      ...defaultOutputs(step, given).map((name) => this.checkOutput({ text: name, where: entry.where }, out)),
    );

    const ancestors: PlannedStep[] = [];
    for (let at = parent; at >= 0; at = this.steps[at].parent) ancestors.push(this.steps[at]);
    this.checkReads(step, ancestors, entry.where);
    for (const { name, where } of metricsIn(entry.condition)) requireMetric(name, ancestors, where);
    for (const { left, where } of entry.expectations) requireMetric(left, [{ step }], where);

    const { condition, expectations } = entry;
    this.steps.push({
      id: once ? id : `${id}[${this.current.label}]`,
      step,
      params: value,
      given: given as Record<string, unknown>,
      inputFiles,
      outputFiles,
      parent,
      condition,
      expectations,
      folders: { flow: entry.folder, out },
      earlier,
    });
  }

  /** A second use of a step that has no id of its own becomes `name-2`. */
  private claimId({ id, uses, prefix, where }: Entry): string {
    let claimed = prefix + (id ?? uses);
    if (id !== undefined && this.ids.includes(claimed)) {
      throw new InputError(`two steps have the id "${claimed}"`, {
        where,
        hint: "Give one of them, or the include that brings it, another id.",
      });
    }
    for (let use = 2, taken = new Set(this.ids); taken.has(claimed); use++) claimed = `${prefix}${uses}-${use}`;
    this.ids.push(claimed);
    return claimed;
  }

  private parentOf({ from }: Entry): number {
    if (!from) return this.steps.length - 1;
    const parent = [from.prefix + from.id, from.id].map((id) => this.ids.indexOf(id)).find((index) => index >= 0);
    if (parent === undefined)
      throw new InputError(`no earlier step has the id "${from.id}"`, {
        where: from.where,
        hint: suggest(from.id, this.ids),
      });
    return parent;
  }

  private checkReads({ name, definition }: RegisteredStep, ancestors: PlannedStep[], where: Where): void {
    const writes = (step: RegisteredStep, dataset: string) =>
      step.definition.writes?.some((written) => datasetName(written) === dataset);
    const missing = definition.reads?.find(
      (dataset) => !dataset.endsWith("?") && !ancestors.some(({ step }) => writes(step, dataset)),
    );
    if (missing === undefined) return;
    const writers = [...this.options.registry.steps.values()]
      .filter((step) => writes(step, missing))
      .map((step) => step.name);
    const hint = writers.length > 0 ? `Put ${writers.join(" or ")} before it.` : "No step of any plugin writes it.";
    throw new InputError(`step "${name}" reads the dataset "${missing}", which no step before it writes`, {
      where,
      hint,
    });
  }

  /** A file need not be there yet if an earlier step may write it, or if the step may be skipped. */
  private findInput({ text, bases, where }: ScalarNode, conditional: boolean): string {
    const paths = bases.map((base) => resolve(base, text));
    const written = paths.find((path) => this.steps.some(({ outputFiles }) => outputFiles.includes(path)));
    if (written !== undefined) return written;
    paths.forEach(this.options.onFile);
    const found = paths.find((path) => statOf(path)?.isDirectory() === false);
    if (found !== undefined) return found;
    if (conditional || (this.steps.length > 0 && text.startsWith(this.current.out + sep))) return paths[0];
    const isOutput = this.steps.some(({ outputFiles }) => outputFiles.includes(resolve(this.current.out, text)));
    const hint = isOutput
      ? `An earlier step writes it under --out: call it "\${out}/${text}".`
      : (listHint(text) ?? `Paths are taken from ${bases[0]}.`);
    throw new InputError(`there is no file "${text}"`, { where, hint });
  }

  private checkOutput({ text, where }: Pick<ScalarNode, "text" | "where">, out: string): string {
    const path = outputPath(out, text, where);
    const written = this.steps.some(({ outputFiles }) => outputFiles.includes(path));
    if (written || !this.steps.some(({ inputFiles }) => inputFiles.includes(path))) return path;
    throw new InputError(`writing "${relative(out, path)}" would destroy an input of the flow`, {
      where,
      hint: "Choose another name, or another --out.",
    });
  }
}
