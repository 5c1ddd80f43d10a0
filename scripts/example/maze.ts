/**
 * Negotiated-congestion routing on any graph; it wires both the inside of the cells and the block.
 * Each net grows a tree by A* searches. Nets may collide at first, but a contested node gets dearer in every round,
 * and keeps part of that price, until the net with the cheapest way round gives it up. Costs are nm of wire.
 */
import type { Point } from "./process.js";

export interface MazeNode extends Point {
  /** A step costs at least the Manhattan distance that it covers. */
  steps: { to: number; cost: number }[];
  /** The nodes that no other net may use while this one is in use, itself included. */
  clashes: number[];
}

/** The nodes at which a pin can be reached. Any one will do. */
export type Terminal = number[];

export interface Tree {
  nodes: Set<number>;
  edges: [number, number][];
}

const MOST_ROUNDS = 400;
const FIRST_PRESSURE = 100;
const PRESSURE_GROWTH = 1.15;
const HIGHEST_PRESSURE = 3000;
const HISTORY_STEP = 150;
const BEND_COST = 60;

/** One tree for each net, no two of which clash. */
export function routeNets(nodes: MazeNode[], nets: Terminal[][]): Tree[] {
  const maze = new Maze(nodes);
  const trees = nets.map((terminals) => maze.lay(maze.connect(terminals)));
  const reroute = (net: number): void => {
    maze.lift(trees[net]);
    trees[net] = maze.lay(maze.connect(nets[net]));
  };

  for (let round = 0; round < MOST_ROUNDS; round++) {
    const contested = trees.map((tree) => maze.contested(tree));
    if (contested.every((found) => found.length === 0)) return trees.map((tree, net) => maze.tidy(tree, nets[net]));
    for (const node of contested.flat()) maze.history[node] += HISTORY_STEP;
    maze.pressure = Math.min(maze.pressure * PRESSURE_GROWTH, HIGHEST_PRESSURE);
    contested.forEach((found, net) => found.length > 0 && reroute(net));
  }
  throw new Error(`nets still collide after ${MOST_ROUNDS} rounds of routing`);
}

class Maze {
  /** What a node costs for each other net that rules it out now. */
  pressure = FIRST_PRESSURE;
  /** What a node costs for having been contested before. */
  readonly history: Float64Array;
  /** How many laid nets rule a node out. */
  private readonly claims: Int32Array;
  private readonly cost: Float64Array;
  private readonly parent: Int32Array;

  constructor(private readonly nodes: MazeNode[]) {
    this.history = new Float64Array(nodes.length);
    this.claims = new Int32Array(nodes.length);
    this.cost = new Float64Array(nodes.length);
    this.parent = new Int32Array(nodes.length);
  }

  lay(tree: Tree): Tree {
    for (const node of this.shadowOf(tree)) this.claims[node]++;
    return tree;
  }

  lift(tree: Tree): void {
    for (const node of this.shadowOf(tree)) this.claims[node]--;
  }

  /** The nodes of a laid tree that another net rules out. */
  contested(tree: Tree): number[] {
    return [...tree.nodes].filter((node) => this.claims[node] > 1);
  }

  /** Once nothing collides, drops the detours that a net took only for the sake of history. */
  tidy(tree: Tree, terminals: Terminal[]): Tree {
    this.history.fill(0);
    this.pressure = 100 * HIGHEST_PRESSURE;
    this.lift(tree);
    const direct = this.connect(terminals);
    return this.lay([...direct.nodes].some((node) => this.claims[node] > 0) ? tree : direct);
  }

  /** Joins the terminals in Prim's order: always the one nearest to those already joined. */
  connect([first, ...waiting]: Terminal[]): Tree {
    const tree: Tree = { nodes: new Set(), edges: [] };
    const joined = [first];
    while (waiting.length > 0) {
      const gaps = waiting.map(([node]) => Math.min(...joined.map((terminal) => this.distance(node, terminal))));
      const [next] = waiting.splice(gaps.indexOf(Math.min(...gaps)), 1);
      const path = this.search(tree.nodes.size > 0 ? tree.nodes : first, next);
      for (const node of path) tree.nodes.add(node);
      for (let i = 1; i < path.length; i++) tree.edges.push([path[i - 1], path[i]]);
      joined.push(next);
    }
    return tree;
  }

  private search(sources: Iterable<number>, target: Terminal): number[] {
    const { nodes, cost, parent } = this;
    const queue = new Queue();
    const reach = (node: number, from: number, price: number): void => {
      if (price >= cost[node]) return;
      cost[node] = price;
      parent[node] = from;
      queue.push({ node, price, estimate: price + this.distance(node, target) });
    };

    cost.fill(Infinity);
    for (const node of sources) reach(node, -1, this.toll(node));
    for (let entry = queue.pop(); entry; entry = queue.pop()) {
      const { node, price } = entry;
      if (price > cost[node]) continue;
      if (target.includes(node)) return this.pathTo(node);
      for (const step of nodes[node].steps) {
        const before = nodes[parent[node] < 0 ? node : parent[node]];
        const bends = before.x !== nodes[step.to].x && before.y !== nodes[step.to].y;
        reach(step.to, node, price + step.cost + this.toll(step.to) + (bends ? BEND_COST : 0));
      }
    }
    throw new Error("a pin is walled in by obstructions");
  }

  private pathTo(end: number): number[] {
    const path: number[] = [];
    for (let node = end; node >= 0; node = this.parent[node]) path.push(node);
    return path;
  }

  private toll(node: number): number {
    return this.history[node] + this.pressure * this.claims[node];
  }

  private distance(node: number, terminal: Terminal): number {
    const { x, y } = this.nodes[node];
    let least = Infinity;
    for (const end of terminal)
      least = Math.min(least, Math.abs(this.nodes[end].x - x) + Math.abs(this.nodes[end].y - y));
    return least;
  }

  private shadowOf(tree: Tree): Set<number> {
    return new Set([...tree.nodes].flatMap((node) => this.nodes[node].clashes));
  }
}

interface Entry {
  node: number;
  price: number;
  estimate: number;
}

/** A binary heap, lowest estimate first. */
class Queue {
  private readonly heap: Entry[] = [];

  push(entry: Entry): void {
    const { heap } = this;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1].estimate > entry.estimate; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = entry;
  }

  pop(): Entry | undefined {
    const { heap } = this;
    const top = heap.at(0);
    const last = heap.pop();
    if (!last || heap.length === 0) return top;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].estimate < heap[child].estimate) child++;
      if (heap[child].estimate >= last.estimate) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
  }
}
