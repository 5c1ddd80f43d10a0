/**
 * The cross-sections and the vias that a net cannot do without. Lengths are layout units.
 *
 * Each slab is a chain of stretches between the places where vias and terminals land on it. A stretch, or a via, is essential
 * if it is a bridge of the net's graph with terminals on both sides: not in a loop, and not in a dead end. Cost: linear.
 */
import type { Extraction, NetRects } from "../design/nets/extract.js";
import { defineTask, streamTasks, type Tasks } from "../flow/task.js";
import { type Box, transposed } from "../geometry/rects.js";
import { UnionFind } from "../geometry/union-find.js";
import { done } from "../support/chores.js";
import { IntList, obtain, sum } from "../support/lists.js";
import { type NetBatch, type NetBatches, transposedBatch } from "./net-batches.js";
import { lazySet, SiteFiler, type SiteSet } from "./site-sets.js";
import { COVER, SPANS } from "./sites.js";
import { type Landing, Wiring } from "./wiring.js";

/** Whether each edge is a bridge with terminals on both sides. `ends` are pairs of nodes, and `weights` each node's terminals. */
function partingEdges(ends: Int32Array, weights: Int32Array): Uint8Array {
  const [head, next] = [new Int32Array(weights.length).fill(-1), new Int32Array(ends.length)];
  ends.forEach((node, at) => ([next[at], head[node]] = [head[node], at]));
  const [order, low, entry, below] = [
    new Int32Array(weights.length),
    new Int32Array(weights.length),
    new Int32Array(weights.length),
    weights.slice(),
  ];
  const parting = new Uint8Array(ends.length / 2);
  // Tarjan's search, with a stack of its own. `entry` is the half edge by which a node was reached.
  for (let root = 0, time = 0; root < weights.length; root++) {
    if (order[root] > 0 || head[root] < 0) continue;
    const [stack, bridged] = [[root], [] as number[]];
    [order[root], low[root], entry[root]] = [++time, time, -1];
    while (stack.length > 0) {
      const node = stack[stack.length - 1];
      const at = head[node];
      if (at < 0) {
        stack.pop();
        if (node === root) continue;
        const parent = ends[entry[node] ^ 1];
        low[parent] = Math.min(low[parent], low[node]);
        below[parent] += below[node];
        if (low[node] > order[parent]) bridged.push(node);
        continue;
      }
      head[node] = next[at];
      const other = ends[at ^ 1];
      if (order[other] === 0) {
        [order[other], low[other], entry[other]] = [++time, time, at ^ 1];
        stack.push(other);
      } else if (at !== entry[node]) low[node] = Math.min(low[node], order[other]);
    }
    for (const node of bridged) parting[entry[node] >> 1] = Number(below[node] > 0 && below[node] < below[root]);
  }
  return parting;
}

class Boxes {
  private readonly lists = [new IntList(), new IntList()];

  add({ x0, y0, x1, y1 }: Box, net: number): void {
    this.lists[0].push4(x0, y0, x1, y1);
    this.lists[1].push(net);
  }

  build(turn = false): NetRects {
    return { rects: turn ? transposed(this.lists[0].view()) : this.lists[0].toArray(), nets: this.lists[1].toArray() };
  }
}

