package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/settings"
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
	text, err := settings.Text(name, maxKeySize)
	if err == nil {
		key, err = parse(text)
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
	text, _ := settings.Text(name, maxKeySize)
	return strings.HasPrefix(strings.TrimSpace(text), privatePrefix)
}
