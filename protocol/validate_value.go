package protocol

import (
	"fmt"
	"slices"

	"certverify/protocol/internal/wire"
)

// firstOf returns the first error that is not nil. It runs for every step, where cmp.Or is slow.
func firstOf(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func either[T ~string](key string, value, first, second T) error {
	if value != "" && value != first && value != second {
		return wire.Errorf(key, "%q is neither %q nor %q", value, first, second)
	}
	return nil
}

func nonnegative(key string, v *float64) error {
	if v != nil && *v < 0 {
		return wire.Errorf(key, "%v is negative", *v)
	}
	return optionalFinite(key, v)
}

func optionalFinite(key string, v *float64) error {
	if v != nil && !wire.Finite(*v) {
		return wire.Errorf(key, "%v is not a finite number", *v)
	}
	return nil
}

func validateVector(vector []float64, length int) error {
	if len(vector) != length {
		return fmt.Errorf("has %d numbers, not %d", len(vector), length)
	}
	if wire.Finite(sum(vector)) { // Then so is each entry, and this is quicker.
		return nil
	}
	for k, v := range vector {
		if !wire.Finite(v) {
			return fmt.Errorf("entry %d: %v is not a finite number", k+1, v)
		}
	}
	return nil
}

// sum adds in an order that keeps several additions in flight.
func sum(v []float64) float64 {
	var a, b, c, d float64
	for i := 0; i+16 <= len(v); i += 16 {
		w := (*[16]float64)(v[i : i+16])
		a += w[0] + w[1] + w[2] + w[3]
		b += w[4] + w[5] + w[6] + w[7]
		c += w[8] + w[9] + w[10] + w[11]
		d += w[12] + w[13] + w[14] + w[15]
	}
	for _, rest := range v[len(v)&^15:] {
		a += rest
	}
	return a + b + c + d
}

func isZero(vector []float64) bool {
	return !slices.ContainsFunc(vector, func(v float64) bool { return v != 0 })
}
