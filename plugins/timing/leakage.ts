import { abbreviate, InputError, type StepContext, type StepDefinition, type StepResult, suggest, z } from "yieldflow";
import { type Liberty, type Netlist, plainName, wildcard } from "yieldflow/design";
import { sum } from "yieldflow/geometry";
import { annotate, buildCircuit, type Circuit, type Estimate, propagate, simulate } from "yieldflow/timing";
import { present } from "./leakage-sections.js";

const probability = z.number().min(0).max(1);

const params = z.object({
  method: z
    .enum(["propagate", "simulate", "activity"])
    .optional()
    .describe("Where signal probabilities come from. By default activity if the design has any, and else propagate."),
  inputs: z
    .record(z.string(), probability)
    .default({})
    .describe("The probability that an input is 1, by port name, in which * stands for any text. Others have 0.5."),
  cycles: z.int().positive().max(1_000_000).default(256).describe("For simulate: the length of each of its 32 runs."),
  seed: z.int().default(1).describe("For simulate."),
  scope: z
    .string()
    .optional()
    .describe(
      "For activity: the design's place in the test bench, as in bench/dut. By default, the one that fits best.",
    ),
});

type Context = StepContext<z.output<typeof params>>;

function setInputs(given: Float64Array, { ports }: Netlist, inputs: Record<string, number>): Float64Array {
  const candidates = ports
    .filter(({ direction, net }) => net >= 0 && !direction?.startsWith("OUTPUT"))
    .map(({ name, net }) => ({ name: plainName(name), net }));
  for (const [pattern, value] of Object.entries(inputs)) {
    const matches = candidates.filter(({ name }) => wildcard(pattern)(name) || wildcard(`${pattern}[*]`)(name));
    if (matches.length === 0)
      throw new InputError(`no input port is called "${pattern}"`, {
        hint: suggest(
          pattern,
          candidates.map(({ name }) => name),
        ),
      });
    for (const { net } of matches) given[net] = value;
  }
  return given;
}

function estimate(
  { params: { method, inputs, scope, ...options }, read, find, warn }: Context,
  netlist: Netlist,
  circuit: Circuit,
): Estimate & { origin: string } {
  let given: Float64Array = new Float64Array(netlist.nets.length).fill(NaN);
  let origin = "propagated from the inputs";
  if (method === "simulate")
    return {
      ...simulate(circuit, setInputs(given, netlist, inputs), options),
      origin: `simulated over ${32 * options.cycles} random cycles`,
    };

  const activity = method === "activity" ? read("activity") : method === undefined ? find("activity") : undefined;
  if (activity) {
    const found = annotate(netlist, activity, scope);
    given = found.probabilities;
    const used = netlist.nets.flatMap((name, net) =>
      circuit.driverCount[net] > 0 ? [{ name: plainName(name), known: given[net] >= 0 }] : [],
    );
    if (!given.some((value) => value >= 0)) {
      throw new InputError(
        `the activity file has no signal of the design${scope === undefined ? "" : ` in scope "${scope}"`}`,
        { hint: "Simulate this netlist, and dump its nets." },
      );
    }
    const missing = used.filter(({ known }) => !known).map(({ name }) => name);
    if (missing.length > 0)
      warn(
        `the activity file lacks ${missing.length} of ${used.length} driven nets, whose probabilities are propagated: ${abbreviate(missing)}`,
      );
    origin = `from the activity of ${found.scope || "the top scope"}`;
  }
  const result = propagate(circuit, setInputs(given, netlist, inputs));
  if (!result.settled) warn("the registers' probabilities had not settled; method: simulate does not need them to");
  return { ...result, origin };
}

function warnOfGaps({ warn }: Context, { cells, instances }: Netlist, { logics, loops }: Circuit): void {
  const missing = cells.filter((_, cell) => !logics[cell]);
  if (missing.length > 0)
    warn(`no Liberty has these cell types, so their leakage is not counted: ${abbreviate(missing)}`);
  const opaque = logics.flatMap((logic) => (logic?.opaque ? [logic.name] : []));
  if (opaque.length > 0)
    warn(
      `the states of these cell types cannot be told apart, so their average leakage is used: ${abbreviate(opaque)}`,
    );
  if (loops.length > 0)
    warn(`loops with no flip-flop were cut at: ${abbreviate(loops.map((instance) => plainName(instances[instance])))}`);
}

export const LEAKAGE_METRIC = {
  power__leakage__total: { description: "The expected leakage of all cells.", unit: "W", better: "lower" },
} as const;

export function leakageOf(
  context: Omit<Context, "params">,
  netlist: Netlist,
  liberty: Liberty,
  given = params.parse({}),
): StepResult {
  const own = { ...context, params: given };
  const circuit = buildCircuit(netlist, liberty);
  warnOfGaps(own, netlist, circuit);
  const { leakage, probabilities, origin } = estimate(own, netlist, circuit);
  return {
    metrics: { power__leakage__total: sum(leakage) },
    tables: {
      leakage: {
        name: netlist.instances.map(plainName),
        type: { labels: netlist.cells.map(plainName), ids: netlist.cellOf },
        power: leakage,
      },
      probabilities: { net: netlist.nets.map(plainName), probability: probabilities.subarray(0, circuit.netCount) },
    },
    ...present(netlist, leakage, origin),
  };
}

export const leakageStep: StepDefinition<typeof params> = {
  description: "Finds the leakage power from the Liberty value of each cell's states, and how likely each state is.",
  params,
  reads: ["netlist", "liberty", "activity?"],
  metrics: LEAKAGE_METRIC,
  tables: {
    leakage: { description: "Every cell.", columns: { name: "", type: "", power: "W" } },
    probabilities: { description: "Every net.", columns: { net: "", probability: "that it is 1" } },
  },
  run: (context) => leakageOf(context, context.read("netlist"), context.read("liberty"), context.params),
};
