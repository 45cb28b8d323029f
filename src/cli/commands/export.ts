import type { Command } from "commander";
import { BASE_URL_FORM, parseBaseUrl } from "../../operations/base-url.js";
import { PubhouseError } from "../../task/errors.js";
import { count } from "../../task/words.js";
import { parsedBy } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";

export function addExport(program: Command, act: Act): void {
  program
    .command("export")
    .description("write the published trees and download pages to a directory, for a static host")
    .argument("<DIR>", "gets the server's layout: pulp/, downloads/, content/origin/ and signatures/")
    .option(
      "--public-url <url>",
      "where DIR will be served; with it, .repo files are written too",
      parsedBy(parseBaseUrl, BASE_URL_FORM),
    )
    .addHelpText("after", example("export /var/www/html --public-url https://dl.example.com"))
    .action(
      act<{ publicUrl?: string }>(async (run, { publicUrl }, [directory = ""]) => {
        // An unset shell variable must not fill the working directory.
        if (directory === "") throw new PubhouseError("usage", "Name the directory to export to.");
        const { exportTo } = await import("../../operations/upkeep.js");
        const { renderStaticSite } = await import("../../web/portal/static-site.js");
        const report = await exportTo(directory, { ...run.options, publicUrl, renderSite: renderStaticSite });
        const { written, unchanged, removed } = report;
        const what = count(report.repositories.length, "repository", "repositories");
        run.answer(report, () => [
          `Exported ${what} to ${report.directory}: ${count(written, "file")} written, ${unchanged} unchanged, ${removed} removed.`,
          ...report.protected.map((id) => `Left out ${id}, which is protected.`),
          ...report.missing.map(
            (url) => `A download page links to ${url}, which no exported repository has.`,
          ),
        ]);
      }),
    );
}
