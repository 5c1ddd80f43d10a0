/** The shelf of one step: blobs in the design database, and scratch files beside it. */
import { dirname } from "node:path";
import { ended, Scratch, type Shelf } from "../support/bulk/shelf.js";
import { readBlob, saveBlob } from "./blobs.js";
import { hashOf } from "./codec.js";
import type { Database } from "./database.js";

export class DatabaseShelf implements Shelf {
  private readonly scratches: Scratch[] = [];
  private isClosed = false;

  /** `roomScale` multiplies what lists hold in memory before they go to a scratch file. It changes no result. */
  constructor(
    private readonly db: Database,
    private readonly roomScale = 1,
  ) {}

  keep(bytes: Uint8Array): string {
    const hash = hashOf(bytes);
    saveBlob(this.database(), hash, bytes);
    return hash;
  }

  fetch(hash: string): Buffer {
    return readBlob(this.database(), hash);
  }

  scratch(): Scratch {
    const scratch = new Scratch(dirname(this.database().name), this.roomScale);
    this.scratches.push(scratch);
    return scratch;
  }

  close(): void {
    for (const scratch of this.scratches.splice(0)) scratch.close();
    this.isClosed = true;
  }

  private database(): Database {
    if (this.isClosed) throw ended();
    return this.db;
  }
}
