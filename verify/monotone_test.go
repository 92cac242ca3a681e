package verify_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

// chips is how many equal parts a strategy has. Every number of a game is then exact in float64.
const chips = 16

// A player spreads the chips over the variables from first on: at most limit on each, and on the first two together.
type player struct{ first, moves, limit int }

// spread puts each chip on the first move that has room for it, in an order that is asked for each time.
func (p player) spread(x []float64, order func() []int) {
	x = x[p.first:][:p.moves]
	limit := float64(p.limit) / chips
	room := func(k int) bool { return x[k] < limit && (k >= 2 || x[0]+x[1] < limit) }
	for range chips {
		moves := order()
		x[moves[slices.IndexFunc(moves, room)]] += 1.0 / chips
	}
}

// A game is min over u, max over v, of ⟨u, payoffs·v⟩, with x = (u, v).
type game struct {
	players [2]player
	payoffs [][]float64
	dim     int
}

func newGame(random *rand.Rand) (g game) {
	for i := range g.players {
		g.players[i] = player{g.dim, 3 + random.IntN(3), chips/2 + random.IntN(chips/2+1)}
		g.dim += g.players[i].moves
	}
	for range g.players[0].moves {
		g.payoffs = append(g.payoffs, wholeNumbers(random, g.players[1].moves))
	}
	return g
}

func wholeNumbers(random *rand.Rand, n int) (v []float64) {
	for range n {
		v = append(v, float64(random.IntN(19)-9))
	}
	return v
}

func (g game) header() protocol.Header {
	h := protocol.Header{Dim: g.dim, Domain: protocol.Box(0, 1), Field: protocol.Monotone}
	h.Domain.Upper = nil
	for _, p := range g.players {
		all, two, limit := make([]float64, g.dim), make([]float64, g.dim), float64(p.limit)/chips
		floats.AddConst(1, all[p.first:][:p.moves])
		floats.AddConst(1, two[p.first:][:2])
		h.Domain.Upper = append(h.Domain.Upper, slices.Repeat([]float64{limit}, p.moves)...)
		h.Constraints = append(h.Constraints,
			protocol.Constraint{A: all, Lower: new(1.0), Upper: new(1.0)}, protocol.Constraint{A: two, Upper: &limit})
	}
	return h
}

func rationals(v []float64) (r []*big.Rat) {
	for _, number := range v {
		r = append(r, new(big.Rat).SetFloat64(number))
	}
	return r
}

func addProduct(sum, a *big.Rat, b float64) {
	sum.Add(sum, new(big.Rat).Mul(a, new(big.Rat).SetFloat64(b)))
}

func (g game) field(x []*big.Rat) []*big.Rat {
	e, second := rationals(make([]float64, g.dim)), g.players[1].first
	for i, row := range g.payoffs {
		for j, payoff := range row {
			addProduct(e[i], x[second+j], payoff)
			addProduct(e[second+j], x[i], -payoff)
		}
	}
	return e
}

// gain returns the maximum of ⟨e, x − y⟩ over the feasible y. The limits are nested, so the greedy choice is the best.
func (g game) gain(e, x []*big.Rat) *big.Rat {
	y, gain := make([]float64, g.dim), new(big.Rat)
	for _, p := range g.players {
		order := []int{0, 1, 2, 3, 4}[:p.moves]
		slices.SortFunc(order, func(a, b int) int { return e[p.first+a].Cmp(e[p.first+b]) })
		p.spread(y, func() []int { return order })
	}
	for k := range y {
		gain.Add(gain, new(big.Rat).Mul(e[k], x[k]))
		addProduct(gain, e[k], -y[k])
	}
	return gain
}

// play records random strategies. Each answer errs by up to about noise, and has the least δ
// with ⟨e − Φ(x), y − x⟩ ≤ δ for every feasible y.
func (g game) play(random *rand.Rand, noise float64) *protocol.Protocol {
	run := &protocol.Protocol{Header: g.header()}
	for range 1 + random.IntN(40) {
		x, shortfall := make([]float64, g.dim), wholeNumbers(random, g.dim)
		for _, p := range g.players {
			order := random.Perm(p.moves)
			p.spread(x, func() []int { return [][]int{order, order, random.Perm(p.moves)}[random.IntN(3)] })
		}
		floats.Scale(noise/8, shortfall)
		delta, _ := g.gain(rationals(shortfall), rationals(x)).Float64()
		step := protocol.Step{X: x, Productive: true, Delta: &delta}
		for k, exact := range g.field(rationals(x)) {
			e, _ := exact.Float64()
			step.E = append(step.E, e-shortfall[k])
		}
		run.Steps = append(run.Steps, step)
	}
	return run
}

// surplus returns by how much a result's gap exceeds the exact duality gap of its point.
func (g game) surplus(r *verify.Result) float64 {
	w := r.Weights
	if r.Point != verify.PointInduced {
		w = &protocol.Weights{Steps: []int{r.PointStep}, Values: []float64{1}}
	}
	x, total := rationals(make([]float64, g.dim)), new(big.Rat)
	for i, weight := range rationals(w.Values) {
		total.Add(total, weight)
		for k, v := range r.Protocol.Steps[w.Steps[i]-1].X {
			addProduct(x[k], weight, v)
		}
	}
	for k := range x {
		x[k].Quo(x[k], total)
	}
	surplus, _ := new(big.Rat).Sub(new(big.Rat).SetFloat64(*r.Gap), g.gain(g.field(x), x)).Float64()
	return surplus
}

