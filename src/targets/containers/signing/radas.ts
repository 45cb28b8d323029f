import { PYXIS_AT_ONCE, type PyxisSignature } from "../../../clients/pyxis/client.js";
import type { RadasClient } from "../../../clients/radas/client.js";
import { type RadasConfig, readRadasConfig } from "../../../clients/radas/config.js";
import { InputError } from "../../../task/errors.js";
import { settleAll } from "../../../task/settle-all.js";
import { openPyxis } from "../pyxis.js";
import type { Claim, Signature, SimpleSigning, Site } from "../seams.js";

/** Has RADAS sign, and keeps the signatures in Pyxis. */
export async function radasSigning(site: Site): Promise<SimpleSigning> {
  const { images: { radas } = {}, taskId } = site.settings;
  if (!radas) throw new InputError({ message: "RADAS is not set up.", cure: "Set `radas` and `pyxis`." });
  // A dry run has no release, and sends nothing.
  const config = await readRadasConfig(radas.configFile, taskId ?? site.release ?? "", site.task.env);
  return new RadasSigning(site, config, radas.keys ?? []);
}

class RadasSigning implements SimpleSigning {
  readonly signsIndexes = false;
  /** Pyxis keeps a key id in the case in which it came. Here each has one spelling: the first that was named. */
  private readonly spellings = new Map<string, string>();
  private client: RadasClient | undefined;

  constructor(
    private readonly site: Site,
    private readonly config: RadasConfig,
    private readonly usualKeys: readonly string[],
  ) {
    for (const key of usualKeys) this.adopt(key);
  }

  async keysFor(repository: string, asked: readonly string[] | undefined): Promise<string[]> {
    const keys = asked?.length ? asked : this.usualKeys;
    const unusable = keys.find((key) => !/^\S+$/.test(key));
    if (unusable === undefined) return [...new Set(keys.map((key) => this.adopt(key)))];
    throw new InputError({
      message: `${JSON.stringify(unusable)} cannot name a signing key for ${repository}.`,
      cure: "Give the key's id, or one of RADAS's `key_aliases`.",
    });
  }

  async sign(claims: readonly Claim[]): Promise<Signature[]> {
    if (claims.length === 0) return [];
    const { RadasClient } = await import("../../../clients/radas/client.js");
    this.client ??= new RadasClient(this.config, this.site.task);
    const signed = await this.client.sign(claims);
    return claims.map((claim, at) => ({ ...claim, data: signed[at] }));
  }

  async list(repository: string, digests: readonly string[]): Promise<Signature[]> {
    const byClaim = new Map<string, Signature>();
    for (const record of await (await openPyxis(this.site)).signatures(digests)) {
      if (record.repository !== repository) continue;
      const claim = claimIn(record);
      const key = this.spellings.get(claim.key.toLowerCase()) ?? claim.key;
      byClaim.set(identityOf(claim), {
        ...claim,
        key,
        ...(record.signature_data && { data: record.signature_data }),
      });
    }
    return [...byClaim.values()];
  }

  async add(signatures: readonly Signature[]): Promise<void> {
    const pyxis = await openPyxis(this.site);
    await settleAll(signatures, PYXIS_AT_ONCE, async ({ repository, digest, reference, key, data }) => {
      if (data === undefined) throw new Error(`The signature for ${reference} has no content.`);
      await pyxis.addSignature({
        manifest_digest: digest,
        reference,
        repository,
        sig_key_id: key,
        signature_data: data,
      });
    });
  }

  async remove(claims: readonly Claim[]): Promise<void> {
    const pyxis = await openPyxis(this.site);
    const unwanted = new Set(claims.map(identityOf));
    const records = await pyxis.signatures(claims.map(({ digest }) => digest));
    const going = records.filter((record) => unwanted.has(identityOf(claimIn(record))));
    await settleAll(going, PYXIS_AT_ONCE, ({ _id }) => pyxis.deleteSignature(_id));
  }

  private adopt(key: string): string {
    const spelling = this.spellings.get(key.toLowerCase()) ?? key;
    this.spellings.set(key.toLowerCase(), spelling);
    return spelling;
  }
}

function claimIn({ repository, manifest_digest, reference, sig_key_id }: PyxisSignature): Claim {
  return { repository, digest: manifest_digest, reference, key: sig_key_id };
}

function identityOf({ repository, digest, reference, key }: Claim): string {
  return JSON.stringify([repository, digest, reference, key.toLowerCase()]);
}
