import type { Activity } from "../../design/activity.js";
import type { Source } from "../../support/files.js";
import { Text } from "../text.js";
import { readSaif } from "./saif.js";
import { readVcd } from "./vcd.js";

/** A SAIF or a VCD, whichever it is. */
export function readActivity(source: Source): Activity {
  const file = new Text(source);
  return /\(\s*SAIFILE\b/.test(file.text.slice(0, 1 << 16)) ? readSaif(file) : readVcd(file);
}
