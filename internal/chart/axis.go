package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An axis maps numbers to shares of the plot's height: 0 at its foot, 1 at its top.
type axis struct {
	share func(v float64) float64
	ticks []tick
}

type tick struct {
	share float64
	label string
}

// newAxis returns an axis that shows the given finite numbers.
func newAxis(numbers []float64, log bool) axis {
	switch {
	case len(numbers) == 0:
		return axis{share: func(float64) float64 { return -1 }}
	case log:
		return logAxis(numbers)
	}
	return linearAxis(slices.Min(numbers), slices.Max(numbers))
}

func linearAxis(low, high float64) axis {
	// Halves keep the widest range finite. The narrowest still has ticks that differ.
	middle, half := low/2+high/2, high/2-low/2
	if low == high {
		half = cmp.Or(math.Abs(middle)/2, 1)
	}
	half = min(max(1.1*half, 1e-12*math.Abs(middle), 1e-300), math.MaxFloat64)
	a := axis{share: func(v float64) float64 { return 0.5 + (v/2-middle/2)/half }}
	step := roundStep(half / 3)
	for n := math.Ceil(middle/step - half/step); n <= middle/step+half/step; n++ {
		if v := float64(n*step) + 0; finite(v) { // Never −0.
			a.ticks = append(a.ticks, tick{a.share(v), label(v)})
		}
	}
	return a
}

func logAxis(numbers []float64) axis {
	const mostTicks, roomForZero = 7, 0.15
	positive := slices.DeleteFunc(slices.Clone(numbers), func(v float64) bool { return v <= 0 })
	var a axis
	foot := 0.0
	if len(positive) < len(numbers) {
		foot, a.ticks = roomForZero, []tick{{0, "0"}}
	}
	if len(positive) == 0 {
		positive = []float64{1}
	}
	low, high := log10(slices.Min(positive)), log10(slices.Max(positive))
	padding := (1 + high - low) / 50
	low, high = math.Floor(low-padding), math.Ceil(high+padding)
	ofPower := func(power float64) float64 { return foot + (1-foot)*(power-low)/(high-low) }
	a.share = func(v float64) float64 {
		if v == 0 {
			return 0
		}
		return ofPower(log10(v))
	}
	step := roundStep(max(1, (high-low)/mostTicks))
	for power := step * math.Ceil(low/step); power <= high; power += step {
		a.ticks = append(a.ticks, tick{ofPower(power), powerLabel(1, int(power))})
		if high-low <= 2 && power < high {
			a.ticks = append(a.ticks, tick{ofPower(power + log10(3)), powerLabel(3, int(power))})
		}
	}
	return a
}

func powerLabel(digit, power int) string {
	if -3 < power && power < 3 {
		return label(float64(digit) * math.Pow10(power))
	}
	return strconv.Itoa(digit) + "e" + strconv.Itoa(power)
}

// callTicks returns as many round call counts as fit in a width.
func callTicks(calls int, room float64) (ticks []tick) {
	fitting := min(6, room/(textWidth(strconv.Itoa(calls))+16))
	step := int(roundStep(max(1, float64(calls)/fitting)))
	for call := 0; call <= calls; call += step {
		ticks = append(ticks, tick{float64(call) / float64(calls), strconv.Itoa(call)})
	}
	return ticks
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at least v.
func roundStep(v float64) float64 {
	power := math.Pow10(int(math.Floor(log10(v))))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= v {
			return factor * power
		}
	}
	return 10 * power
}

// label writes a round number without the noise in its last digits.
func label(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 14, 64), 64)
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'g', -1, 64))
}

// log10 is right for subnormal numbers too, which math.Log10 is not on amd64.
func log10(v float64) float64 { return math.Log2(v) * (math.Ln2 / math.Ln10) }
