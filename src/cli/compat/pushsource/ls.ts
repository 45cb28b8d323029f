import { listSources, PushsourceConfError } from "../../../operations/list-sources.js";
import { redactSource } from "../../../sources/redact-source.js";
import { PubhouseError } from "../../../task/errors.js";
import { Invocation } from "../../invocation.js";
import { oneLine, printable } from "../../terminal.js";
import { withArguments } from "../drop-in.js";
import { itemModels } from "./item-model.js";
import { type Model, toBlack, toRepr, toYaml } from "./model.js";

const BAD_CONF_EXIT = 52;

const FORMATS = new Map<string, (item: Model) => string>([
  ["python", (item) => `${toRepr(item)},`],
  ["python-black", (item) => `${toBlack(item)},\n`],
  ["yaml", toYaml],
]);

export const pushsourceLs = withArguments(
  {
    name: "pushsource-ls",
    description: "List the push items of sources.",
    example: "staged:/srv/release",
    flags: {
      format: { help: "python, python-black (the default) or yaml" },
      debug: { kind: "switch", help: "log more, and show where an error came from" },
      src_url: {
        kind: "list",
        operands: true,
        required: true,
        help: "a source URL, such as staged:/some/dir",
      },
    },
    check: ({ format }) => void formatter(format),
  },
  async (flags, terminal) => {
    const debug = Number(flags.debug);
    const { options, reporter } = new Invocation(terminal, { debug });
    const format = formatter(flags.format);
    try {
      await listSources(flags.src_url, options, (source, items) => {
        const models = items.flatMap(itemModels);
        const print = (text: string): void => void terminal.stdout.write(`${printable(text)}\n`);
        reporter.aside(() => {
          print(`# Loaded source ${oneLine(redactSource(source))}`);
          for (const model of models) print(format(model));
          print(`# ${models.length} item(s) found in source`);
        });
      });
      return 0;
    } catch (error) {
      reporter.fail(error);
      return error instanceof PushsourceConfError ? BAD_CONF_EXIT : 1;
    }
  },
);

function formatter(name = "python-black"): (item: Model) => string {
  const format = FORMATS.get(name);
  if (format) return format;
  const choices = [...FORMATS.keys()].map((choice) => `'${choice}'`).join(", ");
  throw new PubhouseError("usage", `argument --format: invalid choice: '${name}' (choose from ${choices})`);
}
