-- Tables named stored_* belong to Yieldflow and may change with a migration. The views are for people.

-- Datasets, written files and report sections, by the hash of their content. A large one has several parts.
CREATE TABLE stored_blobs (
  hash TEXT NOT NULL,
  part INTEGER NOT NULL,
  bytes BLOB NOT NULL,
  PRIMARY KEY (hash, part)
);

-- The result of each task, by the hash of its code and input.
CREATE TABLE stored_tasks (key TEXT PRIMARY KEY, bytes BLOB NOT NULL);

-- What a step made, as JSON. `key` is the hash of its code and parameters, or null if it must not be reused.
CREATE TABLE stored_results (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  key TEXT,
  record TEXT NOT NULL,
  tasks TEXT NOT NULL
);
CREATE INDEX stored_results_by_key ON stored_results (key);

CREATE TABLE stored_metrics (
  result INTEGER NOT NULL REFERENCES stored_results ON DELETE CASCADE,
  name TEXT NOT NULL,
  value,
  unit TEXT,
  better TEXT,
  PRIMARY KEY (result, name)
);

-- Each distinct content of a step's table. Its rows are in stored_rows_<name>, which is made on first use.
CREATE TABLE stored_tables (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL,
  hash TEXT NOT NULL,
  UNIQUE (name, hash)
);

CREATE TABLE stored_result_tables (
  result INTEGER NOT NULL REFERENCES stored_results ON DELETE CASCADE,
  content INTEGER NOT NULL REFERENCES stored_tables,
  PRIMARY KEY (result, content)
);

CREATE TABLE stored_runs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  flow TEXT NOT NULL,
  started TEXT NOT NULL,
  status TEXT NOT NULL,
  -- Set once every step has run: JSON of what a report of the run shows.
  history TEXT
);

CREATE TABLE stored_steps (
  run INTEGER NOT NULL REFERENCES stored_runs ON DELETE CASCADE,
  position INTEGER NOT NULL,
  step TEXT NOT NULL,
  uses TEXT NOT NULL,
  result INTEGER NOT NULL REFERENCES stored_results,
  cached INTEGER NOT NULL,
  reason TEXT NOT NULL,
  seconds REAL NOT NULL,
  PRIMARY KEY (run, position)
);
CREATE INDEX stored_steps_by_step ON stored_steps (step, run);

CREATE VIEW stored_current_steps AS
SELECT * FROM stored_steps WHERE run = (SELECT max(id) FROM stored_runs WHERE history IS NOT NULL);

CREATE VIEW runs AS
SELECT id AS run, flow, started, status FROM stored_runs;

CREATE VIEW steps AS
SELECT run, position, step, uses, cached, reason, seconds FROM stored_steps;

CREATE VIEW metric_history AS
SELECT run, step, name, value, unit, better
FROM stored_steps JOIN stored_metrics USING (result)
ORDER BY run, position, stored_metrics.rowid;

CREATE VIEW metrics AS
SELECT step, name, value, unit, better
FROM stored_current_steps JOIN stored_metrics USING (result)
ORDER BY position, stored_metrics.rowid;

CREATE VIEW datasets AS
SELECT step, dataset.key AS name, dataset.value AS hash,
  (SELECT sum(length(bytes)) FROM stored_blobs WHERE hash = dataset.value) AS bytes
FROM stored_current_steps
JOIN stored_results ON stored_results.id = result
JOIN json_each(record, '$.datasets') AS dataset
WHERE dataset.value IS NOT NULL;
