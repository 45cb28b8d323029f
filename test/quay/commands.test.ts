import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeManifestList } from "../../src/cli/compat/quay/merge-manifest-list.js";
import { clearRepo, removeRepo } from "../../src/cli/compat/quay/repositories.js";
import { tagImage } from "../../src/cli/compat/quay/tag-image.js";
import { untag } from "../../src/cli/compat/quay/untag.js";
import { attachmentTag } from "../../src/formats/oci/manifest.js";
import { certify } from "../access/support.js";
import { writeTree } from "../support/files.js";
import { buildImage, buildIndex, seed } from "../support/images.js";
import { startPyxis } from "../support/pyxis.js";
import { startRegistry } from "../support/registry.js";

const PLUGIN = `
import { appendFileSync } from "node:fs";
const names = ["images_tagged", "images_untagged", "repositories_cleared", "repositories_removed"];
const note = (name) => (args) => appendFileSync(new URL("hooks", import.meta.url), JSON.stringify([name, args]) + "\\n");
export default Object.fromEntries(names.map((name) => ["quay_" + name, note(name)]));`;

const NATIVE = process.arch === "x64" ? "amd64" : process.arch;
const [native, s390x] = [buildImage({ arch: NATIVE }), buildImage({ arch: "s390x" })];
const list = buildIndex([s390x, native]);

async function setUp() {
  const quay = await startRegistry({
    auth: "token",
    users: { writer: "w:pass", reader: "r" },
    allows: (user, repository) => user === (repository.startsWith("build/") ? "reader" : "writer"),
    quayToken: "token",
  });
  const cwd = writeTree({ "pubhouse.yaml": "plugins: [./plugin.mjs]", "plugin.mjs": PLUGIN, hooks: "" });
  const env = {
    HOME: join(cwd, "nowhere"),
    QUAY_PASSWORD: "w:pass",
    DEST_QUAY_PASSWORD: "w:pass",
    QUAY_API_TOKEN: "token",
  };
  async function run(command: typeof untag, line: string) {
    let text = "";
    const output = {
      write(content: string | Uint8Array) {
        text += content;
      },
    };
    const argv = line.replaceAll("HOST", quay.host).split(" ");
    const code = await command(argv, {
      env,
      cwd,
      stdout: output,
      stderr: output,
      signal: new AbortController().signal,
    });
    expect(existsSync(env.HOME)).toBe(false);
    return { code, text };
  }
  const hooks = () =>
    readFileSync(join(cwd, "hooks"), "utf8")
      .replaceAll(quay.host, "HOST")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { quay, cwd, run, hooks };
}

const SOURCE = "--source-ref HOST/build/app:1 --source-quay-user reader --source-quay-password r";

test("tag-image copies this machine's architecture, or all, with a login for each side", async () => {
  const { quay, run, hooks } = await setUp();
  seed(quay, "build/app", "1", list);
  const ignored = "--remote-exec --ssh-remote-host-port 22 --container-exec --docker-timeout 5";
  const line = `${SOURCE} --quay-user writer ${ignored}`;
  expect(await run(tagImage, `${line} --dest-ref HOST/acme/app:b --dest=HOST/acme/app:a`)).toMatchObject({
    code: 0,
  });
  expect(await run(tagImage, `${line} --dest-ref HOST/acme/app:all --all`)).toMatchObject({ code: 0 });
  expect(quay.tags("acme/app")).toEqual({ a: native.digest, b: native.digest, all: list.digest });
  expect(hooks()[0]).toEqual([
    "images_tagged",
    { source_ref: "HOST/build/app:1", dest_refs: ["HOST/acme/app:a", "HOST/acme/app:b"] },
  ]);
});

test.each([
  ["--help", 0, "--ssh-key-filename SSH_KEY_FILENAME"],
  [SOURCE, 2, "pubtools-quay-tag-image: error: the following arguments are required: --dest-ref"],
  [`${SOURCE} --dest-ref HOST/acme/app:1`, 1, "Give both --quay-user and --quay-password"],
  [`${SOURCE} --dest-ref HOST/acme/app:1 --quay-user writer`, 1, "build/app:1"],
])("tag-image %s exits with %i", async (line, code, text) => {
  const { run, hooks } = await setUp();
  expect(await run(tagImage, line)).toEqual({ code, text: expect.stringContaining(text) });
  expect(hooks()).toEqual([]);
});

