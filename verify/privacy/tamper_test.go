package privacy

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/seal"
	"certverify/verify"
)

type record = map[string]any

// unpack decodes a file that this test wrote itself.
func unpack(file []byte) (records []record) {
	for in := bytes.NewReader(file); in.Len() > 0; {
		records = append(records, must(msgpack.NewDecoder(in).DecodeMap()))
	}
	return records
}

func pack(records ...record) []byte {
	var file bytes.Buffer
	e := msgpack.NewEncoder(&file)
	for _, r := range records {
		must(0, e.EncodeMapLen(len(r)))
		if format, ok := r["format"]; ok { // It must come first.
			must(0, e.EncodeMulti("format", format))
		}
		for key, value := range r {
			if key != "format" {
				must(0, e.EncodeMulti(key, value))
			}
		}
	}
	return file.Bytes()
}

// variants yields a value with each of its parts, at any depth, changed or left out.
func variants(path string, value any) iter.Seq2[string, any] {
	changed := map[string]any{path + " dropped": nil}
	switch v := value.(type) {
	case record:
		for key, field := range v {
			if key == "header" {
				field = unpack(field.([]byte))[0]
			}
			for name, other := range variants(path+"."+key, field) {
				if header, ok := other.(record); ok && key == "header" {
					other = pack(header)
				}
				changed[name] = with(v, key, other)
			}
		}
	case []any:
		for i := range v {
			changed[fmt.Sprint(path, i, " removed")] = slices.Delete(slices.Clone(v), i, i+1)
			for name, other := range variants(fmt.Sprint(path, i), v[i]) {
				changed[name] = slices.Replace(slices.Clone(v), i, i+1, other)
			}
		}
	case []byte:
		for i := 0; i < len(v); i += 8 { // The last bit of each number.
			changed[fmt.Sprint(path, " byte ", i)] = slices.Replace(slices.Clone(v), i, i+1, v[i]^1)
		}
	case string:
		changed[path+" changed"] = map[string]string{"max": "min", "minimizer": "feasible-set"}[v]
	case bool:
		changed[path+" negated"] = !v
	case float64:
		changed[path+" halved"], changed[path+" raised"] = v/2-1e-9, v+1
	default:
		var number int
		must(fmt.Sscan(fmt.Sprint(v), &number))
		changed[path+" lowered"], changed[path+" raised"] = number-1, number+1
	}
	return maps.All(changed)
}

func with(r record, key string, value any) record {
	r = maps.Clone(r)
	r[key] = value
	return r
}

func withHeader(r record, key string, value any) record {
	return with(r, "header", pack(with(unpack(r["header"].([]byte))[0], key, value)))
}

// tamperedRun maximizes −|x| − x² on x ≤ 0.5. Its solution, step 1, misses the
// claim, which its best step would meet; and its last step breaks the constraint.
func tamperedRun(scale float64) *protocol.Protocol {
	p := oneVariable()
	p.Sense, p.Contains = protocol.Max, protocol.Minimizer
	p.Delta, p.ValueDelta, p.StrongConvexity = 1e-3, new(2e-3), 2*scale
	p.Constraints = []protocol.Constraint{{A: []float64{1}, Upper: new(0.5)}}
	p.Rounding = protocol.Rounding{Relative: 1e-12, Absolute: 1e-15}
	for _, x := range []float64{0.3, -0.01, 0.02, 0.6} {
		sign := x / max(x, -x)
		p.Steps = append(p.Steps, protocol.Step{
			X: []float64{x}, F: new(-scale * (sign*x + x*x)), E: []float64{-scale * (sign + 2*x)}, Productive: true,
		})
	}
	p.Steps[1].Delta, p.End = new(5e-3), &protocol.End{Claim: new(0.1), Solution: 1}
	return p
}

