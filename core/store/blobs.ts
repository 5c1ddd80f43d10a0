/**
 * Bytes by their hash. A large blob is kept as pieces, cut where its content says and not at fixed places. So two
 * versions of a dataset share all but the pieces around their differences, even if those shift the rest.
 */
import { StepError } from "../support/errors.js";
import { nextLandmark } from "../support/landmark.js";
import { arrayEndsOf, hashOf } from "./codec.js";
import type { Database } from "./database.js";

/** SQLite copies a value twice on its way in, and refuses one of a gigabyte. */
const [SHORTEST_PIECE, LONGEST_PIECE] = [1 << 19, 1 << 20];
/** An array this long starts and ends a piece, so that it is shared wherever it stands. */
const OWN_PIECE = 1 << 16;

function piecesOf(bytes: Uint8Array): Uint8Array[] {
  const ends = [0, ...arrayEndsOf(bytes), bytes.length];
  const stops = ends.filter((end, i) => end - ends[i - 1] >= OWN_PIECE || ends[i + 1] - end >= OWN_PIECE);
  const pieces: Uint8Array[] = [];
  let at = 0;
  for (const stop of [...stops, bytes.length]) {
    while (at < stop) {
      const end = stop - at <= LONGEST_PIECE ? stop : nextLandmark(bytes, at + SHORTEST_PIECE, at + LONGEST_PIECE);
      pieces.push(bytes.subarray(at, (at = end)));
    }
  }
  return pieces;
}

export function saveBlob(db: Database, hash: string, bytes: Uint8Array): void {
  if (db.prepare("SELECT 1 FROM stored_blobs WHERE hash = ?").get(hash)) return;
  const addPart = db.prepare("INSERT INTO stored_blobs VALUES (?, ?, ?, ?)");
  if (bytes.length < OWN_PIECE) return void addPart.run(hash, 0, bytes, null);
  const known = db.prepare("SELECT 1 FROM stored_pieces WHERE hash = ?");
  const addPiece = db.prepare("INSERT INTO stored_pieces VALUES (?, ?)");
  piecesOf(bytes).forEach((piece, part) => {
    const name = hashOf(piece);
    if (!known.get(name)) addPiece.run(name, piece);
    addPart.run(hash, part, Buffer.alloc(0), name);
  });
}

const PARTS = "stored_blobs AS own LEFT JOIN stored_pieces AS shared ON shared.hash = own.piece WHERE own.hash = ?";

export function readBlob(db: Database, hash: string): Buffer {
  const select = <Row>(query: string) => db.prepare<[string], Row>(query).pluck();
  const [size] = select<number>(`SELECT total(coalesce(length(shared.bytes), length(own.bytes))) FROM ${PARTS}`).all(
    hash,
  );
  const bytes = Buffer.allocUnsafeSlow(size);
  let at = 0;
  for (const part of select<Buffer>(`SELECT coalesce(shared.bytes, own.bytes) FROM ${PARTS} ORDER BY part`).iterate(
    hash,
  ))
    at += part.copy(bytes, at);
  if (hashOf(bytes) === hash) return bytes;
  throw damaged(db, "stored data does not match its hash");
}

export function damaged(db: Database, cause: string): StepError {
  return new StepError(`the design database is damaged: ${cause}`, {
    where: { file: db.name },
    hint: "Move it away; the next run makes a new one.",
  });
}