test("merge-manifest-list tells variants apart, and refuses a single image", async () => {
  const { quay, run } = await setUp();
  const [v6, v7, newV7] = [["v6"], ["v7"], ["v7", "new"]].map(([variant, text = ""]) =>
    buildImage({ arch: "arm", variant, files: { text } }),
  );
  seed(quay, "build/app", "1", buildIndex([newV7 as typeof list]));
  seed(quay, "acme/app", "1", buildIndex([v6, v7] as (typeof list)[]));
  seed(quay, "acme/app", "single", native);
  const line = `${SOURCE} --dest-quay-user writer --dest-ref HOST/acme/app`;
  expect(await run(mergeManifestList, `${line}:1`)).toMatchObject({ code: 0 });
  const { manifests } = JSON.parse(String(quay.manifest("acme/app", "1")?.bytes));
  expect(manifests).toMatchObject([{ digest: newV7?.digest }, { digest: v6?.digest }]);
  expect(await run(mergeManifestList, `${line}:single`)).toEqual({
    code: 1,
    text: expect.stringContaining("single image"),
  });
});

test("untag keeps an image's last tag unless it is told, and then takes its signatures along", async () => {
  const { quay, run, hooks } = await setUp();
  const [note, signature] = [buildImage({ files: { a: "att" } }), buildImage({ files: { a: "sig" } })];
  const kept = { child: native, [attachmentTag(native.digest, "sig")]: signature };
  const attached = {
    [attachmentTag(s390x.digest, "att")]: note,
    [attachmentTag(note.digest, "sig")]: signature,
  };
  for (const [tag, image] of Object.entries({ a: list, b: list, c: list, ...kept, ...attached }))
    seed(quay, "acme/app", tag, image);
  const references = (...tags: string[]) =>
    `--quay-user writer${tags.map((tag) => ` --reference HOST/acme/app:${tag}`).join("")}`;

  expect(await run(untag, references("c", "unknown"))).toMatchObject({ code: 0 });
  expect(await run(untag, references("a", "b"))).toEqual({
    code: 1,
    text: expect.stringContaining("--remove-last"),
  });
  expect(quay.tags("acme/app")).toMatchObject({ a: list.digest, b: list.digest });
  expect(await run(untag, `${references("b", "a")} --remove-last`)).toMatchObject({ code: 0 });
  expect(Object.keys(quay.tags("acme/app"))).toEqual(Object.keys(kept));
  expect(hooks().at(-1)).toEqual([
    "images_untagged",
    {
      untag_refs: ["HOST/acme/app:a", "HOST/acme/app:b"],
      lost_refs: [list, s390x].map(({ digest }) => `HOST/acme/app@${digest}`).sort(),
    },
  ]);
});

test("untag removes a tag from a registry that lacks Quay's API", async () => {
  const { quay, run } = await setUp();
  for (const tag of ["a", "b"]) seed(quay, "acme/app", tag, list);
  quay.hook = ({ path }) => (path.startsWith("/api/") ? { status: 404 } : undefined);
  expect(await run(untag, "--quay-user writer --reference HOST/acme/app:a")).toMatchObject({ code: 0 });
  expect(quay.tags("acme/app")).toEqual({ b: list.digest });
});

test.each([
  ["clear-repo", clearRepo, ["images_untagged", "repositories_cleared"], true],
  ["remove-repo", removeRepo, ["repositories_removed"], false],
])(
  "%s needs no --signers, and spares another repository's signatures",
  async (_, command, called, isKept) => {
    const { quay, cwd, run, hooks } = await setUp();
    const signatures = ["acme/app", "acme/other"].flatMap((repository) =>
      [native, s390x].map(({ digest }, at) => ({
        _id: `${repository.slice(5)}${at}`,
        repository,
        manifest_digest: digest,
        reference: `example.com/${repository}:1`,
        sig_key_id: "KEY",
        signature_data: "",
      })),
    );
    const pyxis = await startPyxis({ signatures });
    const { cert, key } = certify("publisher", "authority");
    writeTree({ crt: cert, key }, cwd);
    for (const name of ["org/acme----app", "org/acme----other", "org/base"]) seed(quay, name, "1", list);

    const services = `--quay-host HOST --quay-user writer --pyxis-server ${pyxis.url} --pyxis-ssl-crtfile crt --pyxis-ssl-keyfile key`;
    expect(await run(command, `--repositories base,acme/app --quay-org org ${services}`)).toMatchObject({
      code: 0,
    });
    expect(pyxis.signatures.map(({ _id }) => _id)).toEqual(["other0", "other1"]);
    expect([quay.tags("org/acme----app"), quay.tags("org/acme----other")]).toEqual([{}, { 1: list.digest }]);
    expect(quay.repositories.has("org/base")).toBe(isKept);
    expect(hooks().map(([name]) => name)).toEqual(called);
    expect(hooks().at(-1)[1]).toEqual({ repository_ids: ["acme/app", "base"] });
  },
);
