package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/outfile"
)

// A target is a file to judge, or the reason why a name gave none.
type target struct {
	name string
	err  error
}

// companions are the endings of files that may sit in a folder of protocols
// without being one. Everything else is judged: a file skipped is a gate passed.
var companions = []string{"md", "html", "svg", "png", "xml", "key", "pub"}

// listTargets returns the command's files, with folders replaced by what they hold.
func listTargets(c *cli.Context) ([]target, error) {
	if c.NArg() == 0 {
		return nil, cmdline.UsageError(c, errors.New("no file given"))
	}
	var targets []target
	for _, name := range c.Args().Slice() {
		if name == "-" && slices.Contains(targets, target{name: name}) {
			return nil, errors.New("standard input can be read only once")
		}
		if info, err := os.Stat(name); name != "-" && err == nil && info.IsDir() {
			targets = append(targets, listFolder(name, cmdline.Inputs(c), nil)...)
		} else {
			targets = append(targets, target{name: name})
		}
	}
	if c.IsSet("solution") && len(targets) > 1 {
		return nil, fmt.Errorf("--solution needs one file, not %d", len(targets))
	}
	names := make([]string, len(targets))
	for i, t := range targets {
		names[i] = t.name
	}
	return targets, checkOutputs(c, names...)
}

// listFolder lists a folder in order of name, following links. Parents are the folders that lead to it.
func listFolder(folder string, settings []string, parents []fs.FileInfo) (targets []target) {
	info, err := os.Stat(folder)
	if err == nil && slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }) {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return []target{{folder, err}}
	}
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		switch inner, err := os.Stat(name); {
		case strings.HasPrefix(entry.Name(), "."):
		case err == nil && inner.IsDir():
			targets = append(targets, listFolder(name, settings, append(parents, info))...)
		case err == nil && !inner.Mode().IsRegular():
			targets = append(targets, target{name, fmt.Errorf("%s: not a regular file", name)})
		case !slices.Contains(companions, ending(name)) && outfile.Distinct(name, settings...) == nil:
			targets = append(targets, target{name: name})
		}
	}
	if len(targets) == 0 && parents == nil {
		return []target{{folder, fmt.Errorf("%s: the folder holds no protocol", folder)}}
	}
	return targets
}
