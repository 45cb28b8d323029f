import type { ListedPackage } from "../../formats/repodata/read-packages.js";
import { InputError } from "../../task/errors.js";
import { keyOf } from "../unit.js";
import { insertUnits } from "../unit-store.js";
import { writeMembers } from "../write-members.js";
import type { SyncRun } from "./sync-run.js";
import { storeArrivals, takeIn } from "./take-in.js";

export function syncPackages(run: SyncRun, packages: readonly ListedPackage[]): Promise<void> {
  return takeIn(
    run,
    packages,
    () => true,
    async (arrivals) => {
      for (const { file, problems } of arrivals)
        if (problems) run.report.fail(file.href, new InputError(problems));
      const units = arrivals.flatMap(({ rpm }) => rpm?.unit ?? []);
      await storeArrivals(run, arrivals);
      await run.home.db.transaction().execute(async (tx) => {
        await insertUnits(tx, units);
        run.report.tally(
          await writeMembers(
            tx,
            run.repository,
            units.map((unit) => ({ key: keyOf(unit), unit })),
          ),
        );
      });
    },
  );
}
