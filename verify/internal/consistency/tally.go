package consistency

// This file chooses the pairs that a check tests, and sums up what tests find.

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"certverify/protocol"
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
	// Excused is the largest contradiction that is tolerated only because of the floor, which comes from other steps.
	Excused Contradiction
	// CrossChecked says that some pair could have shown a wrong cut.
	CrossChecked bool
	Outliers     Outliers
	// Complete says that a scan ran to its end.
	Complete bool
	// previous and anchor are the next step's neighbours, in a run that grows.
	previous, anchor int
}

func bySize(a, b Contradiction) int {
	return cmp.Or(cmp.Compare(b.Excess, a.Excess), cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J))
}

func (tally *Tally) add(t *Tester, c Contradiction) {
	if len(tally.Worst) < listed || bySize(c, tally.Worst[listed-1]) < 0 {
		if !t.confirm(&c) {
			return
		}
		tally.keep(c)
	}
	tally.Count++
	q := t.pair(c.I, c.J)
	tally.Delta = max(tally.Delta, q.leastDelta())
}

func (tally *Tally) keep(contradictions ...Contradiction) {
	tally.Worst = append(tally.Worst, contradictions...)
	slices.SortFunc(tally.Worst, bySize)
	tally.Worst = tally.Worst[:min(len(tally.Worst), listed)]
}

// merge adds a tally of other pairs.
func (tally *Tally) merge(other Tally) {
	tally.Count += other.Count
	tally.Delta = max(tally.Delta, other.Delta)
	tally.CrossChecked = tally.CrossChecked || other.CrossChecked
	tally.keep(other.Worst...)
}

// leastDelta returns the δ that, given as --delta, makes a pair consistent.
func (q *pair) leastDelta() float64 {
	least := max(q.leastDeltaForValues(), q.reversed().leastDeltaForValues())
	if q.applies(Monotone) {
		needed := q.excess(Monotone) + q.p.Slack(q.i) + q.p.Slack(q.j)
		least = max(least, needed/2)
	}
	return least
}

// leastDeltaForValues shares the excess of the rule Value between the cut's δ and each η that defaults to δ.
func (q *pair) leastDeltaForValues() float64 {
	if !q.applies(Value) {
		return 0
	}
	needed := q.excess(Value) + q.p.Slack(q.i)
	parts := 1.0
	for _, s := range [...]*protocol.Step{q.i, q.j} {
		if s.ValueDelta == nil && q.p.ValueDelta == nil {
			needed += q.p.Delta
			parts++
		}
	}
	return max(needed/parts, 0)
}

// Neighbours yields each step with the run's anchor, and with the last step before it at which cuts were
// promised. A separator also meets the next productive step, whose constraint it may be, and the run's
// answer and last point, so that neither passes while its own file cuts it off.
func (t *Tester) Neighbours() iter.Seq2[int, int] {
	return func(yield func(i, j int) bool) {
		anchor := t.run.Anchor()
		last := t.run.Leaders().Last
		_, answer := t.run.Select(verdict.Solution)
		previous := 0 // The last step so far at which cuts were promised.
		next := 1     // The first productive step from j on.
		for j := 1; j <= len(t.statuses); j++ {
			for next < last && (next < j || !t.run.Step(next).Productive) {
				next++
			}
			others := []int{previous, anchor, min(next, last), answer, last}
			if t.run.Step(j).Productive {
				others = others[:2]
			}
			for k, i := range others {
				isNew := i > 0 && i != j && j != anchor && !slices.Contains(others[:k], i)
				if isNew && !yield(i, j) {
					return
				}
			}
			if t.statuses[j-1].promised {
				previous = j
			}
		}
	}
}

// Scan tests each step against the header and its neighbours, in time linear in the file.
func (t *Tester) Scan(ctx context.Context) (tally Tally) {
	for step := range t.statuses {
		if ctx.Err() != nil {
			return tally
		}
		t.testStep(step+1, &tally.Outliers)
	}
	for i, j := range t.Neighbours() {
		if ctx.Err() != nil {
			return tally
		}
		t.Test(i, j, &tally)
	}
	tally.Complete = true
	return tally
}

// Follow is Scan for a run that grows: it tests the newest step.
func (t *Tester) Follow(tally *Tally) {
	step := len(t.statuses)
	t.testStep(step, &tally.Outliers)
	for _, other := range slices.Compact([]int{tally.previous, tally.anchor}) {
		if other > 0 {
			t.Test(other, step, tally)
		}
	}
	tally.anchor = t.run.Anchor()
	if t.statuses[step-1].promised {
		tally.previous = step
	}
}
