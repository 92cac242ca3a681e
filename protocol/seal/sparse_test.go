package seal

import (
	"bytes"
	"testing"

	"certverify/protocol"
)

func TestASparseConstraintCannotBeForged(t *testing.T) {
	for name, forge := range map[string]func(c *protocol.Constraint){
		"moves an entry":   func(c *protocol.Constraint) { c.Index[1] = 1 },
		"changes an entry": func(c *protocol.Constraint) { c.Value[1] = 2 },
		"drops a side":     func(c *protocol.Constraint) { c.Upper = nil },
	} {
		d := must(read(frozen("disclosure-v1-sparse.msgpack"))).Signature.(*disclosure)
		forge(&d.p.Constraints[0])
		var forged bytes.Buffer
		must(0, d.write(&forged))
		if must(read(forged.Bytes())).Signature.Verify("") == nil {
			t.Errorf("a discloser %s unnoticed", name)
		}
	}
}
