package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and flags in a shell",
		UsageText: "certverify completion bash|zsh|fish",
		Description: "Add one of these lines to ~/.bashrc, ~/.zshrc or ~/.config/fish/config.fish:\n" +
			"  source <(certverify completion bash)\n  source <(certverify completion zsh)\n  certverify completion fish | source",
		Action: func(c *cli.Context) (err error) {
			var script string
			switch shell := strings.Join(c.Args().Slice(), " "); shell {
			case "bash":
				script = bashCompletion(c.App.Commands)
			case "zsh":
				script = zshPreamble + bashCompletion(c.App.Commands)
			case "fish":
				script = fishCompletion(c.App.Commands)
			default:
				return usageError(c, fmt.Errorf("the shell must be bash, zsh or fish, not %q", shell))
			}
			_, err = fmt.Print(script)
			return err
		},
	}
}

// zshPreamble lets zsh run a script for bash, even if its own completion is not yet loaded.
const zshPreamble = `(( $+functions[compdef] )) || { autoload -U compinit && compinit }
autoload -U +X bashcompinit && bashcompinit
`

// The scripts list the words themselves. The library's completion would run the
// program, and make it exit 0 whenever its last word is a certain flag.
func bashCompletion(commands []*cli.Command) string {
	var names, cases []string
	for _, command := range commands {
		names = append(names, command.Name)
		cases = append(cases, fmt.Sprintf("      %s) words='--%s' ;;", command.Name, strings.Join(flagNames(command), " --")))
	}
	return fmt.Sprintf(`_certverify() {
  local word=${COMP_WORDS[COMP_CWORD]} words=
  if [[ $COMP_CWORD -eq 1 ]]; then
    words='%s'
  elif [[ $word == -* ]]; then
    case ${COMP_WORDS[1]} in
%s
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _certverify certverify
`, strings.Join(names, " "), strings.Join(cases, "\n"))
}

func fishCompletion(commands []*cli.Command) string {
	var script strings.Builder
	for _, command := range commands {
		fmt.Fprintf(&script, "complete -c certverify -f -n __fish_use_subcommand -a %s -d %q\n", command.Name, command.Usage)
		fmt.Fprintf(&script, "complete -c certverify -n '__fish_seen_subcommand_from %s' -l %s\n", command.Name, strings.Join(flagNames(command), " -l "))
	}
	return script.String()
}
