/** Disjoint sets of the integers below a size. A set is represented by its smallest member. */
export class UnionFind {
  private readonly parent: Int32Array;

  constructor(size: number) {
    this.parent = new Int32Array(size);
    for (let i = 0; i < size; i++) this.parent[i] = i;
  }

  find(item: number): number {
    const { parent } = this;
    while (parent[item] !== item) item = parent[item] = parent[parent[item]];
    return item;
  }

  join(a: number, b: number): void {
    const rootA = this.find(a);
    const rootB = this.find(b);
    if (rootA < rootB) this.parent[rootB] = rootA;
    else this.parent[rootA] = rootB;
  }

  /** The set of each item, with sets numbered from 0 in the order of their smallest members. */
  number(): { setOf: Int32Array; count: number } {
    const setOf = new Int32Array(this.parent.length);
    let count = 0;
    for (let i = 0; i < setOf.length; i++) setOf[i] = this.parent[i] === i ? count++ : setOf[this.parent[i]];
    return { setOf, count };
  }
}
