-- A large blob is cut into pieces, which are stored once however many blobs have them. Its parts then name those, and
-- have no bytes of their own.
CREATE TABLE stored_pieces (hash TEXT PRIMARY KEY, bytes BLOB NOT NULL);
ALTER TABLE stored_blobs ADD COLUMN piece TEXT;

-- Values that steps keep for their later runs, by the hash of their code and identity.
CREATE TABLE stored_memos (key TEXT PRIMARY KEY, blob TEXT NOT NULL);

-- The CRC-32 of `record`. The results of format 1 have none.
ALTER TABLE stored_results ADD COLUMN crc INTEGER;

DROP VIEW datasets;
CREATE VIEW datasets AS
SELECT step, dataset.key AS name, dataset.value AS hash,
  (
    SELECT sum(coalesce(length(shared.bytes), length(own.bytes)))
    FROM stored_blobs AS own LEFT JOIN stored_pieces AS shared ON shared.hash = own.piece
    WHERE own.hash = dataset.value
  ) AS bytes
FROM stored_current_steps
JOIN stored_results ON stored_results.id = result
JOIN json_each(record, '$.datasets') AS dataset
WHERE dataset.value IS NOT NULL;
