import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import type { Abortable } from "../connection.js";
import { pathOf } from "../paths.js";
import { detach, sessionOf } from "../session.js";
import { object, realDate, stored, text } from "./fields.js";
import { defineModel, type Init, Model } from "./model.js";
import { type Task, tasksOf } from "./task.js";

const RSYNC_TYPES = ["rpm_rsync_distributor", "iso_rsync_distributor", "docker_rsync_distributor"];

/** One way in which a repository is published. */
export class Distributor extends Model {
  declare readonly id: string;
  declare readonly typeId: string;
  declare readonly repoId?: string;
  declare readonly relativeUrl?: string;
  declare readonly lastPublish?: Date;
  /** Whether it publishes after each sync. */
  declare readonly autoPublish: boolean;
  /** In Pulp's terms. */
  declare readonly config: JsonObject;

  constructor(fields: Init<Distributor, "id" | "typeId">) {
    super(fields);
  }

  get isRsync(): boolean {
    return RSYNC_TYPES.includes(this.typeId);
  }

  /** Deletes it and what it published. That it is already gone is no failure. */
  async delete({ signal }: Abortable = {}): Promise<Task[]> {
    const { connection } = sessionOf(this);
    const path = pathOf("repositories", this.repoId ?? "", "distributors", this.id);
    const reports = await connection.task("DELETE", path, { signal });
    detach(this);
    return tasksOf(reports);
  }
}

/** How content gets into a repository. */
export class Importer extends Model {
  declare readonly typeId: string;
  /** In Pulp's terms. The server masks passwords. */
  declare readonly config: JsonObject;

  constructor(fields: Init<Importer, "typeId">) {
    super(fields);
  }
}

export class YumImporter extends Importer {
  constructor(fields: Init<Importer> = {}) {
    super({ ...fields, typeId: "yum_importer" });
  }
}

export class FileImporter extends Importer {
  constructor(fields: Init<Importer> = {}) {
    super({ ...fields, typeId: "iso_importer" });
  }
}

const config = stored("config", object.default({}));

defineModel(Distributor, {
  id: stored("id", z.string().min(1)),
  typeId: stored("distributor_type_id", z.string()),
  repoId: stored("repo_id", text),
  relativeUrl: stored("config.relative_url", text),
  lastPublish: realDate("last_publish"),
  autoPublish: stored("auto_publish", z.boolean().default(false)),
  config,
});
defineModel(Importer, { typeId: stored("importer_type_id", z.string()), config });
defineModel(YumImporter, {}, (document) => document.importer_type_id === "yum_importer");
defineModel(FileImporter, {}, (document) => document.importer_type_id === "iso_importer");
