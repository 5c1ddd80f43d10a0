/** What read-design shows of a design. */
import { listIn, type LongList, PagedInts, type Shelf, type StepResult, type Table, withLists } from "yieldflow";
import { type DefDesign, type Netlist, plainName, STATUSES } from "yieldflow/design";
import { ORIENTATIONS } from "yieldflow/geometry";
import { formatNumber } from "yieldflow/report";

function inMicrons(list: LongList<Int32Array>, units: number): LongList<Float64Array> {
  return list.map(`over ${units}`, (values) => new Float64Array(values).map((value) => value / units), "Float64Array");
}

function labelled(labels: readonly string[], ids: LongList<Int32Array> | LongList<Uint8Array>): Table[string] {
  return withLists({ labels }, { ids });
}

export function tablesOf(
  { netlist, placement, floorplan }: Partial<DefDesign> & { netlist: Netlist },
  shelf?: Shelf,
): StepResult["tables"] {
  const [instances, nets] = (["instances", "nets"] as const).map((key) =>
    listIn(netlist, key).map("plain names", (names) => names.map(plainName)),
  );
  const pins = new PagedInts(nets.length, shelf?.scratch());
  for (const [own] of listIn(netlist.connections, "net").windows())
    for (let row = 0; row < own.length; row++) pins.add(own[row], 1);

  const cells = withLists({}, { name: instances });
  Object.assign(cells, { type: labelled(netlist.cells.map(plainName), listIn(netlist, "cellOf")) });
  if (placement) {
    const [x, y] = (["x", "y"] as const).map((key) =>
      inMicrons(listIn(placement, key), floorplan?.unitsPerMicron ?? 1),
    );
    Object.assign(withLists(cells, { x, y }), {
      orientation: labelled(ORIENTATIONS, listIn(placement, "orientation")),
      status: labelled(
        STATUSES.map((status) => status || "UNPLACED"),
        listIn(placement, "status"),
      ),
    });
  }
  return { cells, nets: withLists({}, { name: nets, pins: pins.list() }) };
}

/** `size` is in µm; a netlist has none. */
export function describe(design: { name: string; size?: number[]; count: number; kit?: string }): StepResult {
  const { name, size, count, kit } = design;
  const process = kit === undefined ? size && "layers from the LEF" : `kit ${kit}`;
  const text = `${name}: ${[size && `${size.join(" × ")} µm`, `${formatNumber(count)} cells`, process].filter(Boolean).join(", ")}`;
  return { summary: [{ kind: "text", text }], sections: [{ title: "Design", blocks: [{ kind: "text", text }] }] };
}
