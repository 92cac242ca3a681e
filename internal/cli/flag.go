package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Flag is written as --name value or --name=value, anywhere before a "--".
type Flag struct {
	Name    string
	Aliases []string
	Kind    Kind
	// Usage has the name of the value in backquotes.
	Category, Usage string
	// Default is read as if it were given. DefaultText, if set, is shown in its place.
	Default, DefaultText string
}

// A Kind is what a flag takes.
type Kind int

// The kinds, with the types of their values.
const (
	Text     Kind = iota // string
	Texts                // []string: the only kind that may be given different values
	Switch               // bool
	Number               // float64
	Whole                // int
	Seed                 // uint64
	Duration             // time.Duration
)

func (f *Flag) parse(text string) (value any, err error) {
	wanted := "a whole number in digits"
	switch f.Kind {
	case Text, Texts:
		return text, nil
	case Switch:
		wanted = "no value"
		value, err = strconv.ParseBool(text)
	case Number:
		wanted = "a number, such as 0.5 or 1e-6"
		value, err = strconv.ParseFloat(text, 64)
	case Whole:
		value, err = strconv.Atoi(text)
	case Seed:
		value, err = strconv.ParseUint(text, 10, 64)
	case Duration:
		wanted = "a time with its unit, such as 30s or 2h"
		value, err = time.ParseDuration(text)
	}
	if err != nil {
		return nil, fmt.Errorf("--%s takes %s, not %q", f.Name, wanted, text)
	}
	return value, nil
}

// A Context is one run of a command. A flag that the command lacks counts as not given.
type Context struct {
	Context context.Context
	App     *App
	Command *Command
	// Args are the words that are not flags.
	Args  []string
	given map[string]any
}

var errHelp = errors.New("help was asked for")

func (c *Context) read(args []string) error {
	for ; len(args) > 0 && args[0] != "--"; args = args[1:] {
		if len(args[0]) < 2 || args[0][0] != '-' {
			c.Args = append(c.Args, args[0])
			continue
		}
		name, text, joined := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
		f := c.Command.flag(name)
		switch {
		case name == "h" || name == "help":
			return errHelp
		case f == nil:
			if near := nearest(name, c.Command.flagNames()); near != "" {
				return fmt.Errorf("%s has no flag %s; the nearest is --%s", c.Command.Name, args[0], near)
			}
			return fmt.Errorf("%s has no flag %s", c.Command.Name, args[0])
		case joined:
		case f.Kind == Switch:
			text = "true"
		case len(args) > 1:
			text, args = args[1], args[1:]
		}
		if err := c.set(f, text); err != nil {
			return err
		}
	}
	c.Args = append(c.Args, args[min(1, len(args)):]...)
	return nil
}

func (c *Context) set(f *Flag, text string) error {
	value, err := f.parse(text)
	switch first, given := c.given[f.Name]; {
	case text == "":
		return fmt.Errorf("--%s needs a value", f.Name)
	case err != nil:
		return err
	case f.Kind == Texts:
		value = append(c.Texts(f.Name), text)
	case given && value != first:
		return fmt.Errorf("--%s is given twice, as %v and as %s", f.Name, first, text)
	}
	c.given[f.Name] = value
	return nil
}

func (command *Command) flag(name string) *Flag {
	for i := range command.Flags {
		if f := &command.Flags[i]; f.Name == name || slices.Contains(f.Aliases, name) {
			return f
		}
	}
	return nil
}

func (command *Command) flagNames() []string {
	names := []string{"help"}
	for _, f := range command.Flags {
		names = append(names, f.Name)
	}
	return names
}

// IsSet reports whether the flag was given.
func (c *Context) IsSet(name string) bool { return c.given[name] != nil }

// Value returns what the flag was given, or its default, or nil.
func (c *Context) Value(name string) any {
	if f := c.Command.flag(name); f != nil && f.Default != "" && !c.IsSet(name) {
		value, _ := f.parse(f.Default)
		return value
	}
	return c.given[name]
}

// get panics if the flag is of another kind, which is a fault in the program.
func get[T any](c *Context, name string) (value T) {
	if held := c.Value(name); held != nil {
		value = held.(T)
	}
	return value
}

// Each of these is Value for one kind of flag, with zero in the place of nil.

func (c *Context) String(name string) string          { return get[string](c, name) }
func (c *Context) Texts(name string) []string         { return get[[]string](c, name) }
func (c *Context) Bool(name string) bool              { return get[bool](c, name) }
func (c *Context) Float64(name string) float64        { return get[float64](c, name) }
func (c *Context) Int(name string) int                { return get[int](c, name) }
func (c *Context) Uint64(name string) uint64          { return get[uint64](c, name) }
func (c *Context) Duration(name string) time.Duration { return get[time.Duration](c, name) }

// UsageError adds to err the way to the command's help.
func (c *Context) UsageError(err error) error {
	return fmt.Errorf("%w; hint: see `%s %s --help`", err, c.App.Name, c.Command.Name)
}
