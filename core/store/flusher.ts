/**
 * SQLite waits for its log to reach the disk at each checkpoint, and when it closes. This starts that earlier, on one of
 * Node's own threads, so that little is left to wait for. Nothing depends on it: it may fail, or come too late.
 */
import { closeSync, fdatasync, openSync } from "node:fs";

const EVERY_MS = 100;

export class Flusher {
  private descriptor?: number;
  private last = 0;
  private isBusy = false;

  constructor(private readonly database: string) {}

  /** Call it after writing. */
  nudge(): void {
    // The end of a flush is not heard of while a step computes.
    if (performance.now() - this.last < (this.isBusy ? 5 : 1) * EVERY_MS) return;
    try {
      // Only the log: closing any other of SQLite's files would give up the locks that it holds on it.
      this.descriptor ??= openSync(`${this.database}-wal`, "r+");
      [this.last, this.isBusy] = [performance.now(), true];
      fdatasync(this.descriptor, () => (this.isBusy = false));
    } catch {
      // There is no log yet.
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
