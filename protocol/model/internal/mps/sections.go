package mps

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model/internal/lines"
)

type section int

const (
	noSection section = iota
	nameSection
	senseSection
	objectiveSection
	rowsSection
	columnsSection
	rhsSection
	rangesSection
	boundsSection
	quadraticSection
	endSection
)

var sections = map[string]section{
	"NAME":     nameSection,
	"OBJSENSE": senseSection,
	"OBJSENS":  senseSection,
	"OBJNAME":  objectiveSection,
	"ROWS":     rowsSection,
	"COLUMNS":  columnsSection,
	"RHS":      rhsSection,
	"RANGES":   rangesSection,
	"BOUNDS":   boundsSection,
	"QUADOBJ":  quadraticSection,
	"QMATRIX":  quadraticSection,
	"QSECTION": quadraticSection,
	"ENDATA":   endSection,
}

const (
	continuousHint = "only linear constraints on continuous variables can be proved; "
	relaxationHint = continuousHint + "write the relaxation, or the model with its discrete choices fixed"
	oracleHint     = continuousHint + "another convex problem can be certified through an oracle"
)

// unsupported has the sections of other kinds of model: what each holds, and the cure.
var unsupported = map[string]struct{ what, hint string }{
	"QCMATRIX":    {"a quadratic constraint", oracleHint},
	"CSECTION":    {"a cone", oracleHint},
	"PWLOBJ":      {"a piecewise linear objective", "state each piece as a row"},
	"PWLNAM":      {"a piecewise linear constraint", relaxationHint},
	"PWLCON":      {"a piecewise linear constraint", relaxationHint},
	"GENCONS":     {"general constraints", relaxationHint},
	"SOS":         {"special ordered sets", relaxationHint},
	"SETS":        {"special ordered sets", relaxationHint},
	"INDICATORS":  {"indicator constraints", relaxationHint},
	"LAZYCONS":    {"lazy constraints", "move them to ROWS"},
	"DELAYEDROWS": {"lazy constraints", "move them to ROWS"},
	"USERCUTS":    {"cuts for integer variables", "move them to ROWS, or delete them"},
	"MODELCUTS":   {"cuts for integer variables", "move them to ROWS, or delete them"},
	"SCENARIOS":   {"several scenarios", "write each as a model of its own"},
}

// isComment takes an indented star only if it stands alone, since a name may start with one.
func isComment(line []byte) bool {
	text := bytes.TrimLeft(line, " \t")
	return line[0] == '*' || text[0] == '*' && (len(text) == 1 || lines.IsBlank(text[1]))
}

func (r *reader) readLine(line []byte) error {
	// An honest file has far fewer lines than its model has bytes.
	if int64(r.lines.Number()) > lines.MaxIdle+r.spent {
		return fmt.Errorf("more than %d lines add nothing to the model", lines.MaxIdle)
	}
	if isComment(line) {
		r.readComment(line)
		return nil
	}
	var room [maxWords][]byte
	words := splitWords(room[:0], line)
	if keyword := r.header(line, words); keyword != "" {
		return r.begin(keyword, bytes.TrimSpace(bytes.TrimSpace(line)[len(words[0]):]))
	}
	switch {
	case r.section == endSection:
		return nil // As in every solver.
	case r.section == senseSection:
		return r.setSense(bytes.TrimSpace(line))
	case r.section == objectiveSection:
		return r.setObjectiveName(bytes.TrimSpace(line))
	case r.section == noSection && isLPFormat(line):
		return errLPFormat
	case len(words) == 1 && !lines.IsBlank(line[0]):
		return fmt.Errorf("unknown section %s", quote(words[0]))
	case r.section < rowsSection:
		return fmt.Errorf("expected NAME, OBJSENSE or ROWS, as in an MPS file, but found %s", quote(line))
	}
	return r.readData(line, words)
}

// header returns the keyword of a line that begins a section, or "". A header should start
// in column 1, and a data line should not, but free files break both rules. As a keyword may
// be a name too, the number of words decides as well.
func (r *reader) header(line []byte, words [][]byte) string {
	indented := lines.IsBlank(line[0])
	inData := r.section >= rowsSection && r.section != endSection
	if inData && indented && len(words) > 1 {
		return ""
	}
	keyword := strings.ToUpper(string(words[0]))
	if _, refused := unsupported[keyword]; refused {
		return keyword
	}
	if sections[keyword] == noSection || inData && len(words) > 2 {
		return ""
	}
	return keyword
}

// begin starts a section. The argument is the rest of its header.
func (r *reader) begin(keyword string, argument []byte) error {
	if refusal, refused := unsupported[keyword]; refused {
		return wire.Hinted(refusal.hint, "the section %s holds %s", keyword, refusal.what)
	}
	next := sections[keyword]
	if err := r.checkOrder(next, keyword); err != nil {
		return err
	}
	r.section = next
	r.seenRows = r.seenRows || next == rowsSection
	r.seenColumns = r.seenColumns || next == columnsSection
	switch {
	case next == quadraticSection:
		return r.beginQuadratic(keyword, argument)
	case len(argument) == 0:
		return nil
	case next == nameSection:
		r.name = lines.Name(argument)
		return nil
	case next == senseSection:
		return r.setSense(argument)
	case next == objectiveSection:
		return r.setObjectiveName(argument)
	}
	return fmt.Errorf("%s is followed by %s, but must stand alone", keyword, quote(argument))
}

func (r *reader) checkOrder(next section, keyword string) error {
	switch {
	case r.section == endSection && next != endSection:
		const hint = "keep one model in a file, with one ENDATA at its end"
		return wire.Hinted(hint, "%s follows ENDATA, where most solvers stop reading", keyword)
	case r.section == senseSection && r.sense == "":
		return errors.New("OBJSENSE is not followed by MIN or MAX")
	case r.section == objectiveSection && r.objectiveName == "":
		return errors.New("OBJNAME is not followed by a name")
	case next == nameSection && r.seenRows:
		return errors.New("NAME must come before ROWS")
	case next == rowsSection && r.seenRows, next == columnsSection && r.seenColumns:
		return fmt.Errorf("%s appears twice", keyword)
	case next == columnsSection && !r.seenRows:
		return errors.New("ROWS must come before COLUMNS")
	case next > columnsSection && !r.seenColumns:
		return fmt.Errorf("COLUMNS must come before %s", keyword)
	}
	return nil
}

func parseSense(word []byte) protocol.Sense {
	switch strings.ToUpper(string(word)) {
	case "MIN", "MINIMIZE", "MINIMISE":
		return protocol.Min
	case "MAX", "MAXIMIZE", "MAXIMISE":
		return protocol.Max
	}
	return ""
}

func (r *reader) setSense(word []byte) error {
	sense := parseSense(word)
	switch {
	case sense == "":
		return fmt.Errorf("the sense is %s, not MIN or MAX", quote(word))
	case r.sense != "":
		return errors.New("the sense is given twice")
	}
	r.sense = sense
	return nil
}

// readComment looks for the comment that is PuLP's only record of the sense.
func (r *reader) readComment(line []byte) {
	if word, found := bytes.CutPrefix(line, []byte("*SENSE:")); found && !r.seenRows {
		r.commentSense = parseSense(bytes.TrimSpace(word))
	}
}

func (r *reader) setObjectiveName(name []byte) error {
	if r.objectiveName != "" {
		return errors.New("OBJNAME is given twice")
	}
	r.objectiveName = string(name)
	return nil
}
