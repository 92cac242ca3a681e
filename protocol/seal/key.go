package seal

import (
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"

	"certverify/protocol/internal/wire"
)

const (
	privatePrefix = "PRIVATE+KEY+"
	// treeFormat is the text that is signed: the number of leaves, and the root.
	treeFormat = "certverify seal v1\n%d\n%s\n"
	maxLeaves  = 1 << 31
)

// GenerateKey returns the texts of a new Ed25519 key pair. Every seal shows the
// name, with "-" for each character that a key's name cannot hold.
func GenerateKey(name string) (private, public string, err error) {
	if name == "" {
		return "", "", errors.New("a key needs a name")
	}
	return note.GenerateKey(rand.Reader, strings.Map(func(r rune) rune {
		if r == '+' || unicode.IsSpace(r) || !unicode.IsGraphic(r) || r == unicode.ReplacementChar {
			return '-'
		}
		return r
	}, name))
}

// ParsePrivateKey reads the text of a private key. Its errors never quote the text.
func ParsePrivateKey(text string) (note.Signer, error) {
	text = strings.TrimSpace(text)
	if key, err := note.NewSigner(text); err == nil {
		return key, nil
	}
	if _, err := note.NewVerifier(text); err == nil {
		return nil, wire.Hinted("sealing needs the private one, NAME.key", "this is a public key")
	}
	return nil, wire.Hinted("`certverify keygen` writes it as NAME.key", "not a private key, or a damaged one")
}

// ParsePublicKey reads the text of a public key. Its errors never quote the text.
func ParsePublicKey(text string) (note.Verifier, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, privatePrefix) {
		const hint = "checking needs the public one, NAME.pub"
		return nil, wire.Hinted(hint, "this is a private key, which must stay with its owner")
	}
	key, err := note.NewVerifier(text)
	if err != nil {
		const hint = "a public key is the one line of NAME.pub, which `certverify keygen` writes"
		return nil, wire.Hinted(hint, "not a public key, or a damaged one")
	}
	return key, nil
}

func signTree(tree tlog.Tree, key note.Signer) (string, error) {
	signed, err := note.Sign(&note.Note{Text: fmt.Sprintf(treeFormat, tree.N, tree.Hash)}, key)
	return string(signed), err
}

// openTree returns the tree that a note names. Unless the key is empty, it must have signed the note.
func openTree(signed, publicKey string) (tlog.Tree, error) {
	var keys []note.Verifier
	if publicKey != "" {
		key, err := ParsePublicKey(publicKey)
		if err != nil {
			return tlog.Tree{}, err
		}
		keys = append(keys, key)
	}
	opened, err := note.Open([]byte(signed), note.VerifierList(keys...))
	if unverified, ok := errors.AsType[*note.UnverifiedNoteError](err); ok {
		opened, err = unverified.Note, nil
		if other := opened.UnverifiedSigs[0]; publicKey != "" {
			return tlog.Tree{}, fmt.Errorf("the seal names the key %s+%08x, not %s+%08x",
				other.Name, other.Hash, keys[0].Name(), keys[0].KeyHash())
		}
	}
	if err != nil {
		return tlog.Tree{}, fmt.Errorf("the seal is broken: %w", err)
	}
	var tree tlog.Tree
	var root string
	if _, err = fmt.Sscanf(opened.Text, treeFormat, &tree.N, &root); err == nil {
		tree.Hash, err = tlog.ParseHash(root)
	}
	if err != nil || tree.N > maxLeaves || opened.Text != fmt.Sprintf(treeFormat, tree.N, tree.Hash) {
		return tlog.Tree{}, errors.New("the seal is broken: its note does not name a tree")
	}
	return tree, nil
}
