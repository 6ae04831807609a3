import { Argument, type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import type { CommandEntry } from '../command-entry.js';
import { listCompletions } from '../completions.js';
import { print } from '../output.js';

/** Each script asks hats for the completions, so it survives an upgrade. If there are none, the shell offers files. */
const SCRIPTS: Record<string, string> = {
  bash: `_hats() {
  local IFS=$'\\n'
  COMPREPLY=($(hats completion --words -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _hats hats`,
  zsh: `_hats() {
  local -a found
  found=(\${(f)"$(hats completion --words -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
compdef _hats hats`,
  fish: `function __hats_words
  set -l typed (commandline -ct)
  hats completion --words -- (commandline -opc)[2..-1] "$typed" 2>/dev/null
end
complete -c hats -a '(__hats_words)'`,
};

export function define(command: Command, allCommands: CommandEntry[]): void {
  const shells = Object.keys(SCRIPTS).join(', ');
  command
    .addArgument(new Argument('[shell]', shells))
    .addOption(new Option('--words', 'print the completions of the last word after --').hideHelp())
    .allowExcessArguments()
    .action(async (shell = '', { words }: { words?: boolean }) => {
      if (words) for (const word of await listCompletions(command.args, allCommands)) print(word);
      else if (Object.hasOwn(SCRIPTS, shell) && command.args.length === 1) print(SCRIPTS[shell] ?? '');
      else throw new HatsError(`Name one shell: ${shells}. For example: eval "$(hats completion bash)"`);
    });
}
