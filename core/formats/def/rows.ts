/** A table of integers that reading adds rows to, and that ends up as columns. With a shelf, its earlier rows wait there. */
import { pickColumns } from "../../geometry/sort.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { ARRAYS, withLists } from "../../support/bulk/long-list.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { IntList } from "../../support/lists.js";
import { type Log, logOfInts } from "./replay.js";

type Types = Record<string, "Int32Array" | "Uint8Array">;
type Columns<Of extends Types> = { [Key in keyof Of]: Of[Key] extends "Int32Array" ? Int32Array : Uint8Array };

export class Rows<const Of extends Types> {
  /** Add a value for each column, in their order. */
  readonly end = new IntList();
  private readonly writers: ListWriter<Int32Array | Uint8Array>[];

  constructor(
    private readonly types: Of,
    shelf?: Shelf,
  ) {
    this.writers = Object.values(types).map((type) => new ListWriter(type, shelf));
  }

  log(): Log<Int32Array> {
    return { ...logOfInts(this.end), relieve: () => this.relieve() };
  }

  finish(): Columns<Of> {
    this.relieve();
    const lists = Object.keys(this.types).map((key, i) => [key, this.writers[i].finish()] as const);
    return withLists({}, Object.fromEntries(lists)) as Columns<Of>;
  }

  private relieve(): void {
    const { end, writers } = this;
    if (end.length === 0) return;
    Object.values(this.types).forEach((type, i) =>
      writers[i].append(new ARRAYS[type](pickColumns(end.view(), writers.length, i, 1))),
    );
    end.length = 0;
  }
}
