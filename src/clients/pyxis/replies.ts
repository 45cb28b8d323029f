import * as z from "zod";

export const repositoryReply = z.object({
  release_categories: z.array(z.string()).nullish(),
  fbc_opt_in: z.boolean().nullish(),
});

export const indexReply = z.object({ ocp_version: z.string().min(1) });

export const signatureReply = z.object({
  _id: z.string().min(1),
  manifest_digest: z.string(),
  reference: z.string(),
  repository: z.string(),
  sig_key_id: z.string(),
  signature_data: z.string().nullish(),
});

export const errorReply = z.object({ detail: z.string() });

export function pageOf<Entry>(entry: z.ZodType<Entry>) {
  return z.object({ data: z.array(entry), total: z.int().nullish() });
}

/** A stored signature. Pyxis may leave out its `signature_data`. */
export type PyxisSignature = z.output<typeof signatureReply>;

/** `signature_data` is the OpenPGP message in base64. */
export type NewPyxisSignature = Omit<PyxisSignature, "_id"> & { readonly signature_data: string };
