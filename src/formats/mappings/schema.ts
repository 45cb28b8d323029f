import * as z from "zod";
import { yamlBoolean } from "../yaml/validate.js";
import { parseConstraint } from "./constraint.js";

const name = z.string().regex(/\S/, "cannot be empty");

const constraint = z
  .string()
  .refine((text) => parseConstraint(text) !== undefined, {
    error: ({ input }) =>
      `cannot be ${JSON.stringify(input)}. Write [!]key[:value][:hard|:soft], such as env:dev:hard`,
  })
  .describe("A tag that a placement must (hard) or should (soft) have: [!]key[:value][:hard|:soft].");

const image = name.describe("The image's name, as Aria lists it.");

const extras = {
  constraints: z.array(constraint).nullish().describe("Placement constraints, such as env:dev:hard."),
  script: z.string().nullish().describe("The cloud configuration. Aria encrypts ((sensitive:text)) in it."),
};

const regionName = name.describe("A region's full name: <cloud account> / <region>.");

/** One file of `image-mappings/`. */
export const mappingSchema = z.strictObject({
  $schema: z.string().optional().describe("Where editors find this file's JSON Schema."),
  name: name.describe("The mapping's name in Aria. The file's own name does not matter."),
  default: z
    .strictObject({ image, ...extras })
    .nullish()
    .describe("What every region gets that is neither listed nor ignored."),
  regions: z
    .array(z.strictObject({ name: regionName, image: image.nullish(), ...extras }))
    .nullish()
    .describe("Regions with values of their own. A field that is left out comes from the default."),
  ignoredRegions: z.array(regionName).nullish().describe("Regions that a push leaves alone."),
});

/** The keys of `content.yaml` that concern image mappings. Other tools' keys share the file. */
export const contentSchema = z.looseObject({
  "image-mapping": z
    .array(name)
    .nullish()
    .describe("The names of the mappings to pull and push. Without the list, all of them."),
  "region-mapping": z
    .strictObject({
      "cloud-account-tags": z
        .strictObject({
          "export-tag": z.string().nullish().describe("A pull reads the cloud accounts with this tag."),
          "import-tags": z
            .array(name)
            .nullish()
            .describe("A push writes to the cloud accounts with any of these tags."),
        })
        .nullish()
        .describe("Tags of cloud accounts, as key:value or key."),
    })
    .nullish()
    .describe("Which cloud accounts are used. Without it, all of them."),
});

const legacyText = z.string().nullish();

export const legacyEntrySchema = z.looseObject({
  name: legacyText,
  externalId: legacyText,
  cloudConfig: legacyText,
  constraints: z.array(z.looseObject({ expression: name, mandatory: yamlBoolean.nullish() })).nullish(),
});

/** A legacy region's `src-region-profile.json`. */
export const legacyRegionSchema = z.looseObject({ regionId: legacyText });
