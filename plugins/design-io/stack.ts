/** Chooses the kit and the layer stack of a design that has just been read. */
import { abbreviate, InputError, type StepContext } from "yieldflow";
import { gdsKey, type Stack, stackLayersOf, stackSection } from "yieldflow/design";
import { type Evidence, recogniseKit, recogniseSection } from "./recognise.js";

/** `kit` is set if the flow named none and one was recognised. */
export function chooseStack(context: StepContext, evidence: Evidence): { stack: Stack; kit?: string } {
  const { technology, gds, drawn } = evidence;
  const builtIn = context.builtInKits(stackSection);
  const named = context.kitName();
  const found = recogniseKit(context.builtInKits(recogniseSection), evidence);
  const name = named ?? found;
  const own = named !== undefined ? context.kit(stackSection) : found === undefined ? undefined : builtIn.get(found);
  const choices = [...builtIn].flatMap(([kit, stack]) => (stack ? [kit] : [])).join(", ");
  const hint = `Name its kit, with --kit or as kit: in the flow. That is one of ${choices}, or a file of your own (see docs/kits.md).`;
  if (named !== undefined && found !== undefined && named !== found && builtIn.get(named)) {
    throw new InputError(`the kit is ${named}, but the design is drawn in ${found}`, {
      hint: `Use the kit ${found}. A run has one kit.`,
    });
  }

  const rest = { outline: own?.outline, labelType: own?.label_type ?? 0 };
  const kit = named === undefined ? found : undefined;
  if (technology && !gds) return { stack: { layers: stackLayersOf(technology, own?.layers), ...rest }, kit };
  if (!own) {
    const cause = name === undefined ? "it is in no process that Yieldflow recognises" : `kit "${name}" has no stack`;
    throw new InputError(`the layers of the GDS cannot be named: ${cause}`, {
      hint: technology ? `${hint} Or leave the GDS out: a LEF and DEF need no kit.` : hint,
    });
  }
  if (!own.layers.some((layer) => layer.gds.some((number) => drawn.has(gdsKey(number))))) {
    const numbers = [...drawn].sort((a, b) => a - b).map((key) => `${key >>> 16}/${key & 0xffff}`);
    throw new InputError(
      `the GDS has nothing on the layers of kit "${name ?? ""}"; it has ${abbreviate(numbers, 12) || "no shapes"}`,
      { hint },
    );
  }
  const missing = technology?.layers.find(
    (layer) => layer.kind === "routing" && !own.layers.some((known) => known.name === layer.name),
  );
  if (missing)
    throw new InputError(`kit "${name ?? ""}" has no layer "${missing.name}", which the LEF routes on`, {
      hint: "Add it to the kit's stack.",
    });
  return { stack: { layers: own.layers, ...rest }, kit };
}
