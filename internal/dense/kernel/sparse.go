package kernel

// scatterCost is about how many times more it costs to read an entry out of sequence.
const scatterCost = 16

// A Sparse is a vector that multiplies by its nonzero entries alone, where those are few.
type Sparse struct {
	dense []float64
	// nonzero is nil if they are many.
	nonzero []int
}

// NewSparse returns v as a Sparse. It keeps v.
func NewSparse(v []float64) Sparse {
	nonzero := []int{}
	for k, entry := range v {
		if entry == 0 {
			continue
		}
		nonzero = append(nonzero, k)
		if scatterCost*len(nonzero) > len(v) {
			return Sparse{dense: v}
		}
	}
	return Sparse{v, nonzero}
}

// Dot returns the product with x.
func (s Sparse) Dot(x []float64) (sum float64) {
	if s.nonzero == nil {
		return Dot(x, s.dense)
	}
	for _, k := range s.nonzero {
		sum += x[k] * s.dense[k]
	}
	return sum
}
