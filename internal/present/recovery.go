package present

import (
	"fmt"
	"strings"

	"certverify/verify"
)

// RecoveryRows returns the primal point and its bounds.
func RecoveryRows(r *verify.Recovery) (rows []Row) {
	if r.U == nil {
		return nil
	}
	nearest := func(v float64, digits int) string { return fmt.Sprintf("%.*g", digits, v) }
	rows = append(rows,
		Row{"primal point", list(r.U, nearest)},
		Row{"its objective", "at most " + Up(*r.ObjectiveGap, Digits) + " above the primal optimum"},
		Row{"its constraints", "g(u) is at most " + list(r.ConstraintBounds, Up)})
	if r.Violation != nil {
		text := fmt.Sprintf("at most %s, in the %d-norm", Up(*r.Violation, Digits), r.ViolationNorm)
		rows = append(rows, Row{"its violation", text})
	}
	return rows
}

func list(vector []float64, format func(v float64, digits int) string) string {
	const shown = 8
	var parts []string
	for _, v := range vector[:min(len(vector), shown)] {
		parts = append(parts, format(v, Digits))
	}
	if len(vector) > shown {
		parts = append(parts, fmt.Sprintf("... %d in all", len(vector)))
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
