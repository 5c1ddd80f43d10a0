/**
 * Bytes by their hash. A large blob is kept as pieces, cut where its content says and not at fixed places. So two
 * versions of a file share all but the pieces around their differences, even if those shift the rest.
 */
import { crc32 } from "node:zlib";
import { LONGEST_RUN, SHORTEST_RUN } from "../support/bulk/list-writer.js";
import { StepError } from "../support/errors.js";
import { nextLandmark } from "../support/landmark.js";
import { sum } from "../support/lists.js";
import { hashOf } from "./codec.js";
import { type Database, prepared } from "./database.js";

/** SQLite copies a value twice on its way in, and refuses one of a gigabyte. */
function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length;) {
    const isLast = bytes.length - at <= LONGEST_RUN;
    yield bytes.subarray(at, (at = isLast ? bytes.length : nextLandmark(bytes, at + SHORTEST_RUN, at + LONGEST_RUN)));
  }
}

/** Not one CRC over both: for no bytes, Node may forget the value that it was to start from. */
function checkSum(hash: string, bytes: Uint8Array): number {
  return crc32(hash) ^ crc32(bytes);
}

export function saveBlob(db: Database, hash: string, bytes: Uint8Array): void {
  if (prepared(db, "SELECT 1 FROM stored_blobs WHERE hash = ?").get(hash)) return;
  const addPart = prepared(db, "INSERT INTO stored_blobs VALUES (?, ?, ?, ?, ?)");
  if (bytes.length <= LONGEST_RUN) return void addPart.run(hash, 0, bytes, null, checkSum(hash, bytes));
  db.transaction(() => {
    for (const [part, piece] of [...piecesOf(bytes)].entries()) {
      const name = hashOf(piece);
      if (!prepared(db, "SELECT 1 FROM stored_pieces WHERE hash = ?").get(name))
        prepared(db, "INSERT INTO stored_pieces VALUES (?, ?)").run(name, piece);
      addPart.run(hash, part, Buffer.alloc(0), name, null);
    }
  })();
}

const PARTS = "stored_blobs AS own LEFT JOIN stored_pieces AS shared ON shared.hash = own.piece WHERE own.hash = ?";

/** The memory is the blob's alone. */
export function readBlob(db: Database, hash: string): Buffer {
  const single = prepared(db, "SELECT bytes, crc FROM stored_blobs WHERE hash = ? AND crc IS NOT NULL").get(hash) as
    { bytes: Buffer; crc: number } | undefined;
  const bytes = single?.bytes ?? joinedParts(db, hash);
  if (single ? checkSum(hash, bytes) === single.crc : hashOf(bytes) === hash) return bytes;
  throw damaged(db, "stored data does not match its hash");
}

function joinedParts(db: Database, hash: string): Buffer {
  const select = (column: string) => prepared(db, `SELECT ${column} FROM ${PARTS} ORDER BY part`).pluck();
  const bytes = Buffer.allocUnsafeSlow(
    sum(select("coalesce(length(shared.bytes), length(own.bytes))").all(hash) as number[]),
  );
  let at = 0;
  for (const part of select("coalesce(shared.bytes, own.bytes)").iterate(hash)) at += (part as Buffer).copy(bytes, at);
  return bytes;
}

export function damaged(db: Database, cause: string): StepError {
  return new StepError(`the design database is damaged: ${cause}`, {
    where: { file: db.name },
    hint: "Move it away; the next run makes a new one.",
  });
}
