//go:build !purego

package kernel

// This file chooses between the AVX2 loops and the portable ones, by what the processor has.

import "golang.org/x/sys/cpu"

//go:generate -command kernelgen go run -C ../../../tools ./kernelgen -pkg kernel
//go:generate kernelgen -out ../internal/dense/kernel/avx2_amd64.s -stubs ../internal/dense/kernel/avx2_amd64.go

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func dot(x, y []float64) float64 {
	if useAVX2 {
		return dotAVX2(x, y)
	}
	return dotPortable(x, y)
}

func axpy(y []float64, a float64, x []float64) {
	if useAVX2 {
		axpyAVX2(y, a, x)
	} else {
		axpyPortable(y, a, x)
	}
}

func rotate(x, y []float64, c, s float64) {
	if useAVX2 {
		rotateAVX2(x, y, c, s)
	} else {
		rotatePortable(x, y, c, s)
	}
}

func dot4(out *[4]float64, x, r0, r1, r2, r3 []float64) {
	if useAVX2 {
		dot4AVX2(out, x, r0, r1, r2, r3)
	} else {
		dot4Portable(out, x, r0, r1, r2, r3)
	}
}

func axpy4(y []float64, a *[4]float64, r0, r1, r2, r3 []float64) {
	if useAVX2 {
		axpy4AVX2(y, a, r0, r1, r2, r3)
	} else {
		axpy4Portable(y, a, r0, r1, r2, r3)
	}
}

func absDot(x, y []float64) float64 {
	if useAVX2 {
		return absDotAVX2(x, y)
	}
	return absDotPortable(x, y)
}

func strip(c, a *[tileRows][]float64, panels []float64) {
	if useAVX2 {
		stripAVX2(c, a, panels)
	} else {
		stripPortable(c, a, panels)
	}
}
