import { readFileSync } from "node:fs";
import { abbreviate, InputError, StepError, type StepResult, suggest } from "yieldflow";
import {
  faultsOf,
  HALF_UNITS,
  isFixedWiring,
  isPlaced,
  type Metal,
  metalOf,
  type PlacedDesign,
  placedDesignOf,
  plainName,
  recordsOf,
  type TechnologyLayer,
  withWires,
  withoutSpef,
} from "yieldflow/design";
import { boxAt, forEachTouch, grown, rectsOf } from "yieldflow/geometry";
import { bridgesFor } from "./bridge.js";
import { runQrouter } from "./qrouter.js";
import type { Context } from "./step.js";

const USUAL_LAYERS = 6;
/** In widths of the lowest wire: how far from a failed net's pins wires are taken up, times the square of the round. */
const CLEARING = 6;

function layersOf({ technology }: PlacedDesign, top?: string): TechnologyLayer[] {
  const names = technology.layers.filter(({ kind }) => kind === "routing").map(({ name }) => name);
  if (top !== undefined && !names.includes(top))
    throw new InputError(`there is no routing layer "${top}"`, { hint: suggest(top, names) });
  const [first, last] = [names[0], top ?? names.slice(0, USUAL_LAYERS).at(-1)].map((name) =>
    technology.layers.findIndex((layer) => layer.name === name),
  );
  return technology.layers.slice(first, last + 1).filter(({ kind }) => kind === "routing" || kind === "cut");
}

/** The nets with a wire, on any layer, within `distance` of a pin of one of the `failed`. */
function netsAround({ layers, firstPort }: Metal, failed: ReadonlySet<number>, distance: number): Set<number> {
  const pins = [...layers.values()].flatMap(({ rects, nets, parts }) =>
    [...parts.keys()]
      .filter((i) => parts[i] >= firstPort && failed.has(nets[i]))
      .map((i) => grown(boxAt(rects, i), distance)),
  );
  const around = new Set<number>();
  for (const { rects, nets, parts } of layers.values())
    forEachTouch(rectsOf(pins), rects, (_, i) => parts[i] < firstPort && around.add(nets[i]));
  return around;
}

export async function route(context: Context): Promise<StepResult> {
  const { params, warn } = context;
  const start = placedDesignOf(context);
  if (!start?.placement.status.every(isPlaced))
    throw new InputError("route needs a DEF in which every cell is placed", { hint: "Place the design first." });
  const namesOf = (nets: Iterable<number>) =>
    abbreviate(
      Array.from(nets, (net) => (net < 0 ? "metal of no net" : plainName(start.netlist.nets[net]))),
      10,
    );
  const [layers, frame, records] = [
    layersOf(start, params.top_layer),
    context.read("def"),
    [...recordsOf(start.routing)],
  ];
  const fixed = new Set(records.filter(isFixedWiring).map(({ net }) => net));
  const free = new Set(records.map(({ net }) => net).filter((net) => net >= 0 && !fixed.has(net)));
  const wired = records.filter(({ net, hasWires }) => hasWires && free.has(net)).map(({ net }) => net);

  let [design, faults] = [start, faultsOf(start)];
  let nets = new Set([...faults.opens, ...(params.all ? wired : [])].filter((net) => free.has(net)));
  const routed = new Set<number>();
  let log: string | undefined;
  let largest = 0;
  for (let round = 1; nets.size > 0; round++) {
    context.progress(round - 1, params.rounds);
    const bare = { ...design, routing: withWires(design.routing, new Map(Array.from(nets, (net) => [net, []]))) };
    const result = await runQrouter(context, { design: bare, frame, metal: metalOf(bare), nets, layers });
    const drawn = { ...bare, routing: withWires(bare.routing, result.wires) };
    const first = metalOf(drawn);
    const open = new Set(faultsOf(drawn, first).opens.filter((net) => result.wires.has(net)));
    for (const [net, bridges] of bridgesFor(drawn, first, open)) result.wires.get(net)?.push(...bridges);
    [design, log] = [{ ...bare, routing: withWires(bare.routing, result.wires) }, result.log];
    for (const net of nets) routed.add(net);
    const metal = metalOf(design);
    faults = faultsOf(design, metal);
    const failed = new Set([...faults.opens, ...faults.shorts.flat()].filter((net) => routed.has(net)));
    if (failed.size > 0 && round === params.rounds)
      throw new StepError(`after ${round} rounds, ${failed.size} nets are still open or shorted: ${namesOf(failed)}`, {
        where: { file: log },
        hint: "Allow a higher top_layer or more rounds, or set all: true.",
      });
    const shut = new Set(faults.opens.filter((net) => failed.has(net)));
    const distance = Math.round(
      round ** 2 * CLEARING * (layers[0].width ?? 0) * HALF_UNITS * start.floorplan.unitsPerMicron,
    );
    // qrouter can push aside only the nets of its job, so for one that is shut in the job must grow. A short needs just one net moved.
    const shorted = faults.shorts.flatMap((pair) =>
      (round % 2 ? pair : pair.toReversed()).filter((net) => failed.has(net)).slice(0, 1),
    );
    const around = [...netsAround(metal, shut, distance)].filter((net) => free.has(net));
    // The job of all that has been routed fails in the same way each time, so it is tried again only if it has grown.
    if (nets.size === routed.size) largest = nets.size;
    const whole = new Set([...routed, ...around]);
    nets = shut.size > 0 && whole.size > largest ? whole : new Set([...shut, ...shorted, ...around]);
  }

  const ruled = records.filter(({ net, rule }) => rule && routed.has(net)).map(({ net }) => net);
  if (ruled.length > 0)
    warn(`qrouter knows no non-default rules, so these nets are spaced as ordinary ones: ${namesOf(ruled)}`);
  if (faults.opens.length > 0) warn(`these nets have fixed wires and are open: ${namesOf(faults.opens)}`);
  if (faults.shorts.length > 0)
    warn(
      `these nets touched before, and still do: ${abbreviate(faults.shorts.map(namesOf).map((pair) => `(${pair})`))}`,
    );
  const dropped = routed.size > 0 && withoutSpef(context);
  const kept = wired.filter((net) => !routed.has(net)).length;
  const { stale, ...routing } = design.routing;
  const text = `${routed.size} nets are routed${stale ? `, of which ${stale.length} were stale` : ""}, and ${kept} keep their wires.`;
  return {
    datasets: { routing, ...dropped },
    metrics: {
      route__net__routed__count: routed.size,
      route__net__kept__count: kept,
      route__open__count: faults.opens.length,
      route__short__count: faults.shorts.length,
    },
    summary: [{ kind: "text", text }],
    sections: [{ title: "Routing", blocks: [{ kind: "text", text }] }],
    files: log === undefined ? {} : { [log]: readFileSync(log) },
  };
}
