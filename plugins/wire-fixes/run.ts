import {
  abbreviate,
  type Block,
  InputError,
  type Metrics,
  type StepContext,
  type StepResult,
  suggest,
} from "yieldflow";
import {
  faultsOf,
  isRouted,
  placedDesignOf,
  plainName,
  type RoutePoint,
  type RouteStep,
  type Routing,
  wiringLayersOf,
  withoutSpef,
} from "yieldflow/design";
import { obtain, sum } from "yieldflow/geometry";
import { formatNumber } from "yieldflow/report";
import { Bend } from "./bend.js";
import { Board } from "./board.js";
import { Doubler, singlesOf } from "./double.js";
import { type Odds, oddsOf } from "./odds.js";
import type { Sheet } from "./sheet.js";
import type { SpreadContext, ViaContext } from "./steps.js";

type Context = StepContext<{ layers?: string[]; keep: string[] }>;

/** The board, its wiring layers, and the layers of a `kind` that are to be worked on and whose rules are known. */
function prepare(
  context: Context,
  kind: "cut" | "routing",
): { board: Board; wiring: Set<string>; chosen: Sheet[]; oddsOn: (layer: string) => Odds } {
  const { params, warn } = context;
  const design = placedDesignOf(context);
  if (!design || !isRouted(design))
    throw new InputError("there are no wires to change", {
      hint: "Give read-design the def from after detailed routing, with its lef.",
    });
  const board = new Board(design, context.read("def"), params.keep);
  const wiring = new Set(wiringLayersOf(design).map(({ name }) => name));
  const known = [...board.sheets.values()].filter(({ rules }) => rules.kind === kind);
  const stray = params.layers?.find((layer) => !known.some(({ name }) => name === layer));
  if (stray !== undefined)
    throw new InputError(`the LEF has no ${kind} layer "${stray}"`, {
      hint: suggest(
        stray,
        known.map(({ name }) => name),
      ),
    });
  const wanted = known.filter(({ name }) => params.layers?.includes(name) ?? (kind === "cut" || wiring.has(name)));

  const used = new Set([...board.segments, ...board.vias.flatMap(({ pieces }) => pieces)].map(({ sheet }) => sheet));
  const ruleless = [...used].filter(({ spacing, width }) => spacing === 0 || width === 0);
  if (ruleless.length > 0)
    warn(
      `the LEF gives no width or no spacing for these layers, so they stay as they are: ${ruleless.map(({ name }) => name).join(", ")}`,
    );
  for (const { name } of ruleless) wiring.delete(name);
  const unknown = [...used].flatMap(({ name, rules }) =>
    [...new Set(rules.unknown)].map((keyword) => `${keyword} of ${name}`),
  );
  if (unknown.length > 0)
    warn(`these rules of the LEF are not kept to, so check the result against them: ${abbreviate(unknown)}`);
  const [odds, lookUp] = [new Map<string, Odds>(), oddsOf(context, design.floorplan.unitsPerMicron)];
  return {
    board,
    wiring,
    chosen: wanted.filter((sheet) => used.has(sheet) && !ruleless.includes(sheet)),
    oddsOn: (layer) => obtain(odds, layer, () => lookUp(layer)),
  };
}

/** The new wires are traced, so that a mistake is an error and not a broken chip. */
function datasetsOf(
  { find, warn }: Context,
  { design }: Board,
  routing: Routing,
  isChanged: boolean,
): StepResult["datasets"] {
  if (!isChanged) return { routing: design.routing };
  const [before, after] = [design, { ...design, routing }]
    .map((own) => faultsOf(own))
    .map(({ opens, shorts }) => [...opens.map((net) => [net]), ...shorts]);
  const old = new Set(before.map(String));
  const broken = after
    .filter((nets) => !old.has(String(nets)))
    .flat()
    .filter((net) => net >= 0);
  if (broken.length > 0)
    throw new InputError(
      `the change would open or short these nets: ${abbreviate(broken.map((net) => plainName(design.netlist.nets[net])))}`,
      { hint: "Name them in keep." },
    );
  return { routing, ...withoutSpef({ find, warn }) };
}

