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

// privatePrefix starts a private key and the secret of a mask.
const privatePrefix = "PRIVATE+"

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
	text, err := readKeyText(name)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err == nil {
		key, err = parse(text)
	}
	if err != nil {
		err = fmt.Errorf("--%s %s: %w", flag, name, err)
	}
	return key, err
}

// readKeyText reads the start of a file, in whichever encoding an editor saved it.
func readKeyText(name string) (string, error) {
	const maxSize = 16 << 10
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(file, maxSize), unicode.BOMOverride(transform.Nop)))
	return string(text), cmp.Or(err, file.Close())
}
