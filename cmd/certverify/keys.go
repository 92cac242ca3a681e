package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"certverify/protocol/seal"
	"certverify/verify"
)

const (
	// privatePrefix starts a private key and the secret of a mask.
	privatePrefix = "PRIVATE+"
	maxKeySize    = 16 << 10
)

// signer returns the public key of --signer, if given, and checks the form of the policy's.
func signer(c *cli.Context, policy *verify.Policy) (string, error) {
	if policy != nil && policy.Signer != "" {
		if _, err := seal.ParsePublicKey(policy.Signer); err != nil {
			return "", fmt.Errorf(`policy %s: key "signer": %w`, c.String("policy"), err)
		}
	}
	if !c.IsSet("signer") {
		return "", nil
	}
	return readKey(c, "signer", func(text string) (string, error) {
		_, err := seal.ParsePublicKey(text)
		return text, err
	})
}

// readKey parses the file that a flag names.
func readKey[Key any](c *cli.Context, flag string, parse func(string) (Key, error)) (key Key, err error) {
	name := c.String(flag)
	if strings.HasPrefix(name, privatePrefix) {
		return key, fmt.Errorf("--%s takes the name of a file, not the secret itself", flag)
	}
	text, err := readText(name, maxKeySize)
	if err == nil {
		key, err = parse(string(text))
	}
	if err != nil {
		err = fmt.Errorf("--%s %s: %w", flag, name, err)
	}
	return key, err
}

// holdsSecret reports whether a file is a private key or the secret of a mask.
func holdsSecret(name string) bool {
	if info, err := os.Stat(name); err != nil || name == "-" || !info.Mode().IsRegular() {
		return false
	}
	text, _ := readText(name, maxKeySize)
	return strings.HasPrefix(strings.TrimSpace(string(text)), privatePrefix)
}

// readText reads the start of a file, in whichever encoding an editor saved it.
// Its errors leave the name to the caller.
func readText(name string, maxSize int64) (text []byte, err error) {
	file, err := os.Open(name)
	if err == nil {
		text, err = io.ReadAll(transform.NewReader(io.LimitReader(file, maxSize), unicode.BOMOverride(transform.Nop)))
		err = cmp.Or(err, file.Close())
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return text, err
}
