import { Argument, type Command } from "commander";
import type { Account } from "../../../operations/access/accounts.js";
import type { Right } from "../../../operations/hub/rights.js";
import { groupBy } from "../../../task/collections.js";
import { repeatable } from "../../flag-values.js";
import { example } from "../../flags.js";
import type { Act } from "../../invocation.js";
import { table } from "../../output/table.js";
import { givenPassword, type PasswordFlags, withPasswordFlags } from "./password-flags.js";

const accounts = () => import("../../../operations/access/accounts.js");

export function addUser(program: Command, act: Act): void {
  const user = program
    .command("user")
    .description("manage accounts, and their rights on the hub's targets")
    .addHelpText("after", example("user add alice", "user grant alice release --target stage"));

  withPasswordFlags(user.command("add"))
    .description("create an account")
    .argument("<login>")
    .option("--name <text>", "the person's name")
    .option("--admin", "make it a super-user, who may do everything")
    .addHelpText("after", example("user add alice", "user add bob --password-stdin < password.txt"))
    .action(
      act<PasswordFlags & { name?: string; admin?: boolean }>(async (run, flags, [login = ""]) => {
        const password = await givenPassword(run.terminal, flags);
        const wanted = { login, password, name: flags.name, isAdmin: flags.admin };
        const account = await (await accounts()).addAccount(wanted, run.options);
        run.answer(account, () => [`Added ${login}.`, ...passwordLines(account)]);
      }),
    );

  user
    .command("list")
    .description("list the accounts, with their roles and rights")
    .addHelpText("after", example("user list --json"))
    .action(
      act(async (run) => {
        const all = await (await accounts()).listAccounts(run.options);
        const rows = all.map((one) => [one.login, one.name, one.roles.join(", "), rightsOf(one)]);
        run.answer(all, () =>
          rows.length === 0
            ? ["There is no account yet. Make one with `pubhouse user add LOGIN`."]
            : table(["LOGIN", "NAME", "ROLES", "RIGHTS"], rows),
        );
      }),
    );

  user
    .command("remove")
    .description("delete an account, with its rights and tokens")
    .argument("<login>")
    .addHelpText("after", example("user remove alice"))
    .action(
      act(async (run, _flags, [login = ""]) => {
        await (await accounts()).removeAccount(login, run.options);
        run.answer({ login }, () => [`Removed ${login}.`]);
      }),
    );

  withPasswordFlags(user.command("password"))
    .description("give an account a new password")
    .argument("<login>")
    .addHelpText("after", example("user password alice", "user password bob --password-env NEW_PASSWORD"))
    .action(
      act<PasswordFlags>(async (run, flags, [login = ""]) => {
        const password = await givenPassword(run.terminal, flags);
        const account = await (await accounts()).changePassword(login, password, run.options);
        run.answer(account, () => [`Changed the password of ${login}.`, ...passwordLines(account)]);
      }),
    );

  for (const change of ["grant", "revoke"] as const)
    user
      .command(change)
      .description(change === "grant" ? "give an account a right" : "take a right from an account")
      .argument("<login>")
      .addArgument(new Argument("<right>", "what it may do").choices(["view", "release", "approve"]))
      .option("--target <name>", "only on this target; repeat it for more (default: all)", repeatable)
      .addHelpText(
        "after",
        example(`user ${change} alice release --target stage`, `user ${change} bob approve`),
      )
      .action(
        act<{ target?: string[] }>(async (run, { target: targets }, [login = "", right]) => {
          const wanted = { login, right: right as Right, targets };
          const account = await (await accounts()).changeRight(change, wanted, run.options);
          const remains = account.rights.some(
            (held) =>
              held.right === right && (held.target === null || !targets || targets.includes(held.target)),
          );
          if (change === "revoke" && remains)
            run.reporter.print([`${login} still has that right, through a role or another grant.`]);
          run.answer(account, () => [`The rights of ${login}: ${rightsOf(account)}.`]);
        }),
      );
}

function passwordLines({ password }: Account): string[] {
  return password === undefined ? [] : [`The password, which is not shown again: ${password}`];
}

function rightsOf({ rights }: Account): string {
  const parts = [...groupBy(rights, ({ right }) => right)].map(
    ([right, held]) => `${right} on ${held.map(({ target }) => target ?? "all targets").join(", ")}`,
  );
  return parts.join("; ") || "none";
}
