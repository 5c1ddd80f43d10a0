/** A shelf outside any flow. */
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { encode, hashOf } from "../../dist/core/store/codec.js";
import { openDatabase } from "../../dist/core/store/database.js";
import { DatabaseShelf } from "../../dist/core/store/shelf.js";
import { folderWith } from "./run.js";

export const digest = (value) => hashOf(encode(value));

/** It counts the bytes that go each way. With a small `roomScale`, small data goes to disk as a chip's does. */
export function newShelf({ folder = folderWith(), roomScale } = {}) {
  const db = openDatabase(join(folder, "design.db"));
  const own = new DatabaseShelf(db, roomScale);
  onTestFinished(() => [own, db].forEach((open) => open.close()));
  const shelf = {
    fetched: 0,
    parked: 0,
    stored: () => db.prepare("SELECT total(length(bytes)) FROM stored_blobs").pluck().get(),
    keep: (bytes) => own.keep(bytes),
    close: () => own.close(),
    fetch(hash) {
      const bytes = own.fetch(hash);
      shelf.fetched += bytes.length;
      return bytes;
    },
    scratch() {
      const scratch = own.scratch();
      const write = scratch.write.bind(scratch);
      return Object.assign(scratch, {
        write: (values, start) => ((shelf.parked += values.byteLength), write(values, start)),
      });
    },
  };
  return shelf;
}
