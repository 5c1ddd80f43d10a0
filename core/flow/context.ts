/** The context that a step runs with. It records each thing that the step looks at, for the cache. */
import { resolve } from "node:path";
import type { Section } from "../report/blocks.js";
import { hashOf } from "../store/codec.js";
import type { Assumption, RunHistory } from "../store/records.js";
import type { Store } from "../store/store.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { InputError, StepError, suggest, Warnings } from "../support/errors.js";
import type { HookTable, YieldTerm } from "./hooks.js";
import { ABSENT, hashFile, type InputKind, splitInput, stampOf, UNKNOWN } from "./inputs.js";
import { BASE_KIT, builtInKitNames, Kit } from "./kit.js";
import { datasetName, type PlannedStep } from "./plan.js";
import type { Dataset, History, ReadOptions, StepContext } from "./plugin.js";
import type { RegisteredStep } from "./registry.js";
import type { State } from "./state.js";
import type { Tasks } from "./task.js";

/** Where a step stands in its run. */
export interface Surroundings {
  planned: PlannedStep;
  state: State;
  /** The kit that the flow names or a step recognised. */
  kit?: Kit;
  history: RunHistory;
  /** In a dry run, the files that earlier steps would write, with the hashes that they would have. */
  promised: ReadonlyMap<string, string>;
  /** In a dry run, whether any earlier step would run. */
  historyUnknown: boolean;
  table: HookTable;
  steps: ReadonlyMap<string, RegisteredStep>;
  store?: Store;
}

/** The present hash of any input. Each is worked out once, so that a step is judged against one moment. */
export class Inputs {
  private readonly hashes = new Map<string, string>();
  private readonly stamps = new Map<string, string>();
  private shared?: { outer: Inputs; accepts: (file: string) => boolean };

  constructor(
    readonly around: Surroundings,
    private readonly onFile: (file: string) => void,
  ) {}

  get kit(): Kit {
    return this.around.kit ?? Kit.builtIn(BASE_KIT);
  }

  hashOf(input: string): string {
    let hash = this.hashes.get(input);
    if (hash === undefined) this.hashes.set(input, (hash = this.compute(...splitInput(input))));
    return hash;
  }

  /** For a step of a trial: these files are taken as the step that asked for the trial found them. */
  shareFiles(outer: Inputs, accepts: (file: string) => boolean): void {
    this.shared = { outer, accepts };
  }

  /** The files among `inputs` that were written after they were hashed. */
  disturbed(inputs: string[]): string[] {
    return [...this.stamps]
      .filter(([file, stamp]) => inputs.includes(`file:${file}`) && stampOf(file) !== stamp)
      .map(([file]) => file);
  }

  private hashOfFile(file: string): string {
    if (this.shared?.accepts(file)) {
      const { outer } = this.shared;
      const hash = outer.hashOf(`file:${file}`);
      this.stamps.set(file, outer.stamps.get(file) ?? ABSENT);
      return hash;
    }
    this.onFile(file);
    this.stamps.set(file, stampOf(file));
    return this.around.promised.get(file) ?? hashFile(file);
  }

  private compute(kind: InputKind, name: string): string {
    const { planned, state, kit, table, steps, history, store, historyUnknown } = this.around;
    switch (kind) {
      case "dataset":
        return state.staleness(name) ? "stale" : state.hashOf(name);
      case "file":
        return this.hashOfFile(name);
      case "flow":
        return planned.earlier.hash();
      case "step":
        return steps.get(name)?.owner.code ?? ABSENT;
      case "kit":
        if (!kit && state.unsure) return UNKNOWN;
        return name === "" ? (kit?.name ?? ABSENT) : this.kit.hashOf(name);
      case "metric":
        return state.unsure ? UNKNOWN : JSON.stringify(state.metrics.get(name) ?? null);
      case "taps":
        return hashOf(
          table
            .tapping(name)
            .map(({ code }) => code)
            .join(),
        );
      case "history": {
        if (historyUnknown) return UNKNOWN;
        const steps = history.steps.map(({ id, result, limits }) => {
          const record = store?.result(result).record;
          const files = Object.keys(record?.files ?? {});
          return [
            id,
            limits,
            files,
            record?.uses,
            record?.metrics,
            record?.sections,
            record?.warnings,
            record?.assumed,
          ];
        });
        return hashOf(JSON.stringify({ ...history, steps }));
      }
    }
  }
}

/** What a step looked at and said while it ran. */
export class Trace {
  readonly inputs: Record<string, string> = {};
  readonly warnings = new Warnings();
  readonly assumed = new Map<string, Assumption>();
}