/** For each layer: the essential stretches of its horizontal slabs; and the essential vias, or on a conductor, its whole width under each. */
function essentialRows(batch: NetBatch): { stretches: Boxes; covers: Boxes }[] {
  const wiring = new Wiring(batch);
  const { slabCount, nodeCount, contacts, vias } = wiring;
  // A slab's own node is its bottom, and its top comes after all the others.
  const joined = new UnionFind(nodeCount + slabCount);
  for (let at = 0; at < contacts.length; at += 2) joined.join(nodeCount + contacts.data[at], contacts.data[at + 1]);
  const [onSlab, ends, heights] = [new Map<number, Landing[]>(), new IntList(), new IntList()];
  for (const landing of wiring.landings) obtain(onSlab, landing.slab, () => []).push(landing);
  for (const { end } of vias) ends.append([end, end + 1]);
  for (const { rects, first } of wiring.slabs) {
    for (let at = 0; at < rects.length; at += 4) {
      const slab = first + at / 4;
      let [node, y] = [slab, rects[at + 1]];
      const reach = (to: number, from: number, until: number) => {
        if (from > y) {
          ends.append([node, to]);
          heights.push3(slab, y, from);
        } else joined.join(node, to);
        [node, y] = [to, Math.max(y, until)];
      };
      for (const landing of onSlab.get(slab)?.sort((a, b) => a.box.y0 - b.box.y0) ?? [])
        reach(landing.node, landing.box.y0, landing.box.y1);
      reach(nodeCount + slab, rects[at + 3], 0);
    }
  }
  const weights = new Int32Array(nodeCount + slabCount);
  for (const terminal of wiring.terminals) weights[joined.find(terminal)]++;
  const parting = partingEdges(
    ends.view().map((node) => joined.find(node)),
    weights,
  );

  const found = batch.layers.map(() => ({ stretches: new Boxes(), covers: new Boxes() }));
  const essentialEnds = new Set(vias.flatMap(({ end }, via) => (parting[via] ? [end, end + 1] : [])));
  vias.forEach(({ layer, box, net }, via) => parting[via] && found[layer].covers.add(box, net));
  for (const landing of wiring.landings.filter(({ node }) => essentialEnds.has(node))) {
    const { layer, box, net } = wiring.slabAt(landing.slab);
    found[layer].covers.add(
      { ...landing.box, x0: Math.min(box.x0, landing.box.x0), x1: Math.max(box.x1, landing.box.x1) },
      net,
    );
  }
  for (let at = 0; at < heights.length; at += 3) {
    if (!parting[vias.length + at / 3]) continue;
    const { layer, box, net } = wiring.slabAt(heights.data[at]);
    found[layer].stretches.add({ ...box, y0: heights.data[at + 1], y1: heights.data[at + 2] }, net);
  }
  return found;
}

export const findEssential = defineTask(
  import.meta.url,
  "findEssential",
  ({ batch, wanted }: { batch: NetBatch; wanted: readonly number[] }) => {
    const [rows, columns] = [essentialRows(batch), essentialRows(transposedBatch(batch))];
    return wanted.map((layer) => ({
      rows: rows[layer].stretches.build(),
      columns: columns[layer].stretches.build(true),
      covers: [
        rows[layer].covers.build(),
        ...(batch.layers[layer].kind === "cut" ? [] : [columns[layer].covers.build(true)]),
      ],
    }));
  },
);

/** The sites of net-aware opens, or for a cut layer of blocked vias, for each of the `wanted` layers. */
export async function essentialSites(
  { grid, shelf }: Extraction,
  batches: NetBatches,
  wanted: readonly number[],
  tasks: Tasks,
): Promise<SiteSet[]> {
  const foundIn = await streamTasks(tasks, findEssential, {
    count: batches.count,
    inputAt: (batch) => ({ batch: batches.at(batch), wanted }),
    take: () => undefined,
  });
  const filers = wanted.map(() => [SPANS.rows, SPANS.columns, COVER].map((span) => new SiteFiler(grid, span, shelf)));
  // In the order of the batches, so that a block's input is the same in every run.
  for (let batch = 0; batch < batches.count; batch++) {
    foundIn(batch).forEach(({ rows, columns, covers }, i) => {
      const [ofRows, ofColumns, ofCovers] = filers[i];
      ofRows.addAnyLength(rows);
      ofColumns.addAnyLength(columns);
      for (const list of covers) ofCovers.addAnyLength(list);
    });
  }
  return filers.map((own) => {
    // They cannot be filed again, so they stay open until the step ends.
    const sheets = own.map((filer) => ({ ...filer.finish(), close: undefined }));
    return lazySet(grid, 1, { count: sum(own.map(({ count }) => count)), open: () => done(sheets) });
  });
}
