/** Frees what only old runs need. */
import type { Database } from "./database.js";
import { rowsTable } from "./tables.js";

/**
 * Keeps the last `keep` complete runs and any later ones, with all that they refer to, and returns the number of
 * runs removed. The caller holds the folder's lock.
 */
export function collectGarbage(db: Database, keep: number): number {
  const removed = db.transaction(() => {
    const oldest =
      "SELECT min(id) FROM (SELECT id FROM stored_runs WHERE history IS NOT NULL ORDER BY id DESC LIMIT ?)";
    const { changes } = db.prepare(`DELETE FROM stored_runs WHERE id < (${oldest})`).run(keep);
    db.exec(`
      DELETE FROM stored_results WHERE id NOT IN (SELECT result FROM stored_steps);
      CREATE TEMP TABLE used AS SELECT DISTINCT task.value AS key FROM stored_results, json_each(tasks) AS task;
      -- The key of a part of a task's result starts with the task's.
      DELETE FROM stored_tasks WHERE substr(key, 1, 32) NOT IN used;
      DELETE FROM stored_memos WHERE key NOT IN used;
      DROP TABLE used;
      DELETE FROM stored_blobs WHERE hash NOT IN (
        SELECT record ->> '$.sections' FROM stored_results
        UNION SELECT value FROM stored_results, json_each(record, '$.files')
        UNION SELECT value FROM stored_results, json_each(record, '$.datasets') WHERE value IS NOT NULL
        UNION SELECT value FROM stored_results, json_tree(record, '$.runs') WHERE type = 'text'
        UNION SELECT blob FROM stored_memos
        UNION SELECT value FROM stored_memos, json_each(runs));
      DELETE FROM stored_pieces WHERE hash NOT IN (SELECT piece FROM stored_blobs WHERE piece IS NOT NULL)`);
    const unused =
      "DELETE FROM stored_tables WHERE id NOT IN (SELECT content FROM stored_result_tables) RETURNING id, name";
    for (const { id, name } of db.prepare<[], { id: number; name: string }>(unused).all()) {
      db.prepare(`DELETE FROM ${rowsTable(name)} WHERE _content = ?`).run(id);
    }
    return changes;
  })();
  db.exec("VACUUM");
  return removed;
}
