package faces

// These tests give each source of weights its own hard cases, since in Close the next source would cover for it.

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/lpsolve"
)

var inf = math.Inf(1)

func cut(offset float64, normal ...float64) lpsolve.Row {
	return lpsolve.Row{Normal: normal, Offset: offset, Productive: true}
}

func separator(offset float64, normal ...float64) lpsolve.Row {
	return lpsolve.Row{Normal: normal, Offset: offset}
}

// cross returns the cuts with a slope both ways along each of two axes.
func cross(offset, slope float64) []lpsolve.Row {
	return []lpsolve.Row{cut(offset, slope, 0), cut(offset, -slope, 0), cut(offset, 0, slope), cut(offset, 0, -slope)}
}

// openProblem is on all of space. Every entry of its rows may be off by the noise.
func openProblem(noise float64, rows ...lpsolve.Row) *Problem {
	n := len(rows[0].Normal)
	p := &Problem{Origin: make([]float64, n), Level: 1e-9}
	p.Rows = rows
	p.Lower = slices.Repeat([]float64{-inf}, n)
	p.Upper = slices.Repeat([]float64{inf}, n)
	p.Noise.Guessed = []SlopeErrors{{
		Sizes: slices.Repeat([]float64{1}, len(rows)),
		Units: slices.Repeat([]float64{noise}, n),
	}}
	return p
}

func with(p *Problem, change func(*Problem)) *Problem {
	change(p)
	return p
}

func solved(t *testing.T, p *Problem) *Problem {
	t.Helper()
	best, err := new(lpsolve.Solver).Solve(t.Context(), &p.Problem)
	if err != nil || best.Ray != nil {
		t.Fatalf("%+v, %v", best, err)
	}
	p.Best = best
	return p
}

func wantClosed(t *testing.T, c *closing, k int) {
	t.Helper()
	if lower, upper := sidesOf(k); !isFinite(c.fitted[lower] + c.fitted[upper]) {
		t.Errorf("the sides are at %v", c.fitted)
	}
}

func TestTheFactorizationAloneCloses(t *testing.T) {
	oneSided := []lpsolve.Row{cut(0, -1)}
	for i := range 100 {
		oneSided = append(oneSided, cut(0, 10+float64(i)))
	}
	aroundOrigin := []lpsolve.Row{cut(0, 0.1, 1), cut(0, -0.1, -1), cut(0, -0.1, 1), cut(0, 0.1, -1)}
	for name, p := range map[string]*Problem{
		"the nearest rows are on one side": openProblem(0, oneSided...),
		"one cut and a binding separator":  openProblem(1e-12, cut(0, 1), separator(0, -1)),
		"a side that binds lightly":        with(openProblem(0, aroundOrigin...), func(p *Problem) { p.Lower[1] = 0 }),
		"separators alone hold one": openProblem(1e-12,
			cut(1, 1, 0), cut(1, -1, 0), separator(1, 0, 1), separator(1, 0, -1)),
		"no row has one":             openProblem(1e-12, cut(1, 1, 0), cut(1, -1, 0)),
		"the nearest rows are noise": openProblem(2, append(cross(1e-6, 1), cross(1, 100)...)...),
	} {
		t.Run(name, func(t *testing.T) {
			c := newClosing(t.Context(), solved(t, p), Request{})
			c.closeByCenter(t.Context())
			wantClosed(t, c, 0)
		})
	}
}

// Otherwise the many zeros of a Lasso would count towards MaxFree.
func TestACoordinateThatAKinkHoldsIsNoAxis(t *testing.T) {
	p := openProblem(0, cut(1, 1, 0.1), cut(1, -1, 0.2))
	p.L1 = []float64{0, 1}
	c := newClosing(t.Context(), solved(t, p), Request{})
	rows := c.usableRows()
	if axes := c.axes(rows, c.slacks(rows, c.levelGap)); len(axes) != 1 {
		t.Errorf("%+v", axes)
	}
}

func TestSolvesAloneClose(t *testing.T) {
	withKink := func(p *Problem) { p.L1 = []float64{0, 1} }
	for name, test := range map[string]struct {
		p *Problem
		k int
	}{
		"the nearest rows are noise": {openProblem(2, cut(1e-6, 1), cut(1e-6, -1), cut(1, 100), cut(1, -100)), 0},
		"the sides push each other":  {openProblem(1, append(cross(1e-6, 1.5), cross(1, 100)...)...), 0},
		"no row has the first":       {openProblem(1e-9, cut(1, 0, 1), cut(1, 0, -1)), 1},
		"another slope is at its limit": {with(openProblem(1e-9,
			cut(0, 1, -1.5), cut(0, -1, -1.5), cut(1, 1, -0.5), cut(1, -1, -0.5)), withKink), 0},
		"it must stay at its limit": {with(openProblem(1e-3,
			cut(0, 1, -1), cut(0, -1, -1), cut(9, 0, -2)), withKink), 0},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClosing(t.Context(), solved(t, test.p), Request{RequiredOnly: true})
			c.closeBySolves(t.Context())
			wantClosed(t, c, test.k)
			if slices.ContainsFunc(c.fitted, func(d float64) bool { return isFinite(d) && d > 1e4 }) {
				t.Errorf("a side is closed absurdly far out: %v", c.fitted)
			}
		})
	}
}

