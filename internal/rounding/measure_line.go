package rounding

// This file finds the noise in a function's values and slopes along a short line.
//
// The idea is that of Moré and Wild, "Estimating computational noise", SIAM J. Sci. Comput. 33 (2011):
// on a line short enough, a smooth function is a polynomial of low degree, and what is left is noise.
// They take that from a table of differences, which one kink would spoil. Here each series is turned
// into its rates of change, a straight line is fitted to those by medians (the Theil–Sen estimator),
// and the largest residuals are set aside. A wrong gradient is as smooth as a right one, so it is not noise.

import (
	"math"
	"slices"

	"certverify/protocol"
)

const (
	intervals = 8
	// outliers is how many intervals may hold a kink.
	outliers = 2
	// safetyFactor multiplies the largest residual that is no outlier. For normal
	// noise that residual is about one standard deviation.
	safetyFactor = 8
)

// positions are those of a line's points, in spacings. They are uneven, since on an
// even grid a linear function can be rounded in the same way at every point.
var positions = [intervals + 1]float64{0, 0.7321, 2.1463, 3.0179, 4.2540, 4.8997, 6.2162, 7.3394, 8.1248}

// A line holds one function's readings at those points.
type line []reading

// A scatter is the noise that one line shows, times the safety factor.
type scatter struct {
	value  float64
	slopes protocol.Coordinates
	// terms and extent are those of the line's first point.
	terms, extent float64
}

// extentOf returns the size of the terms that cancel at x, in units of their own. A slope's
// noise is in proportion to its variable's factor in those terms, so it serves as that factor.
func (s *scatter) extentOf(x []float64) float64 { return s.value + sumOfTerms(s.slopes, x, nil) }

// growth returns how many times the line's noise there is at x: at least 1, and more where x is larger.
func (s *scatter) growth(x []float64) float64 {
	if s.extent == 0 {
		return 1
	}
	return larger(1, s.extentOf(x)/s.extent)
}

func (l line) scatter() scatter {
	s := scatter{value: noiseOf(l.mismatch), terms: l[0].terms()}
	for k := range l[0].slope {
		change := func(i int) float64 { return l[i+1].slope[k] - l[i].slope[k] }
		s.slopes = append(s.slopes, noiseOf(change))
	}
	s.extent = s.extentOf(l[0].x)
	return s
}

// predicted returns the change of the value over interval i that the slopes at its ends imply,
// by the trapezoidal rule. It is exact for a quadratic, and for the points as they were rounded.
func (l line) predicted(i int) (change float64) {
	from := l[i]
	to := l[i+1]
	for k := range from.x {
		change += (from.slope[k]/2 + to.slope[k]/2) * (to.x[k] - from.x[k])
	}
	return change
}

// mismatch returns how much more the value changes over interval i than the slopes imply.
func (l line) mismatch(i int) float64 { return l[i+1].value - l[i].value - l.predicted(i) }

// standsStill reports whether the value stayed the same over the last interval, though it should have changed.
func (l line) standsStill() bool {
	i := len(l) - 2
	if i < 0 || l[i+1].value != l[i].value {
		return false
	}
	return math.Abs(l.predicted(i)) > leastRoundings*Unit64*math.Abs(l[i].value)
}

// slopesMove reports whether the slope changes in more intervals than kinks may account for.
func (l line) slopesMove() bool {
	changes := 0
	for i := range intervals {
		if !slices.Equal(l[i].slope, l[i+1].slope) {
			changes++
		}
	}
	return changes > outliers
}

// valuesAreFull reports whether they have all the digits of a float64.
func (l line) valuesAreFull() bool {
	var values format
	for _, r := range l {
		values.observe(r.value)
	}
	return values.varied && values.isFull()
}

// noiseOf returns the noise of a series, given its change over each interval.
func noiseOf(change func(i int) float64) float64 {
	var widths, middles, rates [intervals]float64
	for i := range intervals {
		widths[i] = positions[i+1] - positions[i]
		middles[i] = positions[i] + widths[i]/2
		rates[i] = change(i) / widths[i]
	}
	intercept, trend := theilSen(&middles, &rates)
	var residuals [intervals]float64
	for i := range intervals {
		residuals[i] = math.Abs(rates[i]-intercept-trend*middles[i]) * widths[i]
	}
	slices.Sort(residuals[:])
	return larger(0, safetyFactor*residuals[intervals-1-outliers])
}

// theilSen fits y = intercept + trend·t. The trend is the median of those between any two points.
func theilSen(t, y *[intervals]float64) (intercept, trend float64) {
	trends := make([]float64, 0, intervals*intervals/2)
	for i := range intervals {
		for j := range i {
			trends = append(trends, (y[i]-y[j])/(t[i]-t[j]))
		}
	}
	trend = medianOf(trends)
	var intercepts [intervals]float64
	for i := range intervals {
		intercepts[i] = y[i] - trend*t[i]
	}
	return medianOf(intercepts[:]), trend
}

// medianOf sorts an even count of numbers, and returns their median.
func medianOf(numbers []float64) float64 {
	slices.Sort(numbers)
	half := len(numbers) / 2
	return numbers[half-1]/2 + numbers[half]/2
}
