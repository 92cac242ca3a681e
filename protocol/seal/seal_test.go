package seal

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/sumdb/tlog"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sample has content in every part of a seal. Its step 2 breaks the constraint.
func sample() (*protocol.Protocol, []bool) {
	return &protocol.Protocol{
		Header: protocol.Header{
			Dim: 2, Domain: protocol.Box(-3, 3), Contains: protocol.Minimizer, Sense: protocol.Max, Delta: 0.01,
			ValueDelta:  new(0.021),
			Constraints: []protocol.Constraint{{A: []float64{1.7, 0}, Upper: new(1.9)}}, StrongConvexity: 0.31,
			Rounding: protocol.Rounding{Relative: 1e-7}, Problem: "a label", Solver: "a label",
			Meta: []byte("\x81\xa7a label\x01"),
		},
		Steps: []protocol.Step{
			{
				X: []float64{0.11, 0.12}, E: []float64{0.13, 0.14}, Productive: true, F: new(0.15), B: new(0.16),
				U: []float64{0.17},
			},
			{X: []float64{2.21, 0.22}, E: []float64{0.23, 0.24}, Productive: true, F: new(0.25), Delta: new(0.26)},
			{X: []float64{0.41, 0.42}, E: []float64{0.43, 0.44}},
			{X: []float64{0.51, 0.52}, E: []float64{0.53, 0.54}, Productive: true, F: new(0.55)},
		},
		End: &protocol.End{
			Claim: new(0.6), Solution: 1, Localizer: []int{2},
			Weights: &protocol.Weights{Steps: []int{1}, Values: []float64{0.7}},
		},
	}, []bool{true, false, false, true}
}

func sealSample() (file []byte, public string) {
	private, public, _ := GenerateKey("owner")
	p, feasible := sample()
	var out bytes.Buffer
	must(0, Write(&out, p, feasible, must(ParsePrivateKey(private))))
	return out.Bytes(), public
}

func read(file []byte) (*protocol.Protocol, error) {
	return Read(bytes.NewReader(file), protocol.ReadOptions{MaxSize: 1 << 20})
}

func disclose(file []byte, s Selection) []byte {
	var out bytes.Buffer
	must(0, Disclose(&out, must(read(file)), s))
	return out.Bytes()
}

func everything() Selection {
	all := Shown{Point: true, Value: true}
	return Selection{Steps: map[int]Shown{1: all, 2: all, 3: all, 4: all}, Constraints: true, StrongConvexity: true}
}

