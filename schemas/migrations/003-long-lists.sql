-- A long list in a dataset, a report's sections or a memo is stored apart, in runs that are blobs of their own. A result's
-- record has them under `runs`, by the blob that refers to them, and a memo has a JSON list of them.
ALTER TABLE stored_memos ADD COLUMN runs TEXT;

-- For a blob in one part: the CRC-32 of its hash xor that of its bytes, which is quicker to check than the hash.
-- Older blobs have none.
ALTER TABLE stored_blobs ADD COLUMN crc INTEGER;

DROP VIEW datasets;
CREATE VIEW datasets AS
SELECT step, dataset.key AS name, dataset.value AS hash,
  (
    SELECT sum(coalesce(length(shared.bytes), length(own.bytes)))
    FROM stored_blobs AS own LEFT JOIN stored_pieces AS shared ON shared.hash = own.piece
    WHERE own.hash IN (SELECT dataset.value UNION SELECT value FROM json_each(record, '$.runs."' || dataset.value || '"'))
  ) AS bytes
FROM stored_current_steps
JOIN stored_results ON stored_results.id = result
JOIN json_each(record, '$.datasets') AS dataset
WHERE dataset.value IS NOT NULL;
