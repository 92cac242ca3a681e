package main

import (
	"bytes"
	"image/png"
	"strings"
	"testing"
)

func TestFirstRow(t *testing.T) {
	rows, err := measure(t.Context(), []int{10}, []float64{0.01, 0.1})
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range rows[0] {
		for i := range 50 {
			at := func(curve int) float64 { return p.curves[curve][i].Y }
			if at(vaidyaOpt) > at(vaidyaCert) || at(ellipsoidOpt) > at(ellipsoidCert) ||
				at(bestCert) > 1.001*at(vaidyaCert) {
				t.Errorf("mu = %g: the curves cross at point %d", p.mu, i+1)
			}
		}
		// The authors' code ends at these residuals for μ = 0.1, and they scale with 1/μ.
		for curve, theirs := range map[int]float64{vaidyaCert: 2.551e-6, ellipsoidCert: 0.1324} {
			if ratio := p.curves[curve][49].Y * p.mu / (theirs * 0.1); ratio < 0.75 || ratio > 1.25 {
				t.Errorf("mu = %g: %s ends at %.2f times the authors' figure", p.mu, styles[curve].label, ratio)
			}
		}
	}
	var picture, table bytes.Buffer
	if err := drawFigure(&picture, rows); err != nil {
		t.Fatal(err)
	}
	if size, err := png.DecodeConfig(&picture); err != nil || size.Width < 2*size.Height {
		t.Errorf("the picture of two panels is %d × %d: %v", size.Width, size.Height, err)
	}
	if err := printTable(&table, rows); err != nil || !strings.Contains(table.String(), "1.324e-01") {
		t.Errorf("the table is %q: %v", &table, err)
	}
}
