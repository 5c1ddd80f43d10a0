import { definePlugin, InputError, outputFile, z } from "yieldflow";
import { LAYOUT_DATASETS, placedDesignOf, stackSection } from "yieldflow/design";
import { compressedFor, writeDef, writeGds } from "yieldflow/formats";
import { readDesign } from "./read-design.js";
import { recogniseSection } from "./recognise.js";
import { streamOut } from "./stream-out.js";

const fileParams = (name: string) =>
  z.object({ file: outputFile().default(name).describe("Under --out. A name that ends in .gz is compressed.") });

export default definePlugin({
  name: "design-io",
  kit: [stackSection, recogniseSection],
  steps: {
    "read-design": readDesign,
    "write-def": {
      description: "Writes the design as a DEF. What was read and is not used, comments too, is written back.",
      params: fileParams("design.def"),
      reads: [...LAYOUT_DATASETS, "def"],
      metrics: {},
      run({ params: { file }, read, find }) {
        const def = find("def");
        if (!def)
          throw new InputError("the design was read from a GDS, so it has no cells and nets for a DEF", {
            hint: "Use write-gds.",
          });
        const design = {
          def,
          netlist: read("netlist"),
          floorplan: read("floorplan"),
          placement: read("placement"),
          routing: read("routing"),
        };
        return { files: { [file]: compressedFor(file, writeDef(design)) } };
      },
    },
    "write-gds": {
      description: "Writes the design as GDSII, with the kit's layer numbers.",
      params: fileParams("design.gds"),
      reads: LAYOUT_DATASETS,
      metrics: {},
      run(context) {
        const { file } = context.params;
        const design = placedDesignOf(context);
        const library = design ? streamOut(design, context.read("stack"), context.warn) : context.read("gds");
        return { files: { [file]: compressedFor(file, writeGds(library)) } };
      },
    },
  },
});
