package lpsolve

// Which rows have lines in a sprint's tableau. Only those can enter, but each costs its share of
// every pivot. They are drawn from the pool, which is drawn from all rows (price.go).

// A supply is the state of the pool as a source of violated rows.
type supply struct {
	// pricedAt is the number of pivots when all rows were last priced, and joined the number of rows that this found.
	pricedAt, joined int
	// dry says that the pool has run short since.
	dry bool
}

// renewLines drops idle rows and adds violated ones. It reports whether it looked at all rows.
func (r *sprint) renewLines(active int) (pricedAll bool) {
	// An entry costs about pricingCost times more to price than to update, and plenty of rows fill most of a block.
	const pricingCost, plenty = 40, 2 * blockSize / 3
	x := r.x
	pricedAll = r.dry || (x.pivots-r.pricedAt)*len(r.lines) >= pricingCost*len(x.rows)
	if pricedAll {
		r.pricedAt, r.joined = x.pivots, x.priceAll(active)
	}
	r.discardIdle(active)
	added := r.addViolated(blockSize + active/4)
	r.dry = added < plenty && r.joined >= plenty
	return pricedAll
}

// discardIdle drops the lines of the rows that have long gone unused. To keep a
// line for as many pivots as there are active rows costs as much as to make it again.
func (r *sprint) discardIdle(active int) {
	for i := len(r.lines) - 1; i > 0; i-- {
		if v := r.lines[i].variable; v.isRow() && r.x.pivots-r.usedAt[v.row()] > active {
			delete(r.usedAt, v.row())
			r.discard(i)
			r.values, r.gauges = swapOut(r.values, i), swapOut(r.gauges, i)
		}
	}
}

// addViolated gives lines to at most count rows of the pool, the most violated for their heft.
func (r *sprint) addViolated(count int) (added int) {
	x := r.x
	var absent []int
	for _, m := range x.members {
		if _, present := r.usedAt[m.row]; !present {
			absent = append(absent, m.row)
		}
	}
	var violated []candidate
	for i, violation := range x.violations(absent) {
		if t := absent[i]; x.matters(t, violation) {
			violated = append(violated, candidate{row: t, score: violation / x.heft(t)})
		}
	}
	chosen := highest(violated, count)
	for _, t := range chosen {
		r.usedAt[t] = x.pivots
	}
	r.addRows(x.rows, chosen)
	r.measureNewLines()
	return len(chosen)
}
