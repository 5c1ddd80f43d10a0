/** The design between two steps: which version of each dataset is current, and the metrics so far. */
import type { MetricValue, StepRecord } from "../store/records.js";
import { ABSENT, splitInput, UNKNOWN } from "./inputs.js";
import { datasetName, type PlannedStep } from "./plan.js";

interface Version {
  hash: string;
  /** The step that wrote it. */
  step: string;
  /** For a measurement, the hashes of the datasets that it measured. */
  measured: [name: string, hash: string][];
}

/** Never changed: each step makes a new one, which is what lets `from` branch. */
export class State {
  constructor(
    private readonly datasets: ReadonlyMap<string, Version> = new Map(),
    readonly metrics: ReadonlyMap<string, MetricValue> = new Map(),
    /** The built-in kit that a step recognised. */
    readonly kit?: string,
    /** In a dry run: whether an earlier step would run, so that its metrics are not known. */
    readonly unsure = false,
  ) {}

  hashOf(dataset: string): string {
    return this.datasets.get(dataset)?.hash ?? ABSENT;
  }

  /** If a dataset describes a design that has changed since: the step that measured it, and what changed. */
  staleness(dataset: string): { step: string; changed: string } | undefined {
    const version = this.datasets.get(dataset);
    const changed = version?.measured.find(([name, hash]) => ![hash, UNKNOWN].includes(this.hashOf(name)));
    return version && changed && { step: version.step, changed: changed[0] };
  }

  after({ id, step }: PlannedStep, record: StepRecord): State {
    const measured = Object.entries(step.definition.measures ? record.inputs : {}).flatMap(
      ([input, hash]): Version["measured"] => {
        const [kind, name] = splitInput(input);
        return kind === "dataset" && !Object.hasOwn(record.datasets, name) ? [[name, hash]] : [];
      },
    );
    const datasets = new Map(this.datasets);
    for (const [name, hash] of Object.entries(record.datasets)) {
      if (hash === null) datasets.delete(name);
      else datasets.set(name, { hash, step: id, measured });
    }
    return new State(
      datasets,
      new Map([...this.metrics, ...Object.entries(record.metrics)]),
      record.kit ?? this.kit,
      this.unsure,
    );
  }

  /** The state after a step that a dry run leaves out. */
  afterUnknown({ id, step }: PlannedStep): State {
    const unknown = (step.definition.writes ?? []).map((name): [string, Version] => [
      datasetName(name),
      { hash: UNKNOWN, step: id, measured: [] },
    ]);
    return new State(new Map([...this.datasets, ...unknown]), this.metrics, this.kit, true);
  }
}
