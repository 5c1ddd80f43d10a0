/** Disjoint sets of more integers than memory holds, as in `UnionFind`. A set is represented by its smallest member. */
import { PagedInts } from "./pages.js";
import type { Scratch } from "./shelf.js";

export class PagedSets {
  /** How far below each item its parent is, so that the pages of items that are alone are never written. */
  private readonly steps: PagedInts;

  constructor(size: number, scratch?: Scratch) {
    this.steps = new PagedInts(size, scratch);
  }

  find(item: number): number {
    const { steps } = this;
    for (let step; (step = steps.get(item)) > 0; item -= step) {
      const further = steps.get(item - step);
      if (further > 0) steps.set(item, (step += further));
    }
    return item;
  }

  join(a: number, b: number): void {
    const rootA = this.find(a);
    const rootB = this.find(b);
    if (rootA !== rootB) this.steps.set(Math.max(rootA, rootB), Math.abs(rootA - rootB));
  }

  close(): void {
    this.steps.close();
  }
}