export interface ContextServices {
  store: Store;
  shelf: Shelf;
  tasks: Tasks;
  signal: AbortSignal;
  progress: (done: number, total: number) => void;
  evaluate: StepContext["evaluate"];
}

export function createContext(
  inputs: Inputs,
  trace: Trace,
  { store, shelf, tasks, signal, progress, evaluate }: ContextServices,
): StepContext {
  const { planned, state, kit, table, history } = inputs.around;
  const declared = (planned.step.definition.reads ?? []).map(datasetName);
  const depend = (input: `${InputKind}:${string}`) => (trace.inputs[input] = inputs.hashOf(input));

  function find<Name extends string>(name: Name, options?: ReadOptions): Dataset<Name> | undefined {
    const stale = state.staleness(name);
    if (stale) {
      const message = `the dataset "${name}" is stale: step "${stale.step}" made it, and ${stale.changed} has changed since`;
      throw new InputError(message, { hint: "Use that step again after the change." });
    }
    const hash = depend(`dataset:${name}`);
    return hash === ABSENT ? undefined : (store.value(hash, options?.lazily ? shelf : undefined) as Dataset<Name>);
  }
  function read<Name extends string>(name: Name, options?: ReadOptions): Dataset<Name> {
    const value = find(name, options);
    if (value !== undefined) return value;
    throw new InputError(`it needs the dataset "${name}", and the steps before it left none`, {
      hint: "Give read-design the file that holds it, or add the step that writes it.",
    });
  }
  function allowed<Name extends string>(name: Name): Name {
    if (declared.includes(name)) return name;
    throw new StepError(`it read the dataset "${name}" without declaring it`, {
      hint: `Add it to the step's reads. ${declared.length > 0 ? suggest(name, declared) : ""}`.trim(),
    });
  }
  function track(file: string): string {
    const path = resolve(planned.folders.flow, file);
    depend(`file:${path}`);
    return path;
  }
  function mayEvaluate(): void {
    if (planned.step.definition.evaluates) return;
    throw new StepError("it used the flow's variables without declaring it", {
      hint: "Add `evaluates: true` to the step.",
    });
  }
  planned.inputFiles.forEach(track);

  const context: StepContext = {
    id: planned.id,
    params: planned.params,
    folders: planned.folders,
    tasks,
    shelf,
    signal,
    progress,
    track,
    read: (name, options) => read(allowed(name), options),
    find: (name, options) => find(allowed(name), options),
    warn: (message) => trace.warnings.add(message),
    metric: (name) => (depend(`metric:${name}`), state.metrics.get(name)),
    kitName: () => (depend("kit:"), kit?.name),
    builtInKits: (section) => new Map(builtInKitNames().map((name) => [name, Kit.builtIn(name).get(section)])),
    kit(section) {
      depend(`kit:${section.name}`);
      for (const assumption of inputs.kit.assumptions(section.name)) trace.assumed.set(assumption.name, assumption);
      return inputs.kit.get(section);
    },
    async yieldTerms() {
      depend("taps:yieldTerms");
      const terms: YieldTerm[] = [];
      await table.hooks.yieldTerms.promise({
        read,
        find,
        metric: context.metric,
        kit: context.kit,
        add: (term) => terms.push(checkTerm(term)),
      });
      return terms;
    },
    variables: () => (mayEvaluate(), depend("flow:"), planned.earlier.variables()),
    evaluate: (vars) => (mayEvaluate(), evaluate(vars)),
    history() {
      depend("history:");
      depend("taps:reportSections");
      return loadHistory(history, store, table);
    },
  };
  return Object.freeze(context);
}

function checkTerm(term: YieldTerm): YieldTerm {
  const valid =
    "faults" in term
      ? term.faults >= 0 && term.faults < Infinity && !("yield" in term)
      : term.yield >= 0 && term.yield <= 1;
  if (valid && typeof term.name === "string") return term;
  throw new StepError(`${JSON.stringify(term)} is not a yield term`, {
    hint: "Give a name, and either faults (0 or more) or yield (0 to 1).",
  });
}

export async function loadHistory(history: RunHistory, store: Store, table: HookTable): Promise<History> {
  const steps = history.steps.map(({ id, result, limits }) => {
    const { uses, metrics, warnings, assumed, sections, files } = store.result(result).record;
    return {
      id,
      uses,
      metrics,
      warnings,
      assumed,
      limits,
      files: Object.keys(files),
      sections: store.value(sections) as Section[],
    };
  });
  const sections: Section[] = [];
  await table.hooks.reportSections.promise(sections, steps);
  return { ...history, steps, sections };
}
