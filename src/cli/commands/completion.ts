import { Argument, type Command } from "commander";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";

// Each asks the installed command, so it never goes stale. Where that offers nothing, files are offered.
const SCRIPTS: Readonly<Record<string, string>> = {
  bash: `_pubhouse() {
  mapfile -t COMPREPLY < <(pubhouse complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _pubhouse pubhouse`,
  zsh: `_pubhouse() {
  local -a offers=(\${(f)"$(pubhouse complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (($#offers)); then compadd -a offers; else _files; fi
}
compdef _pubhouse pubhouse`,
  fish: `function __pubhouse_offers
  set -l word (commandline -ct)
  pubhouse complete -- (commandline -opc)[2..] "$word" 2>/dev/null | string match -e ''
end
complete -c pubhouse -n '__pubhouse_offers >/dev/null' -f -a '(__pubhouse_offers)'`,
};

export function addCompletion(program: Command, act: Act): void {
  program
    .command("completion")
    .description("print the script with which a shell completes commands and flags")
    .addArgument(new Argument("<SHELL>").choices(Object.keys(SCRIPTS)))
    .addHelpText("after", example("completion bash >~/.local/share/bash-completion/completions/pubhouse"))
    .action(
      act(async (run, _flags, [shell = ""]) =>
        run.answer({ script: SCRIPTS[shell] }, () => [SCRIPTS[shell] ?? ""]),
      ),
    );
  program
    .command("complete", { hidden: true })
    .argument("[WORD...]")
    .action(act(async (run, _flags, words) => run.say(() => offersFor(program, words))));
}

/** What the last word could become. */
function offersFor(program: Command, words: readonly string[]): string[] {
  const [begun = "", previous] = words.toReversed();
  const help = program.createHelp();
  let command = program;
  for (const word of words.slice(0, -1))
    command = command.commands.find((one) => one.name() === word) ?? command;
  const options = [...help.visibleOptions(command), ...program.options];
  const awaited = options.find(({ long, required }) => long === previous && required);
  const offers = awaited
    ? (awaited.argChoices ?? [])
    : begun.startsWith("-")
      ? options.flatMap(({ long }) => long ?? [])
      : [
          ...help.visibleCommands(command).map((one) => one.name()),
          ...command.registeredArguments.flatMap(({ argChoices = [] }) => argChoices),
        ];
  return [...new Set(offers)].filter((offer) => offer.startsWith(begun));
}