export function redundantVias(context: ViaContext): StepResult {
  const { board, wiring, chosen, oddsOn } = prepare(context, "cut");
  const doubler = new Doubler(board, wiring, oddsOn);
  const singles = singlesOf(board).filter(({ sheet }) => chosen.includes(sheet));
  const doubled = doubler.double(singles);
  const rows = chosen.map((sheet) => {
    const [all, done] = [singles, doubled].map((list) => list.filter((single) => single.sheet === sheet).length);
    return { layer: sheet.name, all, done, isWiring: sheet.rules.enclosures.every(({ layer }) => wiring.has(layer)) };
  });
  const [all, done] = (["all", "done"] as const).map((key) =>
    sum(rows.filter(({ isWiring }) => isWiring).map((row) => row[key])),
  );
  const metrics: Metrics = { via__single_cut__before: all, via__single_cut__after: all - done };
  for (const row of rows) metrics[`via__doubled__count__layer:${row.layer}`] = row.done;
  const table: Block = {
    kind: "table",
    title: "Single-cut vias of signals",
    columns: ["Layer", "Before", "Doubled", "Share (%)"],
    rows: rows
      .filter((row) => row.all > 0)
      .map((row) => [
        row.isWiring ? row.layer : `${row.layer} (on pins)`,
        row.all,
        row.done,
        Math.round((100 * row.done) / row.all),
      ]),
  };
  return {
    datasets: datasetsOf(context, board, board.routing(doubler.steps, doubler.vias), doubled.length > 0),
    metrics,
    summary: [table],
    sections: [{ title: "Redundant vias", blocks: [table] }],
  };
}

export function spreadWires(context: SpreadContext): StepResult {
  const { params, progress } = context;
  const { board, chosen, oddsOn } = prepare(context, "routing");
  const lengthOf = (points: readonly RoutePoint[]) =>
    sum(points.slice(1).map(({ x, y }, i) => Math.abs(x - points[i].x) + Math.abs(y - points[i].y))) /
    board.design.floorplan.unitsPerMicron;
  const changes = new Map<RoutePoint, RouteStep[]>();
  const rows = chosen.map((sheet, done) => {
    const segments = board.segments.filter((segment) => segment.sheet === sheet);
    const bends = segments.map((segment) => new Bend(segment, oddsOn(sheet.name), board.grid, params.reach));
    for (let pass = 0; pass < params.passes; pass++)
      if ((pass % 2 === 0 ? bends : bends.toReversed()).filter((bend) => bend.settle()).length === 0) break;
    progress(done + 1, chosen.length);
    const row = { layer: sheet.name, before: 0, after: 0, jogs: 0 };
    segments.forEach(({ from, to }, i) => {
      const { steps } = bends[i];
      if (steps.length > 0) changes.set(to, [...steps, { kind: "point", mask: "", ...to }]);
      row.before += lengthOf([from, to]);
      row.after += lengthOf([from, ...steps.filter((step) => step.kind === "point"), to]);
      row.jogs += steps.length / 2;
    });
    return row;
  });
  const [before, after, jogs] = (["before", "after", "jogs"] as const).map((key) => sum(rows.map((row) => row[key])));
  const text: Block = {
    kind: "text",
    text: `${formatNumber(jogs)} jogs were added, with ${formatNumber(100 * (after / before - 1) || 0, 2)}% more wire.`,
  };
  const table: Block = {
    kind: "table",
    columns: ["Layer", "Wire before (µm)", "After (µm)", "Jogs"],
    rows: rows.map((row) => [row.layer, row.before, row.after, row.jogs]),
  };
  return {
    datasets: datasetsOf(context, board, board.routing(changes), changes.size > 0),
    metrics: { route__wirelength__before: before, route__wirelength__after: after, route__jog__count: jogs },
    summary: [text],
    sections: [{ title: "Wire spreading", blocks: [text, table] }],
  };
}
