package cli

import (
	"fmt"
	"strings"
)

// Completion returns a script that completes commands and flags in a shell. The
// script lists the words itself, so the program needs no mode that skips its work.
func (app *App) Completion(shell string) (string, error) {
	switch shell {
	case "bash":
		return app.bashCompletion(), nil
	case "zsh":
		return zshPreamble + app.bashCompletion(), nil
	case "fish":
		return app.fishCompletion(), nil
	}
	return "", fmt.Errorf("the shell must be bash, zsh or fish, not %q", shell)
}

// zshPreamble lets zsh run a script for bash, even if its own completion is not yet loaded.
const zshPreamble = `(( $+functions[compdef] )) || { autoload -U compinit && compinit }
autoload -U +X bashcompinit && bashcompinit
`

func (app *App) bashCompletion() string {
	var cases []string
	for _, command := range app.Commands {
		cases = append(cases, fmt.Sprintf("      %s) words='--%s' ;;", command.Name, strings.Join(command.flagNames(), " --")))
	}
	return fmt.Sprintf(`_%[1]s() {
  local word=${COMP_WORDS[COMP_CWORD]} words=
  if [[ $COMP_CWORD -eq 1 ]]; then
    words='%[2]s'
  elif [[ $word == -* ]]; then
    case ${COMP_WORDS[1]} in
%[3]s
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _%[1]s %[1]s
`, app.Name, strings.Join(app.commandNames(), " "), strings.Join(cases, "\n"))
}

func (app *App) fishCompletion() string {
	var script strings.Builder
	for _, command := range app.Commands {
		fmt.Fprintf(&script, "complete -c %s -f -n __fish_use_subcommand -a %s -d %q\n", app.Name, command.Name, command.Usage)
		fmt.Fprintf(&script, "complete -c %s -n '__fish_seen_subcommand_from %s' -l %s\n", app.Name, command.Name, strings.Join(command.flagNames(), " -l "))
	}
	return script.String()
}
