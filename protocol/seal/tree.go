package seal

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"math/bits"

	"golang.org/x/mod/sumdb/tlog"
)

// minLeaves keeps all short runs alike.
const minLeaves = 256

// A keyring derives a seal's salts, order and padding from its seed.
type keyring struct{ mac hash.Hash }

func newKeyring(seed tlog.Hash) keyring { return keyring{hmac.New(sha256.New, seed[:])} }

func (k keyring) derive(purpose string, index int) *tlog.Hash {
	k.mac.Reset()
	k.mac.Write(binary.BigEndian.AppendUint64([]byte(purpose), uint64(index)))
	return (*tlog.Hash)(k.mac.Sum(nil))
}

// shuffle returns the index of each leaf: the header's, which is 0, then those of
// count steps, then the padding's, up to a power of two.
func (k keyring) shuffle(count int) []int {
	order := make([]int, max(minLeaves, 1<<bits.Len(uint(count))))
	for t := range order {
		order[t] = t
	}
	for t := 1; t <= count; t++ {
		other := t + int(binary.BigEndian.Uint64(k.derive("order", t)[:])%uint64(len(order)-t))
		order[t], order[other] = order[other], order[t]
	}
	return order
}

func (k keyring) newLeaf(kind *leafKind, index int) *leaf {
	l := &leaf{kind: kind, index: index, parts: make([]part, len(kind.parts))}
	for i, name := range kind.parts {
		l.parts[i].salt = k.derive(name, index)
	}
	return l
}

// storedHashes are all the nodes of a Merkle tree, in tlog's order.
type storedHashes []tlog.Hash

func (s *storedHashes) ReadHashes(indexes []int64) ([]tlog.Hash, error) {
	hashes := make([]tlog.Hash, len(indexes))
	for i, index := range indexes {
		hashes[i] = (*s)[index]
	}
	return hashes, nil
}

// build computes the tree over the leaves.
func (s *storedHashes) build(leaves []tlog.Hash) (tree tlog.Tree, err error) {
	tree.N = int64(len(leaves))
	*s = make(storedHashes, 0, tlog.StoredHashCount(tree.N))
	for i, leaf := range leaves {
		nodes, err := tlog.StoredHashesForRecordHash(int64(i), leaf, s)
		if err != nil {
			return tree, err
		}
		*s = append(*s, nodes...)
	}
	tree.Hash, err = tlog.TreeHash(tree.N, s)
	return tree, err
}
