/**
 * Spares the reading of records that an earlier run has read.
 *
 * Reading a component or a net only adds to the ends of some lists, and depends only on its text, on the definitions
 * above it, and on the names so far. So what a stretch of records added is kept under those three, and added again when
 * they recur. After a wire or a cell has moved, one stretch is read. After a name has changed, all from there on are.
 */
import { createHash } from "node:crypto";
import type { Memo } from "../../flow/task.js";
import { nextLandmark } from "../../support/landmark.js";
import type { IntList } from "../../support/lists.js";
import type { Tokens } from "../tokens.js";

/** A list that reading adds to. */
export interface Log<Items = unknown> {
  length(): number;
  since(length: number): Items;
  append(items: Items): void;
  /** What it has so far will not be asked for again. */
  relieve?(): void;
}

/** One that the reading of later records looks things up in. */
export interface NameLog<Items = unknown> extends Log<Items> {
  /** Of all that it has. */
  hash(): string;
}

export function logOfInts(list: IntList): Log<Int32Array> {
  return {
    length: () => list.length,
    since: (from) => list.view().subarray(from),
    append: (items) => list.append(items),
  };
}

export function logOf<Item>(items: readonly Item[], add: (item: Item) => unknown): Log<Item[]> {
  return {
    length: () => items.length,
    since: (from) => items.slice(from),
    append: (more) => more.forEach((item) => add(item)),
  };
}

export function hashed<Items extends string[] | Int32Array>(log: Log<Items>): NameLog<Items> {
  const digest = createHash("sha256");
  let length = 0;
  function hash(): string {
    const added: string[] | Int32Array = log.since(length);
    // No name has a zero in it.
    if (added.length > 0) digest.update(Array.isArray(added) ? `${added.join("\0")}\0` : added);
    length += added.length;
    return digest.copy().digest("hex");
  }
  return { ...log, hash };
}

export interface Logs {
  names: NameLog[];
  others: Log[];
}

export interface Surroundings {
  /** All else that reading a record depends on. */
  definitions(): unknown;
  /** Grows whenever reading does more than add to the logs, as when it warns or meets a comment. */
  events(): number;
}

const SHORTEST_STRETCH = 1 << 19;
/** A stretch is in memory as a whole. A longer record is always read. */
const LONGEST_STRETCH = 1 << 24;
const SEMICOLON = ";".charCodeAt(0);
/** It seems that a record ends here. Whether one does is known once it has been read. */
const END_OF_RECORD = /^;\s+(-|END)\s/;
const LOOK_AHEAD = 80;

interface Stretch {
  records: number;
  added: unknown[];
}

export class Replay {
  private readonly logs: Log[];
  private readonly names: NameLog[];

  constructor(
    private readonly tokens: Tokens,
    private readonly memo: Memo,
    { names, others }: Logs,
    private readonly around: Surroundings,
  ) {
    this.logs = [...names, ...others];
    this.names = names;
  }

  /**
   * Takes the records of a section up to its END. `readRecord` reads one with its semicolon, and is told its number.
   * Returns how many there are.
   */
  section(name: string, readRecord: (record: number) => void): number {
    const { tokens, logs, around } = this;
    let [record, definitions] = [0, undefined as unknown];
    while (!tokens.at("END")) {
      for (const log of logs) log.relieve?.();
      const text = this.stretchAhead();
      const [first, end] = [record, tokens.nextStart + (text?.length ?? SHORTEST_STRETCH)];
      const known =
        text && tokens.comments.length === 0
          ? this.memo<Stretch>([
              name,
              (definitions ??= around.definitions()),
              this.names.map((log) => log.hash()),
              text,
            ])
          : undefined;
      if (known?.value) {
        known.value.added.forEach((items, i) => logs[i].append(items));
        record += known.value.records;
        tokens.skipTo(end);
        continue;
      }
      const [events, lengths] = [around.events(), logs.map((log) => log.length())];
      while (tokens.lastStart + 1 < end && !tokens.at("END")) readRecord(record++);
      if (tokens.lastStart + 1 === end && around.events() === events)
        known?.keep({ records: record - first, added: logs.map((log, i) => log.since(lengths[i])) });
    }
    return record;
  }

  /** From the next word to the semicolon of a record some way on. */
  private stretchAhead(): Buffer | undefined {
    for (let length = 2 * SHORTEST_STRETCH; length <= LONGEST_STRETCH; length *= 2) {
      const bytes = this.tokens.ahead(length);
      const landmark = nextLandmark(bytes, SHORTEST_STRETCH, Math.min(bytes.length, 1.5 * SHORTEST_STRETCH));
      for (let at = bytes.indexOf(SEMICOLON, landmark); at >= 0; at = bytes.indexOf(SEMICOLON, at + 1))
        if (END_OF_RECORD.test(bytes.toString("latin1", at, at + LOOK_AHEAD))) return bytes.subarray(0, at + 1);
      if (bytes.length < length) break;
    }
    return undefined;
  }
}
