// Kernelgen writes the AVX2 forms of the loops in internal/dense/kernel.
// Run it with `go generate ./internal/dense/...`.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	dot()
	absDot()
	axpy()
	rotate()
	dot4()
	axpy4()
	strip()
	build.Generate()
}

// A group is four consecutive entries of each vector, or at its end two or one.
type group struct {
	index         reg.Register
	unroll, lanes int
}

// at returns the address of the group's entries in a vector.
func (g group) at(vector reg.Register) operand.Mem {
	return operand.Mem{Base: vector, Index: g.index, Scale: 8, Disp: groupBytes * g.unroll}
}

// load returns a register with the group's entries, and zeros in any other lanes.
func (g group) load(vector reg.Register) reg.VecVirtual {
	v := build.YMM()
	if g.lanes < 4 {
		build.VXORPD(v, v, v) // The moves do this too, but the register allocator does not know.
	}
	switch g.lanes {
	case 4:
		build.VMOVUPD(g.at(vector), v)
	case 2:
		build.VMOVUPD(g.at(vector), v.AsX())
	default:
		build.VMOVSD(g.at(vector), v.AsX())
	}
	return v
}

func (g group) store(vector reg.Register, v reg.VecVirtual) {
	switch g.lanes {
	case 4:
		build.VMOVUPD(v, g.at(vector))
	case 2:
		build.VMOVUPD(v.AsX(), g.at(vector))
	default:
		build.VMOVSD(v.AsX(), g.at(vector))
	}
}

// eachGroup emits loops that run body on every group of the named vector's length.
// It uses no masks for the last entries, since masked stores are slow on AMD's processors.
func eachGroup(vector string, unroll int, body func(group)) {
	left := build.Load(build.Param(vector).Len(), build.GP64())
	index := build.GP64()
	build.XORQ(index, index)
	for _, entries := range []int{4 * unroll, 4, 2, 1} {
		loop, done := fmt.Sprint("loop", entries), fmt.Sprint("done", entries)
		build.Label(loop)
		build.CMPQ(left, operand.U8(entries))
		build.JL(operand.LabelRef(done))
		for u := range max(entries/4, 1) {
			body(group{index: index, unroll: u, lanes: min(entries, 4)})
		}
		build.ADDQ(operand.U8(entries), index)
		build.SUBQ(operand.U8(entries), left)
		if entries >= 4 {
			build.JMP(operand.LabelRef(loop))
		}
		build.Label(done)
	}
}

// begin opens the function nameAVX2. Its portable twin in package kernel says what it does.
func begin(name, signature string) {
	build.TEXT(name+"AVX2", build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// base loads the address of a slice parameter's first entry.
func base(vector string) reg.Register { return build.Load(build.Param(vector).Base(), build.GP64()) }

func fourRows() []reg.Register { return []reg.Register{base("r0"), base("r1"), base("r2"), base("r3")} }

// broadcast loads a scalar parameter into every lane.
func broadcast(scalar string) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(build.Load(build.Param(scalar), build.XMM()), v)
	return v
}

func zeros(count int) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, count)
	for i := range sums {
		sums[i] = build.YMM()
		build.VXORPD(sums[i], sums[i], sums[i])
	}
	return sums
}

// total adds up all lanes of the given registers.
func total(sums ...reg.VecVirtual) reg.Register {
	for _, other := range sums[1:] {
		build.VADDPD(other, sums[0], sums[0])
	}
	half := build.XMM()
	build.VEXTRACTF128(operand.U8(1), sums[0], half)
	build.VADDPD(sums[0].AsX(), half, half)
	build.VHADDPD(half, half, half)
	return half
}

func dot() {
	begin("dot", "func(x, y []float64) float64")
	x, y := base("x"), base("y")
	sums := zeros(4)
	eachGroup("x", 4, func(g group) { build.VFMADD231PD(g.load(x), g.load(y), sums[g.unroll]) })
	build.Store(total(sums...), build.ReturnIndex(0))
	finish()
}

func absDot() {
	begin("absDot", "func(x, y []float64) float64")
	x, y := base("x"), base("y")
	sums := zeros(4)
	allButSign := build.YMM()
	build.VPCMPEQQ(sums[0], sums[0], allButSign)
	build.VPSRLQ(operand.U8(1), allButSign, allButSign)
	eachGroup("x", 4, func(g group) {
		v := g.load(x)
		build.VANDPD(allButSign, v, v)
		build.VFMADD231PD(v, g.load(y), sums[g.unroll])
	})
	build.Store(total(sums...), build.ReturnIndex(0))
	finish()
}

func axpy() {
	begin("axpy", "func(y []float64, a float64, x []float64)")
	x, y := base("x"), base("y")
	a := broadcast("a")
	eachGroup("y", 4, func(g group) {
		sum := g.load(y)
		build.VFMADD231PD(g.load(x), a, sum)
		g.store(y, sum)
	})
	finish()
}

func rotate() {
	begin("rotate", "func(x, y []float64, c, s float64)")
	x, y := base("x"), base("y")
	c, s := broadcast("c"), broadcast("s")
	eachGroup("x", 2, func(g group) {
		oldX, oldY := g.load(x), g.load(y)
		newX, newY := build.YMM(), build.YMM()
		build.VMULPD(oldX, c, newX)
		build.VMULPD(oldY, c, newY)
		build.VFMADD231PD(oldY, s, newX)
		build.VFNMADD231PD(oldX, s, newY)
		g.store(x, newX)
		g.store(y, newY)
	})
	finish()
}

func dot4() {
	begin("dot4", "func(out *[4]float64, x, r0, r1, r2, r3 []float64)")
	x := base("x")
	rows := fourRows()
	sums := zeros(8) // Two for each row, so that the additions do not wait for each other.
	eachGroup("x", 2, func(g group) {
		v := g.load(x)
		for i, row := range rows {
			build.VFMADD231PD(g.load(row), v, sums[2*i+g.unroll])
		}
	})
	out := build.Load(build.Param("out"), build.GP64())
	for i := range rows {
		build.VADDPD(sums[2*i+1], sums[2*i], sums[2*i])
	}
	build.VMOVUPD(fourTotals(sums[0], sums[2], sums[4], sums[6]), operand.Mem{Base: out})
	finish()
}

// fourTotals returns a register whose lanes are the totals of a, b, c and d.
func fourTotals(a, b, c, d reg.VecVirtual) reg.VecVirtual {
	build.VHADDPD(b, a, a) // The low half holds a₀ + a₁ and b₀ + b₁, and the high half the rest.
	build.VHADDPD(d, c, c)
	crossed := build.YMM()
	build.VPERM2F128(operand.U8(0x21), c, a, crossed) // The high half of a, and the low half of c.
	build.VBLENDPD(operand.U8(0b1100), c, a, a)       // The low half of a, and the high half of c.
	build.VADDPD(crossed, a, a)
	return a
}

func axpy4() {
	begin("axpy4", "func(y []float64, a *[4]float64, r0, r1, r2, r3 []float64)")
	y := base("y")
	rows := fourRows()
	a := build.Load(build.Param("a"), build.GP64())
	var factors [4]reg.VecVirtual
	for i := range factors {
		factors[i] = build.YMM()
		build.VBROADCASTSD(operand.Mem{Base: a, Disp: 8 * i}, factors[i])
	}
	eachGroup("y", 2, func(g group) {
		sum := g.load(y)
		for i, row := range rows {
			build.VFMADD231PD(g.load(row), factors[i], sum)
		}
		g.store(y, sum)
	})
	finish()
}
