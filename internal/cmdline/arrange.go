package cmdline

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

var errHelp = errors.New("help was asked for")

// arrange returns a command's words as flags, "--" and files. Each flag has its first name and its
// value in one word, and comes once unless it takes a list.
func (p Program) arrange(command *cli.Command, words []string) ([]string, error) {
	var flags, files []string
	given := map[string]string{}
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		if word == "--" {
			break
		}
		if len(word) < 2 || word[0] != '-' {
			files = append(files, word)
			continue
		}
		written, text, joined := strings.Cut(word, "=")
		f, err := p.lookUp(command, written)
		switch {
		case err != nil:
			return nil, err
		case joined:
		case !takesValue(f):
			text = "true"
		case len(words) > 0 && !p.isFlag(command, words[0]):
			text, words = words[0], words[1:]
		}
		value, err := canonical(f, text)
		if err != nil {
			return nil, err
		}
		name := nameOf(f)
		if first := given[name]; first == "" || takesList(f) {
			given[name] = value
			flags = append(flags, "--"+name+"="+value)
		} else if first != value {
			return nil, fmt.Errorf("--%s is given twice, as %s and as %s", name, first, text)
		}
	}
	return slices.Concat(flags, []string{"--"}, files, words), nil
}

// isFlag tells a flag from a value such as -1. In `--junit $UNSET --eps=1`, the gate is no file's name.
func (p Program) isFlag(command *cli.Command, word string) bool {
	written, _, _ := strings.Cut(word, "=")
	_, err := p.lookUp(command, written)
	return strings.HasPrefix(word, "--") || strings.HasPrefix(word, "-") && err == nil
}

// lookUp returns the flag that is written so, with one dash or two.
func (p Program) lookUp(command *cli.Command, written string) (cli.Flag, error) {
	name := strings.TrimLeft(written, "-")
	if slices.Contains(cli.HelpFlag.Names(), name) {
		return nil, errHelp
	}
	known := []string{nameOf(cli.HelpFlag)}
	for _, f := range command.Flags {
		if slices.Contains(f.Names(), name) {
			return f, nil
		}
		known = append(known, nameOf(f))
	}
	meant := p.Synonyms[strings.ReplaceAll(strings.ToLower(name), "_", "-")]
	if !slices.Contains(known, meant) {
		meant = nearest(name, known)
	}
	if meant == "" {
		return nil, fmt.Errorf("%s has no flag %s", command.Name, written)
	}
	return nil, fmt.Errorf("%s has no flag %s; the nearest is --%s", command.Name, written, meant)
}

// canonical returns a flag's value in one spelling, so that 1 and 1.0 are the same, and 010 is not octal.
func canonical(f cli.Flag, text string) (string, error) {
	if text == "" {
		return "", fmt.Errorf("--%s needs a value", nameOf(f))
	}
	var value any = text
	var err error
	wanted := "a whole number in digits"
	switch f.(type) {
	case *cli.BoolFlag:
		wanted = "no value"
		value, err = strconv.ParseBool(text)
	case *cli.Float64Flag:
		wanted = "a number, such as 0.5 or 1e-6"
		value, err = strconv.ParseFloat(text, 64)
	case *cli.IntFlag:
		value, err = strconv.Atoi(text)
	case *cli.Uint64Flag:
		value, err = strconv.ParseUint(text, 10, 64)
	case *cli.DurationFlag:
		wanted = "a time with its unit, such as 30s or 2h"
		value, err = time.ParseDuration(text)
	}
	if err != nil {
		return "", fmt.Errorf("--%s takes %s, not %q", nameOf(f), wanted, text)
	}
	return fmt.Sprint(value), nil
}
