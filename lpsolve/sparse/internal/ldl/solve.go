package ldl

// This file solves LDLᵀx = b, by substitution forward through L and back through Lᵀ.

import "certverify/internal/dense/kernel"

// Solve sets x to the solution for the right-hand side b. They may be the same slice.
func (f *Factor) Solve(x, b []float64) {
	v := f.work.vector
	for k, i := range f.order {
		v[k] = b[i]
	}
	f.forward(v)
	for k, pivot := range f.pivots {
		v[k] /= pivot
	}
	f.backward(v)
	for k, i := range f.order {
		x[i] = v[k]
	}
}

// forward replaces v by L⁻¹v.
func (f *Factor) forward(v []float64) {
	for j := range f.supernodes {
		s := &f.supernodes[j]
		if s.width >= narrow {
			dense := f.gather(s, v)
			for c := range s.width {
				kernel.Axpy(dense[c+1:], -dense[c], s.column(c)[c+1:])
			}
			for at, i := range s.rows {
				v[i] = dense[at]
			}
			continue
		}
		for c := range s.width {
			known := v[s.first+c]
			below := s.column(c)[c+1:]
			for e, i := range s.rows[c+1:] {
				v[i] -= below[e] * known
			}
		}
	}
}

// backward replaces v by L⁻ᵀv.
func (f *Factor) backward(v []float64) {
	for j := len(f.supernodes) - 1; j >= 0; j-- {
		s := &f.supernodes[j]
		if s.width >= narrow {
			dense := f.gather(s, v)
			for c := s.width - 1; c >= 0; c-- {
				dense[c] -= kernel.Dot(s.column(c)[c+1:], dense[c+1:])
			}
			copy(v[s.first:], dense[:s.width])
			continue
		}
		for c := s.width - 1; c >= 0; c-- {
			sum := 0.0
			below := s.column(c)[c+1:]
			for e, i := range s.rows[c+1:] {
				sum += below[e] * v[i]
			}
			v[s.first+c] -= sum
		}
	}
}

// gather returns a copy of the entries of v in a supernode's rows.
func (f *Factor) gather(s *supernode, v []float64) []float64 {
	dense := f.work.gathered[:len(s.rows)]
	for at, i := range s.rows {
		dense[at] = v[i]
	}
	return dense
}