func TestSealedFileHoldsTheWholeRun(t *testing.T) {
	file, public := sealSample()
	got := must(read(file))
	_, other, _ := GenerateKey("owner")
	s := got.Signature
	if s.Verify(public) != nil || s.Verify("") != nil || s.Verify(other) == nil || s.Verify("junk") == nil {
		t.Error("only the owner's key, or none, must verify")
	}
	got.Signature = nil
	if want, _ := sample(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestEveryByteIsCovered(t *testing.T) {
	sealed, public := sealSample()
	shown := Selection{Steps: map[int]Shown{2: {Point: true, Value: true}}, StrongConvexity: true}
	checkEveryByte(t, sealed, public)
	checkEveryByte(t, disclose(sealed, shown), public)
	for _, name := range []string{
		"sealed-v1-statement", "disclosure-v1-statement", "sealed-v1-errors", "disclosure-v1-errors",
	} {
		checkEveryByte(t, frozen(name+".msgpack"), string(frozen("test-only.pub")))
	}
	private, public, _ := GenerateKey("owner")
	operator := must(protocol.Read(bytes.NewReader(frozen("protocol-v1-monotone.msgpack")), protocol.ReadOptions{}))
	checkEveryByte(t, sealFile(private, operator), public)
}

func checkEveryByte(t *testing.T, file []byte, public string) {
	t.Helper()
	for i := range file {
		altered := bytes.Clone(file)
		altered[i] ^= 1
		if p, err := read(altered); err == nil && p.Signature.Verify(public) == nil && !sameData(p, must(read(file))) {
			t.Errorf("%s: byte %d can be changed", Detect(file), i)
		}
		if p, err := read(file[:i]); err == nil && p.Signature.Verify("") == nil {
			t.Errorf("%s: it can be cut at byte %d", Detect(file), i)
		}
	}
}

func sameData(a, b *protocol.Protocol) bool {
	return reflect.DeepEqual(a.Header, b.Header) && reflect.DeepEqual(a.Steps, b.Steps) &&
		reflect.DeepEqual(a.End, b.End)
}

func TestWhatIsHiddenStaysOut(t *testing.T) {
	file, public := sealSample()
	cuts := disclose(file, Selection{Steps: map[int]Shown{2: {}}})
	// A disclosure can be cut down further, but cannot show more than it has.
	narrowed := disclose(disclose(file, everything()), Selection{})
	for _, shown := range [][]byte{cuts, narrowed,
		disclose(cuts, Selection{Steps: map[int]Shown{1: {true, true}, 2: {true, true}}, Constraints: true})} {
		p := must(read(shown))
		if err := p.Signature.Verify(public); err != nil {
			t.Fatal(err)
		}
		if *p.End.Claim != 0.6 || p.Steps[p.End.Solution-1].E[0] != 0.13 {
			t.Error("the claim or the solution was lost")
		}
		s := must(read(file)).Signature.(*sealed)
		must(s.tree())
		secrets, k := [][]byte{[]byte("a label"), s.seed[:], s.digest}, newKeyring(s.seed)
		for _, v := range []float64{0.11, 0.12, 0.15, 0.16, 0.17, 2.21, 0.25, 0.43, 0.53, 0.021, 1.7, 1.9, 0.31, 0.7} {
			little, big := wire.Packed([]float64{v}), wire.Packed([]float64{v})
			slices.Reverse(big)
			secrets = append(secrets, little, big)
		}
		for step := range 5 {
			for _, hidden := range s.leaf(k, step).parts[1:] {
				secrets = append(secrets, hidden.salt[:])
			}
		}
		for _, secret := range secrets {
			if bytes.Contains(shown, secret) {
				t.Errorf("the disclosure shows %q", secret)
			}
		}
	}
}

func TestLocate(t *testing.T) {
	file, _ := sealSample()
	whole, shown := must(read(file)), must(read(disclose(file, everything())))
	steps := must(Locate(shown, whole))
	for i, step := range shown.Steps {
		if !slices.Equal(step.X, whole.Steps[steps[i]-1].X) || step.Infeasible != (steps[i] == 2) {
			t.Errorf("step %d is not step %d", i+1, steps[i])
		}
	}
	other, _ := sealSample()
	if _, err := Locate(shown, must(read(other))); err == nil {
		t.Error("another seal of the same run was accepted")
	}
}

func TestLeavesSayNothingOfOrderOrLength(t *testing.T) {
	const trials, count = 2000, 100
	ascending, mean := 0, 0.0
	for seed := range trials {
		order := newKeyring([32]byte{byte(seed), byte(seed >> 8)}).shuffle(count)
		if order[1] < order[count] {
			ascending++
		}
		mean += float64(order[1]) / trials
		if sorted := slices.Compact(slices.Sorted(slices.Values(order))); order[0] != 0 || len(sorted) != minLeaves {
			t.Fatalf("not a permutation that keeps the header first: %v", order)
		}
	}
	if math.Abs(float64(ascending)/trials-0.5) > 0.04 || math.Abs(mean-minLeaves/2) > 6 {
		t.Errorf("the first step precedes the last in %d of %d seals, and its mean index is %v", ascending, trials,
			mean)
	}
	for count, want := range map[int]int{0: 256, 255: 256, 256: 512, 511: 512, 1500: 2048} {
		if got := len(newKeyring([32]byte{}).shuffle(count)); got != want {
			t.Errorf("%d steps have %d leaves, want %d", count, got, want)
		}
	}
}

func TestOffsetIsATightUpperBound(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 6))
	rat := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	for range 2000 {
		n, sign, exponent := 1+r.IntN(12), float64(1-2*r.IntN(2)), []int{0, 0, 400, -480, -530}[r.IntN(5)]
		e, x, want, size := make([]float64, n), make([]float64, n), new(big.Rat), 0.0
		for k := range n {
			e[k], x[k] = math.Ldexp(r.NormFloat64(), exponent+r.IntN(40)), math.Ldexp(1e8+r.NormFloat64(), exponent-26)
			want.Add(want, new(big.Rat).Mul(rat(sign*e[k]), rat(x[k])))
			size += math.Abs(e[k] * x[k])
		}
		sum := offset(sign, e, x)
		excess := new(big.Rat).Add(rat(sum[0]), rat(sum[1]))
		if excess.Sub(excess, want); excess.Sign() < 0 || excess.Cmp(rat(0x1p-95*size+0x1p-1068)) > 0 {
			t.Fatalf("%v·⟨%v, %v⟩ is exceeded by %s", sign, e, x, excess.FloatString(40))
		}
	}
	if sum := offset(1, []float64{2, 0}, []float64{0.25, 0.1}); sum != [2]float64{0.5, 0} {
		t.Errorf("an exact sum became %v", sum)
	}
}

