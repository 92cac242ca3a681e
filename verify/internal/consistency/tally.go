package consistency

// This file chooses the pairs that a check tests, and sums up what tests find.

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"certverify/verify/internal/verdict"
)

// listed is the number of contradictions that a tally keeps.
const listed = 3

// A Tally sums up tests. The zero value is empty.
type Tally struct {
	// Count is the number of contradictions found, and Worst holds the
	// first few by size, each confirmed exactly. The protocol is refuted if there is one.
	Count int
	Worst []Contradiction
	// Delta is the least δ that would explain the contradictions between productive steps.
	Delta float64
	// CrossChecked says that some pair could have shown a wrong cut.
	CrossChecked bool
	Strays       Strays
	// previous and anchor are the next step's neighbours, in a run that grows.
	previous, anchor int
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

// merge adds a tally of other pairs.
func (y *Tally) merge(other Tally) {
	y.Count, y.Delta = y.Count+other.Count, max(y.Delta, other.Delta)
	y.CrossChecked = y.CrossChecked || other.CrossChecked
	y.keep(other.Worst...)
}

// leastDelta returns the δ that, given as --delta, makes a pair consistent.
func (q *pair) leastDelta() float64 {
	t := q.Tester
	least := 0.0
	for _, q := range [...]*pair{q, q.reversed()} {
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

// Neighbours yields each step with the run's anchor, and with the last step before it at which cuts were
// promised. A separator also meets the next productive step, whose constraint it may be, and the run's
// answer and last point, so that neither passes while its own file cuts it off.
func (t *Tester) Neighbours() iter.Seq2[int, int] {
	return func(yield func(i, j int) bool) {
		anchor, last, previous, next := t.run.Anchor(), t.run.Leaders().Last, 0, 1
		_, answer := t.run.Named(verdict.Solution)
		for j := 1; j <= len(t.sites); j++ {
			for next < last && (next < j || !t.run.Step(next).Productive) {
				next++
			}
			others := []int{previous, anchor, min(next, last), answer, last}
			if t.run.Step(j).Productive {
				others = others[:2]
			}
			for k, i := range others {
				if i > 0 && i != j && j != anchor && !slices.Contains(others[:k], i) && !yield(i, j) {
					return
				}
			}
			if t.sites[j-1].promised {
				previous = j
			}
		}
	}
}

// Scan tests each step against the header and its neighbours, in time linear in the file.
func (t *Tester) Scan(ctx context.Context) (tally Tally) {
	const pollPeriod = 64
	for step := range t.sites {
		t.place(step+1, &tally.Strays)
	}
	for i, j := range t.Neighbours() {
		if j%pollPeriod == 0 && ctx.Err() != nil {
			break
		}
		t.Test(i, j, &tally)
	}
	return tally
}

// Follow is Scan for a run that grows: it tests the newest step.
func (t *Tester) Follow(tally *Tally) {
	step, anchor := len(t.sites), tally.anchor
	t.place(step, &tally.Strays)
	for _, other := range slices.Compact([]int{tally.previous, anchor}) {
		if other > 0 {
			t.Test(other, step, tally)
		}
	}
	tally.anchor = t.run.Anchor()
	if t.sites[step-1].promised {
		tally.previous = step
	}
}
