/**
 * Follows the files that a run depends on, present or missing.
 *
 * An event only prompts a look. What counts is whether a file differs from how the run found it, so no change is lost
 * between reading a file and starting to watch it, nor to an editor that saves by renaming.
 */
import { readdirSync } from "node:fs";
import { watch } from "chokidar";
import { ABSENT, stampOf } from "./inputs.js";

/** Files must be still for this long. One that has vanished gets longer, since it is probably being replaced. */
const SETTLE_MS = 200;
const SETTLE_MISSING_MS = 1000;
/** Network file systems and moved links give no events. */
const POLL_MS = 1000;

/** Of a folder, its names, without those of editors' scratch files. */
export function stateOf(path: string): string {
  try {
    return readdirSync(path)
      .filter((name) => !/^[.#]|~$/.test(name))
      .join("/");
  } catch {
    return stampOf(path);
  }
}

export interface WatchListener {
  /** Something has begun to change. */
  disturbed(): void;
  /** These files have changed, and are still again. */
  settled(files: string[]): void;
}

export class InputWatcher {
  private readonly states = new Map<string, string>();
  private readonly changed = new Set<string>();
  private readonly events = watch([], { ignoreInitial: true, depth: 0, atomic: false });
  private readonly watched = new Set<string>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly listener: WatchListener) {
    // If the system refuses more watches, polling still sees every change.
    this.events.on("all", () => this.look()).on("error", () => undefined);
    setInterval(() => this.look(), POLL_MS);
  }

  /** `state` is what `stateOf` gave before the file was read. */
  follow(file: string, state: string): void {
    this.states.set(file, state);
    if (!this.watched.has(file)) this.events.add(file);
    this.watched.add(file);
  }

  keepOnly(files: ReadonlySet<string>): void {
    for (const file of this.states.keys()) if (!files.has(file)) this.states.delete(file);
  }

  /** Returns whether anything has changed since the last look. */
  private look(): boolean {
    const moved = [...this.states]
      .map(([file, state]) => ({ file, state, now: stateOf(file) }))
      .filter(({ state, now }) => now !== state);
    if (moved.length === 0) return false;
    if (this.changed.size === 0) this.listener.disturbed();
    for (const { file, now } of moved) {
      this.states.set(file, now);
      this.changed.add(file);
    }
    clearTimeout(this.timer);
    const missing = [...this.changed].some((file) => this.states.get(file) === ABSENT);
    this.timer = setTimeout(() => this.settle(), missing ? SETTLE_MISSING_MS : SETTLE_MS);
    return true;
  }

  private settle(): void {
    if (this.look()) return;
    const files = [...this.changed];
    this.changed.clear();
    this.listener.settled(files);
  }
}