func TestWriteRefusals(t *testing.T) {
	private, _, _ := GenerateKey("owner")
	file, _ := sealSample()
	huge, feasible := sample()
	huge.Steps[0].X[0], huge.Steps[0].E[0] = 1e200, 1e200
	for want, p := range map[string]*protocol.Protocol{
		"beyond the range": huge,
		"not a whole run":  must(read(disclose(file, everything()))),
		"changed after":    must(read(bytes.Replace(file, []byte("a label"), []byte("a lapel"), 1))),
	} {
		err := Write(io.Discard, p, feasible, must(ParsePrivateKey(private)))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestKeys(t *testing.T) {
	private, public, err := GenerateKey("a b+c\x1b\xff")
	if err != nil || must(ParsePublicKey(public+"\r\n")).Name() != "a-b-c--" ||
		must(ParsePrivateKey(private+"\r\n")).Name() != "a-b-c--" {
		t.Fatal(public, err)
	}
	_, asPublic := ParsePublicKey(private)
	_, asPrivate := ParsePrivateKey(public)
	_, damaged := ParsePrivateKey(private[:len(private)-4])
	for want, err := range map[string]error{"is a private key": asPublic, "is a public key": asPrivate,
		"damaged": damaged} {
		if err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), private[len(private)-20:][:10]) {
			t.Errorf("got %v, want %q and no secret", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	file, _ := sealSample()
	f.Add(file)
	f.Add(frozen("sealed-v1-statement.msgpack"))
	f.Add(frozen("disclosure-v1-statement.msgpack"))
	f.Add(frozen("disclosure-v1-sparse.msgpack"))
	f.Add(disclose(file, Selection{}))
	f.Add(disclose(file, Selection{Steps: map[int]Shown{2: {Point: true, Value: true}}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := read(data)
		if err != nil {
			return
		}
		if err := p.Validate(); err != nil {
			t.Fatalf("read an invalid protocol: %v", err)
		}
		if p.Signature.Verify("") == nil {
			if err := must(read(disclose(data, Selection{}))).Signature.Verify(""); err != nil {
				t.Fatalf("an intact file gave a broken disclosure: %v", err)
			}
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	private, _, _ := GenerateKey("owner")
	p := &protocol.Protocol{Header: protocol.Header{Dim: 30, Domain: protocol.Ball(1)}}
	v := slices.Repeat([]float64{0.1}, p.Dim)
	p.Steps = slices.Repeat([]protocol.Step{{X: v, E: v, Productive: true, F: new(1.0)}}, 100_000)
	for b.Loop() {
		must(0, Write(io.Discard, p, make([]bool, len(p.Steps)), must(ParsePrivateKey(private))))
	}
}

// No text may be both kinds of key, and no error may quote a private one.
func FuzzKey(f *testing.F) {
	private, public, _ := GenerateKey("owner")
	f.Add(private)
	f.Add(public)
	f.Fuzz(func(t *testing.T, text string) {
		signer, privateErr := ParsePrivateKey(text)
		_, publicErr := ParsePublicKey(text)
		if publicErr == nil && privateErr == nil {
			t.Error("the text is both a private and a public key")
		}
		if said := fmt.Sprint(privateErr, publicErr); strings.Contains(said, privatePrefix) {
			t.Errorf("an error quotes the key: %s", said)
		}
		if privateErr != nil {
			return
		}
		if signed, err := signTree(tlog.Tree{N: 1}, signer); err == nil {
			if tree, err := openTree(signed, ""); err != nil || tree.N != 1 {
				t.Errorf("the key's own seal does not open: %v", err)
			}
		}
	})
}
