package cmdline

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// Completion returns a script that completes commands, flags and their values in a shell. The script
// lists the words itself: the library's own would need a flag that makes any command skip its work and exit 0.
//
// A command whose ArgsUsage is set takes one of the words that it separates by "|", and no file.
func Completion(app *cli.App, shell string) (string, error) {
	switch shell {
	case "bash":
		return bashCompletion(app), nil
	case "zsh":
		return zshCompletion(app), nil
	case "fish":
		return fishCompletion(app), nil
	}
	return "", fmt.Errorf("the shell must be bash, zsh or fish, not %q", shell)
}

// offers returns the words that may follow a flag, or else whether the names of files may.
func offers(f cli.Flag) (words string, files bool) {
	t := traitsOf(f)
	_, anyText := f.(*cli.StringFlag)
	return strings.Join(t.values, " "), anyText || t.role == input || t.role == output
}

func arguments(command *cli.Command) string { return strings.ReplaceAll(command.ArgsUsage, "|", " ") }

// flagsOf returns a command's flags, with --help.
func flagsOf(command *cli.Command) []cli.Flag {
	flags := []cli.Flag{cli.HelpFlag}
	for _, f := range command.Flags {
		if f != cli.HelpFlag {
			flags = append(flags, f)
		}
	}
	return flags
}

const bashScript = `_%[1]s() {
  local i=$COMP_CWORD word=${COMP_WORDS[COMP_CWORD]} words=
  # Bash cuts a word at =, : and @, and replaces only what follows the last = or :.
  while [[ $i -gt 2 && ( ${COMP_WORDS[i]} == [=:] || ${COMP_WORDS[i-1]} == [=:@] ) ]]; do
    i=$((i - 1))
    word=${COMP_WORDS[i]}$word
  done
  local before=${COMP_WORDS[i-1]}
  if [[ $word == -*=* ]]; then
    before=${word%%%%=*} word=${word#*=}
  fi
  COMPREPLY=()
  if [[ $i -eq 1 ]]; then
    words='%[2]s'
  else
    case "${COMP_WORDS[1]} $before $word" in
      *' -'*' @'*) words=$(compgen -P @ -f -- "${word#@}") ;;
%[3]s      *) return ;;
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
  COMPREPLY=("${COMPREPLY[@]#"${word%%"${word##*[=:]}"}"}")
  compopt +o default 2>/dev/null
  if [[ ${COMPREPLY[0]} == *[=:] ]]; then
    compopt -o nospace 2>/dev/null
  fi
  return 0
}
complete -o default -F _%[1]s %[1]s
`

func bashCompletion(app *cli.App) string {
	var cases strings.Builder
	for _, command := range app.Commands {
		var names []string
		for _, f := range flagsOf(command) {
			name := dashed(nameOf(f))
			names = append(names, name)
			if words, files := offers(f); takesValue(f) && !files {
				fmt.Fprintf(&cases, "      '%s %s '*) words='%s' ;;\n", command.Name, name, words)
			}
		}
		fmt.Fprintf(&cases, "      '%s '*' -'*) words='%s' ;;\n", command.Name, strings.Join(names, " "))
		if words := arguments(command); words != "" {
			fmt.Fprintf(&cases, "      '%s '*) words='%s' ;;\n", command.Name, words)
		}
	}
	return fmt.Sprintf(bashScript, app.Name, strings.Join(commandNames(app), " "), cases.String())
}

const zshScript = `(( $+functions[compdef] )) || { autoload -U compinit && compinit }
_%[1]s_values() {
  if compset -P @; then
    _files
  else
    compadd -S '' -- ${(M)argv:#*[=:]}
    compadd -- ${argv:#*[=:]}
  fi
}
_%[1]s() {
  if (( CURRENT == 2 )); then
    local -a names=(%[2]s)
    _describe command names
    return
  fi
  shift words
  (( CURRENT-- ))
  case $words[1] in
%[3]s  esac
}
compdef _%[1]s %[1]s
`

func zshCompletion(app *cli.App) string {
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
	escape := strings.NewReplacer("[", `\[`, "]", `\]`, ":", `\:`).Replace
	var commands, cases strings.Builder
	for _, command := range app.Commands {
		fmt.Fprintf(&commands, "\n      %s", quote(command.Name+":"+command.Usage))
		fmt.Fprintf(&cases, "    %s) _arguments -S", command.Name)
		for _, f := range flagsOf(command) {
			placeholder, usage := usageOf(f)
			equals, value := "", ""
			if words, files := offers(f); files {
				equals, value = "=", ":"+placeholder+":_files"
			} else if takesValue(f) {
				equals, value = "=", fmt.Sprintf(":%s:{_%s_values %s}", placeholder, app.Name, escape(words))
			}
			for _, name := range f.Names() {
				spec := "*" + dashed(name) + equals + "[" + escape(usage) + "]" + value
				fmt.Fprintf(&cases, " \\\n      %s", quote(spec))
			}
		}
		if words := arguments(command); words != "" {
			fmt.Fprintf(&cases, " \\\n      '1:word:(%s)' ;;\n", words)
		} else {
			cases.WriteString(" \\\n      '*:file:_files' ;;\n")
		}
	}
	return fmt.Sprintf(zshScript, app.Name, commands.String(), cases.String())
}

func fishCompletion(app *cli.App) string {
	quote := func(text string) string { return "'" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(text) + "'" }
	var script strings.Builder
	add := func(condition, options string) {
		fmt.Fprintf(&script, "complete -c %s -n '%s' %s\n", app.Name, condition, options)
	}
	for _, command := range app.Commands {
		add("__fish_use_subcommand", "-f -a "+command.Name+" -d "+quote(command.Usage))
		within := "__fish_seen_subcommand_from " + command.Name
		if words := arguments(command); words != "" {
			add(within, "-f -a "+quote(words))
		}
		for _, f := range flagsOf(command) {
			_, usage := usageOf(f)
			options := "-l " + nameOf(f) + " -d " + quote(usage)
			if words, files := offers(f); files {
				options += " -r"
			} else if takesValue(f) {
				options += " -x -a " + quote(words)
			}
			add(within, options)
		}
	}
	return script.String()
}