// TestTampering edits disclosures in every way that needs no key. An edit must be
// refused or refuted, unless it only takes knowledge away.
func TestTampering(t *testing.T) {
	private, public, _ := seal.GenerateKey("owner")
	sealed, foreign := sealWith(private, tamperedRun(1)), sealWith(private, tamperedRun(1e-3))
	disclose := func(p *protocol.Protocol, shown seal.Shown, header bool) []record {
		var file bytes.Buffer
		steps := map[int]seal.Shown{1: shown, 2: shown, 3: shown, 4: shown}
		must(0, seal.Disclose(&file, p, seal.Selection{Steps: steps, Constraints: header, StrongConvexity: header}))
		return unpack(file.Bytes())
	}
	whole, bare := must(verify.Check(t.Context(), sealed, verify.Options{})), disclose(sealed, seal.Shown{}, false)
	stepParts := map[string]string{"point": "x", "value": "f"}
	counts := map[verify.Verdict]int{}
	try := func(name string, mayPass bool, records []record) {
		p, err := read(pack(records...))
		if err != nil {
			counts["unreadable"]++
			return
		}
		r := must(verify.Check(t.Context(), p, verify.Options{Signer: public}))
		if counts[r.Verdict]++; r.Verdict == verify.Refuted {
			return
		}
		tighter := func(got, best *float64) bool { return got != nil && *got < *best*(1-1e-9) }
		if !mayPass || r.Verdict != verify.NotCertified || tighter(r.Gap, whole.Gap) ||
			tighter(r.GapInduced, whole.GapInduced) || tighter(r.GapBest, whole.GapBest) {
			t.Errorf("%s: %s; the whole run: %s", name, show(r), show(whole))
		}
	}
	for _, shown := range []seal.Shown{{}, {Point: true}, {Value: true}, {Point: true, Value: true}} {
		records, others := disclose(sealed, shown, true), disclose(foreign, shown, true)
		replaced := func(i int, r ...record) []record { return slices.Replace(slices.Clone(records), i, i+1, r...) }
		try("untouched", true, records)
		for i, r := range records {
			for name, other := range variants(fmt.Sprint("record ", i), r) {
				if other, ok := other.(record); ok {
					try(name, false, replaced(i, other))
				}
			}
			for j, donor := range slices.Concat(records, others) {
				if j != i {
					try(fmt.Sprint("record ", j, " for ", i), false, replaced(i, donor))
				}
				for part, key := range stepParts {
					if j != i && r[key] != nil && donor[key] != nil {
						salts := with(r["salts"].(record), part, donor["salts"].(record)[part])
						try(fmt.Sprint("the ", part, " of ", j, " for ", i), false,
							replaced(i, with(with(r, key, donor[key]), "salts", salts)))
					}
				}
			}
			// Hiding a part properly is allowed only if nothing that stays needs it.
			for part, hash := range bare[i]["hashes"].(record) {
				hidden := with(with(r, "salts", with(r["salts"].(record), part, nil)), "hashes",
					with(r["hashes"].(record), part, hash))
				if i == 0 {
					hidden = withHeader(hidden, part, nil)
				} else {
					hidden = with(hidden, stepParts[part], nil)
				}
				needed := part == "value_delta" && shown.Value || part == "constraints" && shown.Point
				try(fmt.Sprint("hiding ", part, " in ", i), !needed, replaced(i, hidden))
			}
			for copies := 0; i > 0 && copies <= 2; copies += 2 {
				edited := replaced(i, slices.Repeat([]record{r}, copies)...)
				for solution := range len(edited) {
					edited[0] = with(with(records[0], "count", len(edited)-1), "solution", solution)
					try(fmt.Sprint(copies, " copies of step ", i, " with solution ", solution), copies == 0, edited)
				}
			}
		}
	}
	// Nothing may be added beside the hash of a hidden part, or where there is no part.
	for key, value := range (record{"problem": "a", "solver": "a", "meta": record{}, "strong_convexity": 1,
		"value_delta": 0, "constraints": []record{{"a": []int{1}, "upper": 0}}}) {
		try("adding "+key, false, append([]record{withHeader(bare[0], key, value)}, bare[1:]...))
	}
	for i := 1; i < len(bare); i++ {
		try("adding x", false, slices.Replace(slices.Clone(bare), i, i+1, with(bare[i], "x", []int{0})))
		try("adding f", false, slices.Replace(slices.Clone(bare), i, i+1, with(bare[i], "f", 0)))
	}
	if whole.Verdict != verify.NotCertified || *whole.GapBest > 0.1 || counts[verify.Refuted] < 1000 ||
		counts[verify.NotCertified] < 40 {
		t.Errorf("the edits do not test what they should: %v; the whole run: %s", counts, show(whole))
	}
}
