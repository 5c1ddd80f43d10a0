/** What read-design shows of a design. */
import { listIn, type StepResult, withLists } from "yieldflow";
import { type DefDesign, type Netlist, plainName, STATUSES } from "yieldflow/design";
import { ORIENTATIONS } from "yieldflow/geometry";
import { formatNumber } from "yieldflow/report";

export function tablesOf({
  netlist,
  placement,
  floorplan,
}: Partial<DefDesign> & { netlist: Netlist }): StepResult["tables"] {
  const inMicrons = (values: Int32Array) =>
    new Float64Array(values.length).map((_, i) => values[i] / (floorplan?.unitsPerMicron ?? 1));
  const [instances, nets] = (["instances", "nets"] as const).map((key) =>
    listIn(netlist, key).map("plain names", (names) => names.map(plainName)),
  );
  const pins = new Int32Array(nets.length);
  for (const net of netlist.connections.net) pins[net]++;
  const places = placement && {
    x: inMicrons(placement.x),
    y: inMicrons(placement.y),
    orientation: { labels: ORIENTATIONS, ids: placement.orientation },
    status: { labels: STATUSES.map((status) => status || "UNPLACED"), ids: placement.status },
  };
  return {
    cells: withLists(
      { name: [], type: { labels: netlist.cells.map(plainName), ids: netlist.cellOf }, ...places },
      { name: instances },
    ),
    nets: withLists({ name: [], pins }, { name: nets }),
  };
}

/** `size` is in µm; a netlist has none. */
export function describe(design: { name: string; size?: number[]; count: number; kit?: string }): StepResult {
  const { name, size, count, kit } = design;
  const process = kit === undefined ? size && "layers from the LEF" : `kit ${kit}`;
  const text = `${name}: ${[size && `${size.join(" × ")} µm`, `${formatNumber(count)} cells`, process].filter(Boolean).join(", ")}`;
  return { summary: [{ kind: "text", text }], sections: [{ title: "Design", blocks: [{ kind: "text", text }] }] };
}
