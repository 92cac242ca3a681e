package search

import (
	"math"
	"slices"
	"testing"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
)

// Each gap should be that of the probes, whatever the domain's size, and be what the search expects.
func TestSlopeErrorsCountOnlyNearTheOptimum(t *testing.T) {
	center := vector{3, 4, 5}
	x := vector{3 + 1e-7, 4 - 2e-7, 5}
	domains := []protocol.Domain{protocol.Everywhere(), protocol.Box(0, inf), protocol.Box(-99, 99), protocol.Ball(99)}
	for _, d := range domains {
		for _, c := range []struct{ sigma, probe float64 }{{1e-11, 1e-6}, {1e-7, 1e-5}, {5e-5, 1e-2}} {
			p := runOn(d, probes(center, x, c.probe)...)
			for i, step := range p.Steps[1:] { // Off the axes, the weights' rounding leaves a slope.
				step.X[(i/2+1)%len(x)] += c.probe * slopes[i] / 20
				p.Steps[i+1] = bowl(center, step.X)
			}
			p.SlopeDelta = c.sigma
			got := searchAndProve(t, p, Request{})
			got.wantBound(t, 0, c.probe*c.probe)

			gap := *p.Steps[0].F - got.bound
			if a := got.Optimum; math.Abs(a.Gap-gap) > 1e-6*gap || a.LeastGap > gap {
				t.Errorf("%s, σ = %g: a gap of %g, estimated as %g and at least %g", d, c.sigma, gap, a.Gap, a.LeastGap)
			}
		}
	}
}

func TestARidgeFitWithAFreeInterceptIsProved(t *testing.T) {
	const n = 40
	center := slices.Repeat(vector{2}, n)
	x := slices.Repeat(vector{1}, n)
	x[0] = 2 + 1e-8
	p := runOn(protocol.Everywhere(), probes(center, x, 1e-6)[:3]...)
	p.Penalty.L2 = slices.Repeat(vector{1}, n)
	p.Penalty.L2[0] = 0
	p.SlopeUnits = slices.Repeat(vector{3}, n)
	for i := range p.Steps {
		p.Steps[i].SlopeDelta = new(1e-10)
		p.Steps[i].ValueDelta = new(1e-13)
	}
	searchAndProve(t, p, Request{}).wantBound(t, n-1, 1e-12)
}

// The slope is −1 ± σ, so the limit needs a weight of σ/(1 + σ), which costs 3σ. The slope's own error costs 2σ.
func TestTheMarginCoversASlopesError(t *testing.T) {
	for _, sigma := range []float64{1e-12, 1e-7, 1e-3} {
		p := runOn(protocol.Everywhere(), cut(vector{2}, vector{-1}, 1))
		p.Penalty.L1 = vector{1}
		p.ValueLimit = new(0.0)
		p.SlopeDelta = sigma
		if gap := solveAlone(t, p).provedGap(nil); gap > 5.1*sigma {
			t.Errorf("σ = %g: a gap of %g", sigma, gap)
		}
	}
}

// A linear objective has its minimum on the sphere, where no box closes without the ball's multiplier.
func TestSlopeErrorsOnASphere(t *testing.T) {
	p := runOn(protocol.Ball(1), cut(vector{-0.6, -0.8}, vector{3, 4}, -5))
	p.SlopeDelta = 1e-4
	if gap := solveAlone(t, p).provedGap(nil); gap > 1e-7 {
		t.Errorf("a gap of %g", gap)
	}
}

// The program charges the second step for its distance from the first, but its weight alone proves 0.
func TestTheLeastGapIsNotAboveAProvedOne(t *testing.T) {
	atSide := protocol.Step{X: vector{1}, E: vector{-1}, Productive: true}
	p := runOn(protocol.Box(0, 1), cut(vector{0}, vector{-1}, 0), atSide)
	p.SlopeDelta = 0.01
	if a := searchAndProve(t, p, Request{}).Induced; a.Gap > 0 || a.LeastGap > 1e-15 {
		t.Errorf("%+v", a)
	}
}

// The slope that the weights' rounding leaves must not be taken for the ball's pressure.
func TestInsideABallItsMultiplierIsZero(t *testing.T) {
	for _, slope := range slopes {
		p := runOn(protocol.Ball(99), vee(slope, math.Pi)...)
		p.SlopeDelta = 1e-7
		if multiplier := solveAlone(t, p).ballMultiplier(); multiplier != 0 {
			t.Errorf("slope %g: a multiplier of %g", slope, multiplier)
		}
	}
}