func TestGapHoldsInRandomGames(t *testing.T) {
	needDelta := 0
	for seed := range uint64(*runs / 2) {
		random := rand.New(rand.NewPCG(seed, 0))
		g, noise := newGame(random), []float64{0, 0x1p-20, 0.25}[seed%3]
		run := g.play(random, noise)
		stripped := *run
		stripped.Steps = slices.Clone(run.Steps)
		largest := 0.0
		for i, s := range run.Steps {
			largest, stripped.Steps[i].Delta = max(largest, *s.Delta), nil
		}
		for _, r := range []*verify.Result{
			check(t, run, verify.Options{}),
			check(t, run, verify.Options{Point: verify.PointLast}),
			check(t, &stripped, verify.Options{Delta: &largest}),
		} {
			if r.Verdict != verify.Bounded || r.OptimumBound != nil || r.BestValue != nil {
				t.Fatalf("seed %d: got %+v", seed, r)
			}
			// A game's field is linear, so an exact oracle's bound is the gap itself.
			if surplus := g.surplus(r); surplus < 0 || noise == 0 && surplus > 1e-9 {
				t.Errorf("seed %d: %g at the %s point exceeds the true gap by %g", seed, *r.Gap, r.Point, surplus)
			}
		}
		if r := check(t, &stripped, verify.Options{}); r.Gap != nil && g.surplus(r) < 0 {
			needDelta++
		}
	}
	if needDelta == 0 {
		t.Error("no bound was false without its δ, so δ was not tested")
	}
}

func operator(steps ...protocol.Step) *protocol.Protocol {
	return with(line(steps...), func(p *protocol.Protocol) { p.Field = protocol.Monotone })
}

func TestFieldThatIsNotMonotone(t *testing.T) {
	falling := operator(step(-0.5, 1), step(0.5, -1))
	r := check(t, falling, verify.Options{})
	if r.Verdict != verify.Refuted || r.Findings[0].Code != "not-monotone" ||
		!strings.Contains(r.Findings[0].Message, "the field is not monotone") {
		t.Errorf("got %s with %+v", r.Verdict, r.Findings)
	}
	// ⟨e − e′, x − x′⟩ is −2, which a δ of 1 at each step just explains.
	for delta, want := range map[float64]verify.Verdict{0.99: verify.Refuted, 1: verify.Bounded} {
		if r := check(t, falling, verify.Options{Delta: &delta}); r.Verdict != want {
			t.Errorf("with δ = %v: got %s with %+v", delta, r.Verdict, r.Findings)
		}
	}
}

func TestFieldHasNoObjective(t *testing.T) {
	honest := func() *protocol.Protocol { return operator(step(-0.5, -1), step(0.5, 1)) }
	header := func(change func(*protocol.Protocol)) *protocol.Protocol { return with(honest(), change) }
	policy := func(y verify.Policy) verify.Options {
		y.Eps, y.Field = new(1.0), protocol.Monotone
		return verify.Options{Policy: &y}
	}
	for name, c := range map[string]struct {
		run     *protocol.Protocol
		options verify.Options
	}{
		"value":               {run: operator(step(0.5, 1, 0))},
		"μ in the header":     {run: header(func(p *protocol.Protocol) { p.StrongConvexity = 1 })},
		"minimizer in header": {run: header(func(p *protocol.Protocol) { p.Contains = protocol.Minimizer })},
		"μ as an option":      {honest(), verify.Options{StrongConvexity: new(1.0)}},
		"minimizer as option": {honest(), verify.Options{Contains: protocol.Minimizer}},
		"limit as an option":  {honest(), verify.Options{ValueLimit: new(0.0)}},
		"μ in the policy":     {honest(), policy(verify.Policy{StrongConvexity: 1})},
		"minimizer in policy": {honest(), policy(verify.Policy{Contains: protocol.Minimizer})},
		"limit in the policy": {honest(), policy(verify.Policy{ValueLimit: new(0.0)})},
	} {
		_, err := verify.Check(t.Context(), c.run, c.options)
		if err == nil || !strings.Contains(err.Error(), "a monotone field has no objective") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	// A policy that is about an objective does not pass a field, whose gap means something else.
	r := check(t, honest(), verify.Options{Policy: &verify.Policy{Eps: new(1.0)}})
	if !slices.Contains(codes(r), "policy-mismatch") {
		t.Errorf("got %s with %+v", r.Verdict, r.Findings)
	}
}

func TestAFieldRefusesTheGatesOfAnObjective(t *testing.T) {
	p := with(line(step(-0.5, -1), step(0.25, 1)), func(p *protocol.Protocol) { p.Field = protocol.Monotone })
	for i, o := range []verify.Options{{RelEps: new(1.0)}, {Distance: new(1.0)}, {Point: verify.PointBest}} {
		if _, err := verify.Check(t.Context(), p, o); err == nil || !strings.Contains(err.Error(), "no objective") {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