// The rows are the tangents of y²/2 at 2^−i, where y is the sum of two coordinates and a kink holds the second.
func TestASideIsFoundFromAfar(t *testing.T) {
	var rows []lpsolve.Row
	for i := range 28 {
		y := math.Ldexp(1, -i)
		rows = append(rows, cut(y*y/2, y, y), cut(y*y/2, -y, -y))
	}
	p := openProblem(0, rows...)
	p.L1 = []float64{0, 2}
	p.Level = 0.5e-14
	c := newClosing(t.Context(), solved(t, p), Request{})
	c.startFaceSolver(t.Context())
	_, upper := sidesOf(0)
	c.closeSide(t.Context(), upper, 1, c.Level)
	c.fit(t.Context())
	if got := c.fitted[upper]; got < 1e-7 || got > 1.2e-7 {
		t.Errorf("the side is at %g", got)
	}
}

// On a face, the steeper row is the higher, but its error takes that back and more.
func TestASolvePrefersTheMoreExactRow(t *testing.T) {
	p := openProblem(0, cut(0, 2), cut(0, 1), cut(0, -1))
	p.Noise.Stated = SlopeErrors{Sizes: []float64{5, 0, 0}, Units: []float64{1}}
	c := newClosing(t.Context(), solved(t, p), Request{})
	c.startFaceSolver(t.Context())
	_, upper := sidesOf(0)
	if m, _ := c.solveFace(t.Context(), upper, 1); m == nil || !slices.Equal(m.rows, []int{1}) {
		t.Errorf("%+v", m)
	}
}

func TestALassosInterceptNeedsFewCertificates(t *testing.T) {
	const active, n = 40, 2000
	p := polyhedron(t, rand.New(rand.NewPCG(1, 4)), active)
	for i := range p.Rows {
		p.Rows[i].Normal = append(p.Rows[i].Normal, make([]float64, n-active)...)
	}
	p = openProblem(0, p.Rows[:3*active]...) // Rows that face each other would need only two weights.
	p.L1 = slices.Repeat([]float64{1e-4}, n)
	p.L1[0] = 0
	box, err := Close(t.Context(), solved(t, p), Request{RequiredOnly: true})
	if err != nil || len(box.Certificates) > 4 || !isFinite(box.Upper[0]-box.Lower[0]) {
		t.Errorf("%d certificates, %v", len(box.Certificates), err)
	}
}

// The curvature alone would close the sides 45,000 times farther out.
func TestADistanceMakesAxesOfCurvedCoordinates(t *testing.T) {
	p := openProblem(0, cross(1, 1)...)
	p.L2 = []float64{1e-9, 1e-9}
	c := newClosing(t.Context(), solved(t, p), Request{Lower: []float64{-5, -5}, Upper: []float64{5, 5}})
	c.closeByCenter(t.Context())
	if slices.Max(c.fitted) > 5 {
		t.Errorf("the sides are at %v", c.fitted)
	}
}

// With the errors across the box, only the rows of slope 10 close it tightly: at 1e-3/(10 − 1 − 1).
func TestTighteningCountsTheErrorsAcrossTheBox(t *testing.T) {
	rows := slices.Concat(cross(1e-6, 1.5), cross(1e-3, 10), cross(1, 100), cross(1e5, 1e3))
	c := newClosing(t.Context(), solved(t, openProblem(1, rows...)), Request{})
	for s := range side(len(c.outer)) { // It starts from the last four rows, which have each upper side first.
		c.forOneSide[s] = []*minorant{c.newMinorant([]int{12 + int(s^1)}, []float64{1})}
	}
	c.fit(t.Context())
	c.tightenRepeatedly(t.Context())
	if slices.Max(c.fitted) > 1.4e-4 {
		t.Errorf("the sides are at %v", c.fitted)
	}
}

func TestFlatDirections(t *testing.T) {
	rows := func(third float64) []lpsolve.Row {
		return []lpsolve.Row{cut(1, 1, 2, 0), cut(1, -3, -6, 0), cut(1, 2, 4, third), cut(1, 5, 10, -third)}
	}
	got := Flat(t.Context(), openProblem(1e-9, rows(1)...))
	if got == nil || math.Abs(got[0]/got[1]+2) > 1e-6 || got[2] != 0 {
		t.Errorf("the direction is %v", got)
	}
	for name, p := range map[string]*Problem{
		"a direction fades into the noise": openProblem(1e-9, rows(2e-8)...),
		"one row is repeated":              openProblem(1e-9, slices.Repeat([]lpsolve.Row{cut(1, 1, 2)}, 5)...),
	} {
		if got := Flat(t.Context(), p); got != nil {
			t.Errorf("%s: the direction is %v", name, got)
		}
	}
}
