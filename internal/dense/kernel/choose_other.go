//go:build !amd64 || purego

package kernel

// This file chooses the portable loops, where there is no assembly or the tag purego leaves it out.

func dot(x, y []float64) float64 { return dotPortable(x, y) }

func axpy(y []float64, a float64, x []float64) { axpyPortable(y, a, x) }

func rotate(x, y []float64, c, s float64) { rotatePortable(x, y, c, s) }

func dot4(out *[4]float64, x, r0, r1, r2, r3 []float64) { dot4Portable(out, x, r0, r1, r2, r3) }

func axpy4(y []float64, a *[4]float64, r0, r1, r2, r3 []float64) { axpy4Portable(y, a, r0, r1, r2, r3) }

func absDot(x, y []float64) float64 { return absDotPortable(x, y) }

func strip(c, a *[tileRows][]float64, panels []float64) { stripPortable(c, a, panels) }
