import * as z from "zod";
import { makeUnit } from "../unit.js";
import { addUnits, fieldsAs, type Import, readUpload, requireFile } from "./import.js";
import { checkStatedChecksum } from "./stated-checksum.js";

// dnf prefers `primary_zck` to `primary`, and yum `primary_db`, so the variants would displace ours too.
const GENERATED = /^(primary|filelists|other|updateinfo|group|modules)([_-]ext)?(_(db|zck|gz|xz|bz2|zst))*$/i;

const metadataKey = z.object({
  data_type: z
    .string()
    .regex(
      /^\w[\w.+-]{0,99}$/,
      'must be up to 100 letters, digits and "_.+-", and start with a letter or digit.',
    )
    .refine(
      (type) => !GENERATED.test(type),
      "names an index that publishing writes. Upload the packages, errata, groups or modules themselves.",
    ),
});

/** A file that repomd.xml lists under its `data_type`, such as a product certificate. */
export async function importMetadataFile(call: Import): Promise<void> {
  const { data_type } = fieldsAs(metadataKey, call.fields);
  const file = await requireFile(call);
  const read = await readUpload(call.job, file, { isRpm: false, wantsMd5: false });
  await checkStatedChecksum(call, file.path, read.sha256);
  const unit = makeUnit("yum_repo_metadata_file", data_type, {}, read);
  await addUnits(call, read.blobs, () => [{ unit, entry: { userMetadata: call.userMetadata } }]);
}