// On all of space the margin costs σ·|x|, which is 2e-4. In the box, the cut at the minimizer needs none.
func TestABoxSparesTheMargin(t *testing.T) {
	p := runOn(protocol.Everywhere(), cut(vector{2}, vector{-1}, 1), cut(vector{1.9}, vector{-1.1}, 1.105))
	p.Steps = append(p.Steps, cut(vector{2.1}, vector{-0.9}, 0.905))
	p.Penalty.L1 = vector{1}
	p.SlopeDelta = 1e-4
	run := searchAndProve(t, p, Request{})
	alone := solveAlone(t, p)
	other := alone.confined(t.Context(), &enclosure{Enclosure: *run.Enclosure})
	if other == nil || other.margins != nil {
		t.Errorf("%+v", other)
	}
	run.wantBound(t, 3, 1e-5)
}

func TestWeightGoesToTheMoreExactSteps(t *testing.T) {
	for _, d := range []protocol.Domain{protocol.Everywhere(), protocol.Box(-99, 99)} {
		for _, spoil := range []func(*protocol.Step){
			func(s *protocol.Step) { s.SlopeDelta = new(1e3) },
			func(s *protocol.Step) { s.ValueDelta = new(1.0) },
		} {
			p := runOn(d, probes(vector{0}, vector{0}, 0.1)...)
			spoil(&p.Steps[0])
			searchAndProve(t, p, Request{}).wantBound(t, 0, 0.005)
		}
	}
}

// Without its error, the far step would have the higher cut.
func TestASlopesErrorCountsByItsDistance(t *testing.T) {
	p := runOn(protocol.Box(0, 100), cut(vector{0}, vector{0.5}, 0), cut(vector{90}, vector{1}, 90.005))
	p.SlopeDelta = 1e-3
	searchAndProve(t, p, Request{}).wantBound(t, 0, 0)
}

func TestAHiddenPointWithoutAnExtentGetsNoWeight(t *testing.T) {
	hidden := protocol.Step{E: vector{0}, F: new(0.0), Productive: true, Offset: &[2]float64{}}
	p := runOn(protocol.Box(-1, 1), append([]protocol.Step{hidden}, probes(vector{0}, vector{0}, 0.1)[1:]...)...)
	p.SlopeDelta = 1e-9
	searchAndProve(t, p, Request{}).wantBound(t, 0, 0.005)

	run := ranking.NewRun(p, nil)
	p.Steps[0].E = vector{1e-3}
	paper, err := Paper(t.Context(), run, consistency.New(run), 0)
	if err != nil || slices.Contains(paper.Weights.Steps, 1) {
		t.Errorf("the paper's weights are %+v, %v", paper.Weights, err)
	}

	p.Steps[0].E = vector{0}
	p.Steps[0].Extent = new(0.0)
	searchAndProve(t, p, Request{}).wantBound(t, 0, 1e-8)
}

// The slopes near the optimum are a rounding of the first one, so only a statement can vouch for them.
func TestStatedErrorsReplaceTheGuess(t *testing.T) {
	steps := append([]protocol.Step{bowl(vector{0}, vector{1e9})}, probes(vector{0}, vector{1e-10}, 1e-8)...)
	for i := range len(steps) - 1 {
		steps[i].SlopeDelta = new(1e-15)
	}
	p := runOn(protocol.Everywhere(), steps...)
	if got := searchAndProve(t, p, Request{}); got.box != nil {
		t.Errorf("rounding closes %+v", got.box.Domain)
	}
	steps[len(steps)-1].SlopeDelta = new(1e-15)
	searchAndProve(t, p, Request{}).wantBound(t, 0, 1e-16)
}

func TestAClosedBoxIsEnclosedOnlyIfTheSlopesErrorsCostSomething(t *testing.T) {
	for slopeError, want := range map[float64]bool{1e-15: false, 1e-3: true} {
		p := runOn(protocol.Box(-10, 10), vee(1, 2)...)
		p.SlopeDelta = slopeError
		r := solveAlone(t, p)
		r.attempt.Gap /= 2 // The solver's own error keeps the weights from the program's value.
		if got := r.needsBox(Request{}); got != want {
			t.Errorf("with slopes off by %g, needsBox is %v", slopeError, got)
		}
	}
}
