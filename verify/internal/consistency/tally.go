package consistency

import (
	"cmp"
	"context"
	"slices"
)

// listed is the number of contradictions that a tally keeps.
const listed = 3

// A Tally sums up tests of pairs. The zero value is empty.
type Tally struct {
	// Count is the number of contradictions found, and Worst holds the
	// first few by size, each confirmed exactly. The protocol is refuted if there is one.
	Count int
	Worst []Contradiction
	// Delta is the least δ that would explain the contradictions between productive steps.
	Delta float64
	// CrossChecked says that some pair could have shown a wrong cut.
	CrossChecked bool
}

func bySize(a, b Contradiction) int {
	return cmp.Or(cmp.Compare(b.Excess, a.Excess), cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J))
}

func (y *Tally) add(t *Tester, c Contradiction) {
	if len(y.Worst) < listed || bySize(c, y.Worst[listed-1]) < 0 {
		if !t.confirm(&c) {
			return
		}
		y.keep(c)
	}
	y.Count++
	q := t.pair(c.I, c.J)
	y.Delta = max(y.Delta, q.leastDelta())
}

func (y *Tally) keep(contradictions ...Contradiction) {
	y.Worst = append(y.Worst, contradictions...)
	slices.SortFunc(y.Worst, bySize)
	y.Worst = y.Worst[:min(len(y.Worst), listed)]
}

// Merge adds a tally of other pairs.
func (y *Tally) Merge(other Tally) {
	y.Count, y.Delta, y.CrossChecked = y.Count+other.Count, max(y.Delta, other.Delta), y.CrossChecked || other.CrossChecked
	y.keep(other.Worst...)
}

// leastDelta returns the δ that, given as --delta, makes a pair consistent.
func (q *pair) leastDelta() float64 {
	t := q.Tester
	least := 0.0
	for _, q := range [...]pair{*q, q.reversed()} {
		if own := t.p.Slack(q.i); q.applies(Value) && t.p.ValueDelta == nil { // η follows δ.
			least = max(least, (q.excess(Value)+own+2*t.p.Delta)/3)
		} else if q.applies(Value) {
			least = max(least, q.excess(Value)+own)
		}
	}
	if q.applies(Monotone) {
		least = max(least, (q.excess(Monotone)+t.p.Slack(q.i)+t.p.Slack(q.j))/2)
	}
	return least
}

// Neighbours yields each step with the previous productive step and with step best.
func (t *Tester) Neighbours(best int) func(yield func(i, j int) bool) {
	return func(yield func(i, j int) bool) {
		previous := 0
		for j := 1; j <= len(t.p.Steps); j++ {
			if previous > 0 && previous != best && j != best && !yield(previous, j) {
				return
			}
			if best > 0 && j != best && !yield(best, j) {
				return
			}
			if t.p.Steps[j-1].Productive {
				previous = j
			}
		}
	}
}

// Scan tests each step against step best, if that is not 0, and against the
// previous productive step, in time linear in the file.
func (t *Tester) Scan(ctx context.Context, best int) (tally Tally) {
	const pollPeriod = 64
	for i, j := range t.Neighbours(best) {
		if j%pollPeriod == 0 && ctx.Err() != nil {
			break
		}
		t.Test(i, j, &tally)
	}
	return tally
}
