package solution

import "certverify/internal/jsonread"

// gurobiFailures are the codes of the statuses that leave no solution.
var gurobiFailures = map[string]string{"3": "infeasible", "4": "infeasible or unbounded", "5": "unbounded"}

// readGurobiJSON reads Gurobi's file, which leaves out zeros.
//
//	{"SolutionInfo": {"Status": 2, "ObjVal": -192.2}, "Vars": [{"VarName": "make_a", "X": 30}]}
func readGurobiJSON(a *assignment, root, info jsonread.Value) error {
	a.format = "Gurobi"
	a.omitsZeros = true
	if a.Count == 0 {
		return errNoCount
	}
	at := line{number: info.Line}
	status, _ := member(info, "Status")
	if failure, failed := gurobiFailures[plainText(status)]; failed {
		return noSolution(at, failure)
	}
	variables, found := member(root, "Vars")
	if !found {
		return noSolution(at, plainText(status))
	}
	if !variables.IsArray() {
		return line{number: variables.Line}.errorf(`"Vars" is not an array`)
	}
	for _, record := range variables.All() {
		if _, tagged := member(record, "VTag"); tagged {
			return line{number: record.Line}.errorf("with tags, Gurobi lists only some variables; write a .sol file")
		}
		name, named := member(record, "VarName")
		value, valued := member(record, "X")
		if !named || !valued {
			return line{number: record.Line}.errorf(`expected an object with "VarName" and "X"`)
		}
		e := entry{line: record.Line, name: plainText(name), index: none, value: plainText(value)}
		if err := a.set(e); err != nil {
			return err
		}
	}
	return nil
}
