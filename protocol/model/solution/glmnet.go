package solution

import (
	"fmt"
	"strings"
)

const saveCoefHint = "save as.matrix(coef(fit)) with write.csv"

func isSparseMatrix(text []line) bool {
	return strings.Contains(text[0].text, " sparse Matrix of class ")
}

// readSparseMatrix reads what R prints of glmnet's coef(fit). A dot is 0.
//
//	3 x 1 sparse Matrix of class "dgCMatrix"
//	                s1
//	(Intercept) 30.125
//	age          .
//	income      -0.500
func readSparseMatrix(a *assignment, text []line) error {
	var rows, columns int
	if _, err := fmt.Sscanf(text[0].text, "%d x %d", &rows, &columns); err != nil || rows < 1 || columns != 1 {
		const hint = "ask for one lambda, as in coef(fit, s = 0.1)"
		return text[0].hinted(hint, "a matrix of several columns is not one point")
	}
	const headerLines = 2
	if len(text) != headerLines+rows {
		return text[0].hinted(saveCoefHint, "%d rows are announced, but not printed", rows)
	}
	var entries []entry
	for _, l := range text[headerLines:] {
		name, value := cutLastWord(l.text)
		if value == "." {
			value = "0"
		}
		entries = append(entries, entry{line: l.number, name: name, index: none, value: value})
	}
	return a.setList(entries)
}
