package mps

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/lines"
)

// build makes the model of a file that has been read to its end.
func (r *reader) build(override protocol.Sense) (*model.Model, error) {
	if len(r.columns) == 0 {
		return nil, errors.New("the model has no columns")
	}
	err := cmp.Or(r.checkSets(&r.rhs, "RHS"), r.checkSets(&r.ranges, "RANGES"), r.checkSets(&r.bounds, "BOUNDS"))
	if err != nil {
		return nil, err
	}
	if err := r.chooseObjective(); err != nil {
		return nil, err
	}
	m := &model.Model{Name: r.name, Sense: r.chooseSense(override)}
	if err := r.buildConstant(m); err != nil {
		return nil, err
	}
	if err := r.buildRows(m); err != nil {
		return nil, err
	}
	r.buildColumns(m)
	r.buildMatrix(m)
	if m.P, err = r.triangle(); err != nil {
		return nil, err
	}
	return m, m.Validate()
}

// chooseObjective takes the N row that OBJNAME names, or else the first. With none, the objective is 0.
func (r *reader) chooseObjective() error {
	r.objective = slices.IndexFunc(r.rows, func(row row) bool { return row.kind == 'N' })
	if r.objectiveName == "" {
		return nil
	}
	named, found := r.rowIndex[r.objectiveName]
	if !found || r.rows[named].kind != 'N' {
		return fmt.Errorf("OBJNAME names %s, which is not a row of type N", quote(r.objectiveName))
	}
	if named != r.objective {
		r.note("The objective is %s, as OBJNAME says. HiGHS and Gurobi take the first N row, %s.",
			quote(r.objectiveName), quote(r.rows[r.objective].name))
	}
	r.objective = named
	return nil
}

func (r *reader) chooseSense(override protocol.Sense) protocol.Sense {
	if override == "" && r.sense == "" && r.commentSense == protocol.Max {
		r.note("The objective is maximized, as PuLP's comment says. A solver that is given only the file minimizes it.")
	}
	return cmp.Or(override, r.sense, r.commentSense, protocol.Min)
}

// buildConstant moves the objective's right-hand side to the left, which changes its sign.
func (r *reader) buildConstant(m *model.Model) error {
	if r.objective == none {
		return nil
	}
	rhs := r.rows[r.objective].rhs
	if !wire.Finite(rhs.value) {
		return lines.At(rhs.line, errors.New("the objective's constant is not finite"))
	}
	m.R = 0 - rhs.value // Unlike −0, this prints as 0.
	return nil
}

func (r *reader) buildRows(m *model.Model) error {
	m.Low = make([]float64, 0, len(r.rows))
	m.High = make([]float64, 0, len(r.rows))
	m.RowNames = make([]string, 0, len(r.rows))
	for _, row := range r.rows {
		if row.kind == 'N' {
			continue
		}
		low, high, err := row.sides()
		if err != nil {
			return lines.At(row.rhs.line, err)
		}
		m.Low = append(m.Low, low)
		m.High = append(m.High, high)
		m.RowNames = append(m.RowNames, lines.Name(row.name))
	}
	return nil
}

// buildColumns gives each variable its bounds, which are 0 and ∞ unless the file says otherwise.
func (r *reader) buildColumns(m *model.Model) {
	m.Lower = make([]float64, len(r.columns))
	m.Upper = make([]float64, len(r.columns))
	m.ColumnNames = make([]string, len(r.columns))
	noted := false
	for k, column := range r.columns {
		m.ColumnNames[k] = lines.Name(column.name)
		m.Lower[k] = column.lower.value
		m.Upper[k] = math.Inf(1)
		if column.upper.given() {
			m.Upper[k] = column.upper.value
		}
		if m.Upper[k] >= 0 || column.lower.given() {
			continue
		}
		m.Lower[k] = math.Inf(-1)
		if !noted {
			noted = true
			r.note("A variable with only a negative upper bound, such as %s in line %d, has no lower bound, "+
				"as in CPLEX, Gurobi and CBC. HiGHS, SCIP and GLPK keep 0, and find the model infeasible.",
				quote(column.name), column.upper.line)
		}
	}
}

// buildMatrix moves the objective's entries to the costs, and drops those of other N rows.
// It overwrites the entries that were read, since it never keeps more than it has passed.
func (r *reader) buildMatrix(m *model.Model) {
	rowInModel := make([]int, len(r.rows))
	count := 0
	for i, row := range r.rows {
		rowInModel[i] = none
		if row.kind != 'N' {
			rowInModel[i] = count
			count++
		}
	}

	read := &r.matrix
	read.Start = append(read.Start, len(read.Index))
	m.C = make([]float64, len(r.columns))
	m.A = model.Matrix{
		Rows:    count,
		Columns: len(r.columns),
		Start:   make([]int, len(r.columns)+1),
		Index:   read.Index[:0],
		Value:   read.Value[:0],
	}
	for k := range r.columns {
		rows, values := read.Column(k)
		for j, i := range rows {
			switch {
			case i == r.objective:
				m.C[k] = values[j]
			case rowInModel[i] != none && values[j] != 0:
				m.A.Index = append(m.A.Index, rowInModel[i])
				m.A.Value = append(m.A.Value, values[j])
			}
		}
		m.A.Start[k+1] = len(m.A.Index)
	}
	m.A.Sort()
}
