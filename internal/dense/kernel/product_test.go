package kernel

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
)

func integers(r *rand.Rand, rows, columns int) [][]float64 {
	matrix := Matrix(rows, columns)
	for _, row := range matrix {
		for j := range row {
			row[j] = float64(r.IntN(201) - 100)
		}
	}
	return matrix
}

// Small integers make every sum exact. The sizes overhang tiles and blocks, and the last two are split.
func TestProductMatchesItsDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	sizes := [][3]int{{0, 3, 3}, {3, 0, 3}, {3, 3, 0}, {5, 1, 40000}, {301, 131, 121}, {31, 263, 531}}
	for range 200 {
		sizes = append(sizes, [3]int{1 + r.IntN(13), 1 + r.IntN(20), 1 + r.IntN(40)})
	}
	for _, size := range sizes {
		a, b, c := integers(r, size[0], size[1]), integers(r, size[1], size[2]), integers(r, size[0], size[2])
		want := Matrix(size[0], size[2])
		for i, row := range want {
			copy(row, c[i])
			for l, factor := range a[i] {
				axpyPortable(row, factor, b[l])
			}
		}
		AddProduct(c, a, b)
		if !reflect.DeepEqual(c, want) {
			t.Errorf("sizes %v: wrong product", size)
		}
	}
}

func TestChosenStripMatchesThePortableOne(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for depth := 1; depth < 10; depth++ {
		a, panels := [tileRows][]float64(integers(r, tileRows, depth)), integers(r, 1, 3*depth*tileColumns)[0]
		got := [tileRows][]float64(Matrix(tileRows, 4*tileColumns))
		want := [tileRows][]float64(Matrix(tileRows, 4*tileColumns))
		strip(&got, &a, panels)
		stripPortable(&want, &a, panels)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("depth %d: got %v, want %v", depth, got, want)
		}
	}
}

func TestTransposed(t *testing.T) {
	a := integers(rand.New(rand.NewPCG(4, 4)), 37, 5)
	turned := Transposed(a)
	for i, row := range a {
		for j, entry := range row {
			if turned[j][i] != entry {
				t.Fatalf("entry %d, %d is %v, want %v", j, i, turned[j][i], entry)
			}
		}
	}
}

func BenchmarkAddProduct(b *testing.B) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, size := range [][3]int{{1000, 48, 1000}, {48, 1000, 1000}, {1000, 1000, 48}} {
		left, right := integers(r, size[0], size[1]), integers(r, size[1], size[2])
		sum := Matrix(size[0], size[2])
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				AddProduct(sum, left, right)
			}
			b.ReportMetric(2*float64(b.N*size[0]*size[1]*size[2])/float64(b.Elapsed()), "GFLOP/s")
		})
	}
}
