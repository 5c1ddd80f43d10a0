import { definePlugin, outputFile, z } from "yieldflow";
import { markerDatabase, renderReport } from "yieldflow/report";

export default definePlugin({
  name: "report",
  steps: {
    report: {
      description:
        "Writes all that came before as one offline HTML file, and its hot spots as a KLayout marker database.",
      params: z.object({
        file: outputFile().default("report.html").describe("Under --out."),
        markers: outputFile()
          .default("hotspots.lyrdb")
          .describe("Under --out. It is written if any step drew a layout."),
      }),
      metrics: {},
      summarises: true,
      async run({ params, history }) {
        const run = await history();
        const markers = markerDatabase(run);
        return { files: { [params.file]: await renderReport(run), ...(markers && { [params.markers]: markers }) } };
      },
    },
  },
});
