/** A long list of names that is put on the shelf once, and found there by later runs. */
import type { Memo } from "../../flow/task.js";
import type { Chore } from "../chores.js";
import { ListWriter } from "./list-writer.js";
import { listIn, type LongList, withLists } from "./long-list.js";
import type { Shelf } from "./shelf.js";

/** `identity` is that of a memo, and with none nothing is kept. The `pages` are gone through only if the list is not known. */
export function* keptNames(
  identity: unknown,
  pages: Iterable<string[]>,
  { shelf, memo }: { shelf?: Shelf; memo?: Memo },
): Chore<LongList<string[]>> {
  const known =
    shelf && identity !== undefined ? memo?.<{ names: string[] }>(["names", identity], { lazily: true }) : undefined;
  if (known?.value) return listIn(known.value, "names");
  const writer = new ListWriter<string[]>("strings", shelf);
  for (const page of pages) {
    writer.append(page);
    yield;
  }
  const names = writer.finish();
  known?.keep(withLists({}, { names }));
  return names;
}
