package lpsolve

// The long step of the dual simplex method (Fourer, "Notes on the dual simplex method", 1994).
// As the entering weight grows, the value is convex and piecewise linear, with a kink wherever g
// changes sign in a held coordinate. The step passes all the kinks up to the value's minimum, and
// their coordinates jump to the other side. This is what makes wide problems quick. The minimum is
// a weighted median, which quickselect finds without sorting.

// A breakpoint is the step at which g changes sign in coordinate k. Past it, the value falls more slowly by loss.
type breakpoint struct {
	k           int
	theta, loss float64
}

// before orders breakpoints by their step, and ties by their loss, so as to stop on a large pivot.
func (b breakpoint) before(other breakpoint) bool {
	if b.theta != other.theta {
		return b.theta < other.theta
	}
	return b.loss < other.loss || b.loss == other.loss && b.k < other.k
}

func totalLoss(points []breakpoint) (loss float64) {
	for _, b := range points {
		loss += b.loss
	}
	return loss
}

// findStop follows a value that falls at first at the given rate. It returns the breakpoints passed
// and the one, if any, at which the value stops falling. Where nothing lies beyond them, losses
// that fall short of the rate by mere rounding count as enough. It reorders its argument.
func findStop(all []breakpoint, rate float64, nothingBeyond bool) (passed []breakpoint, stop *breakpoint) {
	rounding := 1e6 * roundoff * rate
	low, high := 0, len(all) // all[:low] are passed, and all[high:] lie beyond the stop.
	for low < high {
		at, loss := partition(all[low:high])
		mid := low + at
		switch {
		case loss >= rate && mid > low:
			high = mid
		case loss+all[mid].loss >= rate:
			return all[:mid], &all[mid]
		default:
			low, rate = mid+1, rate-loss-all[mid].loss
		}
	}
	// If high has moved, the same losses reached the rate when they were summed in another order.
	if high < len(all) || high > 0 && rate <= rounding && nothingBeyond {
		return all[:high-1], &all[high-1]
	}
	return all, nil
}

// partition puts the middle breakpoint at its sorted place, which it returns with the loss of those before it.
func partition(points []breakpoint) (at int, loss float64) {
	last := len(points) - 1
	points[last/2], points[last] = points[last], points[last/2]
	middle := points[last]
	for i, b := range points[:last] {
		if b.before(middle) {
			points[i], points[at] = points[at], b
			at, loss = at+1, loss+b.loss
		}
	}
	points[at], points[last] = middle, points[at]
	return at, loss
}
