// Package secular finds the multiplier of a ball, for a method that knows no balls.
//
// With a multiplier λ ≥ 0, the ball becomes the term (λ/2)‖y − center‖² of the objective, and the
// minimizer's distance from the centre falls as λ grows. The right λ is 0 if that minimizer is
// in the ball, and otherwise puts it on the sphere. Radius/distance − 1 is nearly linear in λ (Moré
// and Sorensen, "Computing a trust region step", 1983), so its root is found by regula falsi.
package secular

import "certverify/internal/dense/kernel"

const (
	// maxTrials is ten times what a search usually takes.
	maxTrials = 100
	// maxGrowth is the largest factor by which λ overshoots its linear estimate, and the largest such estimate.
	maxGrowth = 1e6
)

// A Trial is what the minimizer for one multiplier showed.
type Trial struct {
	// Distance is from the centre. It is +Inf if there is no minimizer.
	Distance float64
	// Guess is the positive multiplier to try next, if this one was 0.
	Guess float64
	// Done ends the search.
	Done bool
}

// An end is a multiplier that brackets the root. Its room is radius/distance − 1, which is negative outside the ball.
type end struct{ multiplier, room float64 }

// Search tries 0 and then other multipliers, until a trial is done or the bracket can shrink no
// more. Of the trials in the ball the last is the best, and so is the last of those outside.
func Search(radius float64, try func(multiplier float64) Trial) {
	var outside, inside, last *end
	multiplier := 0.0
	growth := 2.0
	for range maxTrials {
		trial := try(multiplier)
		now := &end{multiplier, radius/(trial.Distance+kernel.Tiny) - 1}
		if trial.Done || now.room >= 0 && multiplier == 0 {
			return
		}
		// The Illinois rule: an end that stays twice counts half, or it might stay for ever.
		if now.room >= 0 {
			if last == inside {
				outside.room /= 2
			}
			inside = now
		} else {
			if last == outside && inside != nil {
				inside.room /= 2
			}
			outside = now
		}
		last = now

		switch {
		case inside != nil:
			share := outside.room / (outside.room - inside.room)
			multiplier = outside.multiplier + share*(inside.multiplier-outside.multiplier)
			if !(outside.multiplier < multiplier && multiplier < inside.multiplier) {
				return
			}
		case multiplier == 0:
			multiplier = trial.Guess
		default:
			multiplier *= growth / max(1+now.room, 1/maxGrowth)
			growth = min(growth*growth, maxGrowth)
		}
	}
}
