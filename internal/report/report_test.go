package report

import (
	"context"
	"encoding/csv"
	"errors"
	"html"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/verify"
)

func build(t testing.TB, p *protocol.Protocol, options verify.Options) *Report {
	t.Helper()
	result, err := verify.Check(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	r, err := New(t.Context(), &present.Outcome{File: "run", SHA256: "abc123", Result: result}, func(int, int) {})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func render(t testing.TB, r *Report, format Format) string {
	t.Helper()
	var out strings.Builder
	if err := format(r, &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func fixture(t *testing.T, name string) *protocol.Protocol {
	t.Helper()
	input, err := load.File(filepath.Join("../../fixtures", name+".msgpack"), load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return input.Protocol
}

// absolute is a run on |x| over [−1, 2].
func absolute(points ...float64) *protocol.Protocol {
	p := &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)}}
	for _, x := range points {
		p.Steps = append(p.Steps, protocol.Step{
			X: []float64{x}, E: []float64{math.Copysign(1, x)}, F: new(math.Abs(x)), Productive: true,
		})
	}
	return p
}

func edited(p *protocol.Protocol, edit func(*protocol.Step)) *protocol.Protocol {
	for i := range p.Steps {
		edit(&p.Steps[i])
	}
	return p
}

func TestHistoryOfRunsWithKnownAnswers(t *testing.T) {
	concave := edited(absolute(1, -0.5, 0.25), func(s *protocol.Step) { s.E[0], *s.F = -s.E[0], 3-*s.F })
	concave.Sense = protocol.Max
	constrained := absolute(0.125, 1, 0.75)
	constrained.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(0.5)}}
	for name, c := range map[string]struct {
		p       *protocol.Protocol
		options verify.Options
		want    string
	}{
		"values":    {p: absolute(1, -0.5, 0.25), want: "1,2,1,-1,1, 2,0.5,0.5,0,0.5, 3,0.25,0.25,0,0.25,"},
		"no values": {p: edited(absolute(1, -0.5), func(s *protocol.Step) { s.F = nil }), want: "1,2,,,, 2,0.75,,,,"},
		"maximum":   {p: concave, want: "1,2,2,4,2, 2,0.5,2.5,3,2.5, 3,0.25,2.75,3,2.75,"},
		"hidden points": {
			p:    edited(absolute(1, -0.5), func(s *protocol.Step) { s.X, s.Offset = nil, &[2]float64{*s.F} }),
			want: "1,2,1,-1,1, 2,0.5,0.5,0,0.5,",
		},
		"an infeasible point is never the best": {
			p: constrained, want: "1,,,,0.125, 2,0.5,1,0.5,1, 3,0.25,0.75,0.5,0.75,",
		},
		"the flags' assumptions": {
			p: absolute(1), options: verify.Options{Domain: new(protocol.Box(-7, 2))}, want: "1,8,1,-7,1,",
		},
		"no steps": {p: absolute()},
	} {
		rows := strings.Fields(render(t, build(t, c.p, c.options), (*Report).CSV))
		if got := strings.Join(rows[1:], " "); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestHistoryAgreesWithChecksOfPrefixes(t *testing.T) {
	for name, optimum := range map[string]float64{
		"paper-vaidya-n10": -0.5, "paper-ellipsoid-n10": -0.5, "inexact-oracle": -0.5, "far-from-origin": -1,
		"separators-l1-ball": math.NaN(), "lagrangian-knapsack": math.NaN(), "lbfgsb-logistic": math.NaN(),
	} {
		p := fixture(t, name)
		samples := build(t, p, verify.Options{}).samples
		for i, s := range samples {
			if s.optimumBound > optimum || s.bestValue < optimum || i > 0 && s.gap > samples[i-1].gap {
				t.Errorf("%s: %+v is false, or worse than the one before", name, s)
			}
			if i%16 != 0 && i != len(samples)-1 {
				continue
			}
			prefix := &protocol.Protocol{Header: p.Header, Steps: p.Steps[:s.calls]}
			result, err := verify.Check(t.Context(), prefix, verify.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if result.Gap == nil && known(s.gap) || result.Gap != nil && math.Abs(s.gap / *result.Gap - 1) > 0.01 {
				t.Errorf("%s: %+v, but a check of those steps gives %+v", name, s, present.BoundRows(result))
			}
		}
	}
}

func TestPlotsStateTheGapAndTheFinalInterval(t *testing.T) {
	r := build(t, absolute(2, -0.5, 0.25), verify.Options{Eps: new(0.125)})
	plots := render(t, r, (*Report).SVG)
	for _, want := range []string{">at most 0.25; threshold 0.125<", ">between 0 and 0.25<"} {
		if !strings.Contains(plots, want) {
			t.Errorf("the plots lack %q", want)
		}
	}
	if band := r.optimumFigure().Band; band.Low != 0 || band.High != 0.25 {
		t.Errorf("the band is %+v", band)
	}
}

func TestCSVRoundTrips(t *testing.T) {
	r := build(t, fixture(t, "far-from-origin"), verify.Options{})
	rows, err := csv.NewReader(strings.NewReader(render(t, r, (*Report).CSV))).ReadAll()
	if err != nil || len(rows) != 1+len(r.samples) {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for i, s := range r.samples {
		for k, want := range []float64{float64(s.calls), s.gap, s.bestValue, s.optimumBound, s.value} {
			got, err := strconv.ParseFloat(rows[i+1][k], 64)
			if known(want) != (err == nil) || known(want) && got != want {
				t.Fatalf("row %v holds %+v", rows[i+1], s)
			}
		}
	}
}

func TestSampleCountsAreFewAndEndAtTheLastStep(t *testing.T) {
	for _, steps := range []int{1, 2, 249, 250, 251, 500, 513, 100_000, 30_000_000} {
		for _, dim := range []int{1, 50, protocol.MaxDim} {
			counts := sampleCounts(steps, dim, steps%2 == 0)
			if counts[0] != 1 || counts[len(counts)-1] != steps || len(counts) > 270 || !slices.IsSorted(counts) {
				t.Errorf("%d steps of dimension %d: %v", steps, dim, counts)
			}
		}
	}
}

func assertNoBound(t *testing.T, r *Report) {
	t.Helper()
	for _, s := range r.samples {
		if known(s.gap) || known(s.bestValue) || known(s.optimumBound) {
			t.Errorf("a refuted run has the bounds %+v", s)
		}
	}
	text := render(t, r, (*Report).HTML) + render(t, r, (*Report).SVG)
	for _, phrase := range []string{
		"from optimal", "Proved gap", "lower bound", "<dt>optimum", "carry weight", "certified</h1>",
	} {
		if strings.Contains(text, phrase) {
			t.Errorf("a refuted run's page says %q", phrase)
		}
	}
}

func TestRefutedRunsShowNoBoundAndMarkTheirSteps(t *testing.T) {
	for _, name := range []string{"bad-domain-too-small", "bad-gradient-sign", "bad-not-convex"} {
		r := build(t, fixture(t, name), verify.Options{})
		assertNoBound(t, r)
		first := r.outcome.Result.Findings[0]
		header, _, _ := strings.Cut(render(t, r, (*Report).HTML), "</header>")
		if !strings.Contains(header, html.EscapeString(first.Message)) {
			t.Errorf("%s: the page does not lead with %q", name, first.Message)
		}
		for _, step := range first.Steps {
			marked := func(s sample) bool { return s.calls == step && s.finding == first.Code }
			if !slices.ContainsFunc(r.samples, marked) {
				t.Errorf("%s: step %d is not marked", name, step)
			}
		}
	}
}

func TestAContradictionThatOnlyTheHistoryMeetsRefutes(t *testing.T) {
	// Step 3's value is below step 1's cut. Neither is the other's neighbour, nor best in the end.
	p := absolute(0.5, 2, 1, -0.25)
	*p.Steps[2].F, *p.Steps[1].F, p.Steps[1].E[0], p.Steps[2].E[0] = 0.875, 4, 4, 0.75
	result, err := verify.Check(t.Context(), p, verify.Options{})
	if err != nil || result.Verdict != verify.Bounded {
		t.Fatalf("a check should miss it: %v, %+v", err, result)
	}
	r := build(t, p, verify.Options{})
	assertNoBound(t, r)
	if got := r.outcome.Result; got.Verdict != verify.Refuted || len(got.Findings[len(got.Findings)-1].Steps) != 2 {
		t.Errorf("%+v", got)
	}
}

func longRun(steps int) *protocol.Protocol {
	random, points := rand.New(rand.NewPCG(1, 1)), make([]float64, steps)
	for i := range points {
		points[i] = (2*random.Float64() - 1) / float64(i+1)
	}
	return absolute(points...)
}

func TestLongRunsGiveSmallPages(t *testing.T) {
	p := longRun(20_000)
	honest := render(t, build(t, p, verify.Options{}), (*Report).HTML)
	*p.Steps[12_344].F = 9
	r := build(t, p, verify.Options{})
	if size := max(len(honest), len(render(t, r, (*Report).HTML))); size > 60_000 {
		t.Errorf("a page of %d bytes", size)
	}
	if !strings.Contains(render(t, r, (*Report).CSV), "\n12345,,,,9,") {
		t.Error("the outlier is lost")
	}
}

func TestAwkwardRunsGiveEveryForm(t *testing.T) {
	huge := absolute(1e307, -1e100, 1e-300, -5e-324)
	huge.Domain = protocol.Box(-1e307, 1e307)
	for name, p := range map[string]*protocol.Protocol{
		"no steps": absolute(), "one step": absolute(1), "huge range": huge,
		"a gap of 0":         absolute(1, -0.5, 0),
		"no productive step": edited(absolute(1, -0.5), func(s *protocol.Step) { s.Productive = false }),
		"refuted, no values": edited(absolute(1, -0.5), func(s *protocol.Step) { s.F, s.E[0] = nil, -s.E[0] }),
	} {
		assertNoDebris(t, name, build(t, p, verify.Options{Eps: new(0.0)}))
	}
}

func assertNoDebris(t *testing.T, name string, r *Report) {
	t.Helper()
	if err := r.PNG(io.Discard); err != nil {
		t.Errorf("%s: %v", name, err)
	}
	text := render(t, r, (*Report).HTML) + render(t, r, (*Report).SVG) + render(t, r, (*Report).CSV)
	for _, debris := range []string{"NaN", "Inf", "%!", "ZgotmplZ"} {
		if strings.Contains(text, debris) {
			t.Errorf("%s: the output holds %q", name, debris)
		}
	}
}

func TestPageKeepsUsersTextAsTextAndFetchesNothing(t *testing.T) {
	const hostile = "</title></pre><img src=x>\x1b\u202e\xff"
	p := absolute(1, -0.5)
	p.Problem, p.Solver = hostile+strings.Repeat("long", 10_000), hostile
	r := build(t, p, verify.Options{})
	r.outcome.File, r.Command = hostile, []string{"certverify", hostile, "<img src=x>"}
	r.outcome.Result.Add(verify.Finding{Severity: verify.Warning, Code: "code", Message: hostile, Hint: hostile})
	page := render(t, r, (*Report).HTML)
	for _, banned := range []string{
		"<img", "<script", "<link", "href", "url(", "http:", "https:", "\x1b", "\u202e", "\xff",
	} {
		if strings.Contains(page, banned) {
			t.Errorf("the page holds %q", banned)
		}
	}
	if !strings.Contains(page, "&lt;img src=x&gt;") || !strings.Contains(page, "abc123") || len(page) > 20_000 {
		t.Errorf("the label or the hash is missing, or the page has %d bytes", len(page))
	}
}

func TestCertificateListsTheWeightsOfTheVerdictsGap(t *testing.T) {
	p := absolute(1, 0.5, 2)
	p.Steps[2] = protocol.Step{X: []float64{-0.5}, E: []float64{-1}}
	p.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(-0.25)}}
	p.End = &protocol.End{Weights: &protocol.Weights{
		Steps: []int{1, 2, 3}, Values: []float64{0x1p1022, 0x3p1022, 0x1p1022}, Constraints: []float64{-0x3p1022},
	}}
	got := newCertificate(build(t, p, verify.Options{Method: verify.MethodSupplied}).outcome.Result)
	want := []cut{
		{"step 2", "0.5", 0.75, 100, true}, {"step 1", "1", 0.25, 34, true},
		{"constraint 1", "its lower side", 0.75, 0, false}, {"step 3", "a separator", 0.25, 0, false},
	}
	if !slices.Equal(got.Cuts, want) || got.Field != "bound_weights" {
		t.Errorf("%+v", got)
	}
}

func TestShellLineGivesBackItsWords(t *testing.T) {
	words := []string{
		"plain-1.0", "", "two words", "it's", `$HOME "x" \ *`, "`id`;#", "~", "=ls", "{a,b}", "!!",
		"é中", "line\nbreak'7", "\xff\u202e",
	}
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("needs bash")
	}
	out, err := exec.Command("bash", "-c", `printf '%s\0' `+shellLine(words)).Output()
	if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); err != nil || !slices.Equal(got, words) {
		t.Errorf("%v: %q", err, got)
	}
}

func TestNewStopsWithItsContext(t *testing.T) {
	o := build(t, fixture(t, "paper-vaidya-n10"), verify.Options{}).outcome
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := New(ctx, o, func(int, int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func BenchmarkPageOf100000Steps(b *testing.B) {
	p := longRun(100_000)
	for b.Loop() {
		render(b, build(b, p, verify.Options{}), (*Report).HTML)
	}
}
