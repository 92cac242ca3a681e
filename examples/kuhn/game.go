package main

// Kuhn poker (Kuhn, "A simplified two-person poker", 1950). Each player antes 1 and gets one of three
// cards. The first bets 1 or checks; after a check the second may bet 1; a bet is called or folded to.
//
// A point has the probability of each sequence of a player's own moves, given the card. The first
// player's "check" is the sum of the two sequences that continue it, so it needs no variable.

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// The first player's sequences, and the second's after a bet and after a check.
const (
	bet, checkFold, checkCall = 0, 1, 2
	fold, call                = 0, 1
	checkBack, betBack        = 2, 3
)

const (
	cards = 3
	// The first player's variables come before split.
	split = 3 * cards
	dim   = split + 4*cards
)

// A choice is a range of variables that sum to 1.
type choice struct{ from, to int }

func choices() (all []choice) {
	for card := range cards {
		first, second := 3*card, split+4*card
		all = append(all, choice{first, first + 3}, choice{second, second + 2}, choice{second + 2, second + 4})
	}
	return all
}

func header() protocol.Header {
	h := protocol.Header{Dim: dim, Domain: protocol.Box(0, 1), Field: protocol.Monotone, Problem: "Kuhn poker"}
	for _, c := range choices() {
		a := make([]float64, dim)
		floats.AddConst(1, a[c.from:c.to])
		h.Constraints = append(h.Constraints, protocol.Constraint{A: a, Lower: new(1.0), Upper: new(1.0)})
	}
	return h
}

// field returns each player's gradient of their own expected loss.
func field(x []float64) []float64 {
	const deals = cards * (cards - 1)
	e := make([]float64, dim)
	deal := func(first, second int, showdown float64) {
		ends := func(move, reply int, win float64) {
			i, j := 3*first+move, split+4*second+reply
			e[i] -= win / deals * x[j]
			e[j] += win / deals * x[i]
		}
		ends(bet, fold, 1)
		ends(bet, call, 2*showdown)
		ends(checkFold, checkBack, showdown)
		ends(checkCall, checkBack, showdown)
		ends(checkFold, betBack, -1)
		ends(checkCall, betBack, 2*showdown)
	}
	for high := range cards {
		for low := range high {
			deal(high, low, 1)
			deal(low, high, -1)
		}
	}
	return e
}

// value returns what the first player expects to win.
func value(x []float64) float64 { return floats.Dot(field(x)[split:], x[split:]) }

// dualityGap returns what the players would gain in all by their best replies. It does not use certverify.
func dualityGap(x []float64) (gap float64) {
	e := field(x)
	for _, c := range choices() {
		gap -= floats.Min(e[c.from:c.to])
	}
	return gap
}

// project moves x to the nearest pair of strategies.
func project(x []float64) []float64 {
	for _, c := range choices() {
		part, sum, shift := x[c.from:c.to], 0.0, 0.0
		for i, v := range slices.Backward(slices.Sorted(slices.Values(part))) {
			sum += v
			if next := (sum - 1) / float64(len(part)-i); v > next {
				shift = next
			}
		}
		for k, v := range part {
			part[k] = max(v-shift, 0)
		}
	}
	return x
}
