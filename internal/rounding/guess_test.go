package rounding_test

import (
	"math"
	"testing"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// guessFrom observes steps in one variable, each given as x, e and f.
func guessFrom(stated protocol.Rounding, steps ...[3]float64) *rounding.Guess {
	g := rounding.NewGuess(stated)
	for _, s := range steps {
		g.Observe(&protocol.Step{X: s[:1], E: s[1:2], F: &s[2], Productive: true})
	}
	return &g
}

func TestOnlyALongFractionShowsFloat32(t *testing.T) {
	third := float64(float32(1.0 / 3))
	for name, c := range map[string]struct {
		slopes []float64
		want   float64
	}{
		"a float32":             {[]float64{third}, rounding.Tolerance32},
		"beside a float64":      {[]float64{third, 0.1}, rounding.Tolerance64},
		"short fractions":       {[]float64{0.25, 1.5}, rounding.Tolerance64},
		"long whole numbers":    {[]float64{1234567}, rounding.Tolerance64},
		"one bit past the dot":  {[]float64{1234567.5}, rounding.Tolerance32},
		"a float64 comes first": {[]float64{0.1, third}, rounding.Tolerance64},
	} {
		var steps [][3]float64
		for _, e := range c.slopes {
			steps = append(steps, [3]float64{0, e, 0})
		}
		if got := guessFrom(protocol.Rounding{}, steps...).Tolerance(); got != c.want {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestWhatTextLostCountsForItsOwnKind(t *testing.T) {
	g := guessFrom(protocol.Rounding{Absolute: 1, Cuts: protocol.Precision{Relative: 0.5}})
	for name, pair := range map[string][2]float64{
		"slope": {g.SlopeError(-8), 5}, "value": {g.ValueError(-8), 1}, "point": {g.PointError(-8), 1},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-6 {
			t.Errorf("%s: %v", name, pair[0])
		}
	}
}

// In each run one sign of cancellation prevails.
func TestTheFloorFollowsEachSignOfCancellation(t *testing.T) {
	third := float64(float32(1.0 / 3))
	for name, c := range map[string]struct {
		steps [][3]float64
		want  float64
	}{
		"the largest value":         {[][3]float64{{0, 1, 0.1}, {1, 1, 1e4}}, 1e-10},
		"but no overshoot":          {[][3]float64{{0, 1, 0.1}, {1, 1, 1e30}}, 1e-8},
		"a float32's first value":   {[][3]float64{{0, third, 64}}, 32 * 64 * rounding.Unit32},
		"coarse values, if curved":  {[][3]float64{{1e6 + 0.1, 0, 0}, {1e6 + 1.1, 1, 1}}, 32e12 * rounding.Unit64},
		"but no more than a bit":    {[][3]float64{{1e9 + 0.1, 0, 0}, {1e9 + 1.1, 1, 1}}, 32},
		"whole float32 values":      {[][3]float64{{0.1, 1, 123456792}}, 32 * 123456792 * rounding.Unit32},
		"whole float32 terms":       {[][3]float64{{123456792, 2, 0}}, 64 * 123456792 * rounding.Unit32},
		"but not short whole ones":  {[][3]float64{{0.1, 1, 1 << 30}}, 1e-14 * (1 << 30)},
		"nor ones with room for .5": {[][3]float64{{0.1, 1, 1234567}}, 1e-14 * 1234567},
	} {
		if got := guessFrom(protocol.Rounding{}, c.steps...).Floor(); math.Abs(got/c.want-1) > 1e-3 {
			t.Errorf("%s: %v, not %v", name, got, c.want)
		}
	}
}
