import type { Command } from "commander";
import { parseDuration } from "../../../task/duration.js";
import { formatTime } from "../../../task/words.js";
import { parsedBy, repeatable } from "../../flag-values.js";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { table } from "../../output/table.js";

const tokens = () => import("../../../operations/access/tokens.js");

const MAX_LIFETIME_MS = 36_500 * 86_400_000;

export function addToken(program: Command, act: Act): void {
  const token = program
    .command("token")
    .description("manage the API tokens with which CI calls the hub")
    .addHelpText("after", example("token create alice --name nightly", "token list"));

  token
    .command("create")
    .description("make a token that acts for an account, and print it once")
    .argument("<login>")
    .option("--name <text>", "what it is for", "unnamed")
    .option("--target <name>", "make it good only for this target; repeat it for more", repeatable)
    .option(
      "--expires <time>",
      "how long it lasts (default: until it is revoked)",
      parsedBy(expiryAfter, "Write a number and a unit, such as 12h or 90d, of up to 100 years."),
    )
    .addHelpText("after", example("token create ci --name nightly --target stage --expires 90d"))
    .action(
      act<{ name: string; target?: string[]; expires?: string }>(async (run, flags, [login = ""]) => {
        const request = { name: flags.name, targets: flags.target, expiresAt: flags.expires };
        const made = await (await tokens()).createTokenFor(login, request, run.options);
        // Stdout has the secret alone, for `$(…)`.
        if (!run.flags.json) run.reporter.print([`Made ${made.id} for ${login}. It is not shown again.`]);
        run.answer(made, () => [made.token]);
      }),
    );

  token
    .command("list")
    .description("list tokens, without their secrets")
    .argument("[login]", "only this account's")
    .addHelpText("after", example("token list", "token list ci --json"))
    .action(
      act(async (run, _flags, [login]) => {
        const all = await (await tokens()).listTokensOf(login, run.options);
        const when = (time: string | null): string =>
          time === null ? "never" : formatTime(Date.parse(time));
        const rows = all.map((one) => [
          one.id,
          one.login,
          one.name,
          one.targets?.join(", ") ?? "all",
          when(one.expiresAt),
          when(one.lastUsedAt),
        ]);
        run.answer(all, () =>
          rows.length === 0
            ? ["There is no token. Make one with `pubhouse token create LOGIN`."]
            : table(["ID", "ACCOUNT", "NAME", "TARGETS", "EXPIRES", "LAST USED"], rows),
        );
      }),
    );

  token
    .command("revoke")
    .description("make a token void at once")
    .argument("<id>", "as `token list` shows it")
    .addHelpText("after", example("token revoke token-3f9a1c07be52"))
    .action(
      act(async (run, _flags, [id = ""]) => {
        const revoked = await (await tokens()).revokeAnyToken(id, run.options);
        run.answer(revoked, () => [`Revoked ${id} (${revoked.name}) of ${revoked.login}.`]);
      }),
    );
}

function expiryAfter(text: string): string | undefined {
  const lifetime = parseDuration(text);
  return lifetime && lifetime <= MAX_LIFETIME_MS ? new Date(Date.now() + lifetime).toISOString() : undefined;
}
