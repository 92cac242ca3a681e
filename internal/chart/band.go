package chart

import "math"

// A Band is an interval that a chart shows as wide, however small it is beside the other numbers.
type Band struct {
	Low, High           float64
	LowLabel, HighLabel string
}

// A funnel is a scale that is linear within a band, and logarithmic in the distance from it on either
// side. Heights are in decades: a number that is d beyond a band of width w lies log10(1 + d/w) beyond it.
type funnel struct {
	Band
	// logWidth is log10(w).
	logWidth float64
	// These are the heights of the three parts.
	below, within, above float64
}

func newFunnel(b Band, numbers []float64) funnel {
	f := funnel{Band: b, logWidth: logDistance(b.High, b.Low)}
	if b.Low == b.High { // With no width, the nearest other number gives the unit.
		f.logWidth = log10(math.MaxFloat64)
		for _, v := range numbers {
			if v != b.Low {
				f.logWidth = min(f.logWidth, logDistance(v, b.Low))
			}
		}
	}
	f.below, f.above = 0.05, 0.05 // A little room, even if no number lies outside.
	for _, v := range numbers {
		f.below = max(f.below, f.decades(logDistance(min(v, b.Low), b.Low)))
		f.above = max(f.above, f.decades(logDistance(max(v, b.High), b.High)))
	}
	if b.Low < b.High {
		f.within = max(0.5, (f.below+f.above)/3)
	}
	return f
}

// decades returns log10(1 + d/w) from log10(d), with no overflow.
func (f funnel) decades(logD float64) float64 {
	excess := logD - f.logWidth
	return max(excess, 0) + log10(1+math.Pow(10, -math.Abs(excess)))
}

// height is measured from the band's low end.
func (f funnel) height(v float64) float64 {
	switch {
	case v <= f.Low:
		return -f.decades(logDistance(v, f.Low))
	case v >= f.High:
		return f.within + f.decades(logDistance(v, f.High))
	}
	return f.within * math.Pow(10, logDistance(v, f.Low)-f.logWidth)
}

// axis labels the band's ends with their values, and the rest with distances from them.
func (f funnel) axis() axis {
	const padding, spacing = 0.03, 0.1 // Shares of the plot's height.
	span := f.below + f.within + f.above
	share := func(height float64) float64 { return padding + (1-2*padding)*(f.below+height)/span }
	a := axis{share: func(v float64) float64 { return share(f.height(v)) }}
	a.ticks = []tick{{share(0), f.LowLabel}}
	if f.within > 0 {
		a.ticks = append(a.ticks, tick{share(f.within), f.HighLabel})
	}
	step := math.Ceil(spacing * span)
	for power := step * math.Ceil(f.logWidth/step); f.decades(power) <= span; power += step {
		beyond, distance := f.decades(power), powerLabel(1, int(power))
		if beyond >= spacing*span && beyond <= f.below {
			a.ticks = append(a.ticks, tick{share(-beyond), distance + " below"})
		}
		if beyond >= spacing*span && beyond <= f.above {
			a.ticks = append(a.ticks, tick{share(f.within + beyond), distance + " above"})
		}
	}
	return a
}

// logDistance is log10 |a − b|, even where the difference overflows.
func logDistance(a, b float64) float64 {
	if d := math.Abs(a - b); finite(d) {
		return log10(d)
	}
	return log10(math.Abs(a/2-b/2)) + log10(2)
}
