// Package gcr solves Kx = b with the help of a solver for a matrix near K.
//
// Iterative refinement adds the nearby solution for the residual, again and again. That
// crawls along the few directions in which the two matrices differ much. The generalized
// conjugate residual method keeps all corrections, and takes the combination with the least
// residual, so each such direction costs it about one step. In exact arithmetic it is GMRES.
//
// Source: Eisenstat, Elman and Schultz, "Variational iterative methods for nonsymmetric
// systems of linear equations", SIAM Journal on Numerical Analysis 20 (1983).
package gcr

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
)

const (
	// maxSteps bounds the time, and the memory of two vectors a step.
	maxSteps = 25
	// The method gives up once this many steps together have gained less than a tenth.
	patience = 6
)

// A System is a square matrix K.
type System interface {
	// Multiply sets y to Kx.
	Multiply(y, x []float64)
	// Precondition sets x to about K⁻¹b. They may be the same slice.
	Precondition(x, b []float64)
}

// A Solver holds the vectors for systems of one size. The zero value is ready for use.
type Solver struct {
	residual []float64
	// images holds K times each of the corrections, in units of the tolerance. They are orthonormal.
	corrections, images [][]float64
}

// Solve sets x to the solution for b. It stops when the residual, with each entry divided by
// its tolerance, is at most 1 in length, or when it has stopped falling.
func (s *Solver) Solve(system System, x, b, tolerance []float64) {
	if s.residual == nil {
		s.residual = make([]float64, len(x))
	}
	system.Precondition(x, b)
	system.Multiply(s.residual, x)
	floats.SubTo(s.residual, b, s.residual)
	floats.Div(s.residual, tolerance)

	var lengths []float64
	// Each correction starts from the last image. The residual would span the same space,
	// but after a step that gains nothing it would repeat itself.
	source := s.residual
	for step := range maxSteps {
		lengths = append(lengths, length(s.residual))
		if lengths[step] <= 1 || step >= patience && lengths[step] > 0.9*lengths[step-patience] {
			return
		}
		if step == len(s.images) {
			s.corrections = append(s.corrections, make([]float64, len(x)))
			s.images = append(s.images, make([]float64, len(x)))
		}
		correction, image := s.corrections[step], s.images[step]
		floats.MulTo(correction, source, tolerance)
		system.Precondition(correction, correction)
		system.Multiply(image, correction)
		floats.Div(image, tolerance)
		if !s.orthonormalize(step) {
			return
		}
		share := kernel.Dot(image, s.residual)
		kernel.Axpy(x, share, correction)
		kernel.Axpy(s.residual, -share, image)
		source = image
	}
}

// orthonormalize makes an image orthonormal to the earlier ones, and changes its correction
// to match. It reports whether more than rounding error was left of it.
func (s *Solver) orthonormalize(step int) bool {
	correction, image := s.corrections[step], s.images[step]
	before := length(image)
	for earlier := range step {
		share := kernel.Dot(image, s.images[earlier])
		kernel.Axpy(image, -share, s.images[earlier])
		kernel.Axpy(correction, -share, s.corrections[earlier])
	}
	after := length(image)
	floats.Scale(1/after, image)
	floats.Scale(1/after, correction)
	return after > 0x1p-40*before
}

func length(v []float64) float64 { return math.Sqrt(kernel.Dot(v, v)) }
