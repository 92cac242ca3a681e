package oracle

import (
	"errors"
	"fmt"
	"strings"
)

// split cuts a command into words. Single or double quotes keep a word together.
// A backslash escapes only a space or a quote, so that Windows paths stay whole.
func split(command string) ([]string, error) {
	var words []string
	var word []byte // It is nil between words.
	var quote byte
	for i := 0; i < len(command); i++ {
		switch c := command[i]; {
		case c == '\\' && i+1 < len(command) && escapes(quote, command[i+1]):
			i++
			word = append(word, command[i])
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, word = c, append([]byte{}, word...)
		case quote != 0 || strings.IndexByte(" \t\r\n", c) < 0:
			word = append(word, c)
		case word != nil:
			words, word = append(words, string(word)), nil
		}
	}
	if word != nil {
		words = append(words, string(word))
	}
	switch {
	case quote != 0:
		return nil, fmt.Errorf("has a %c that is never closed", quote)
	case len(words) == 0:
		return nil, errors.New("is empty")
	}
	return words, nil
}

func escapes(quote, next byte) bool {
	return quote != '\'' && next == '"' || quote == 0 && (next == ' ' || next == '\'')
}
