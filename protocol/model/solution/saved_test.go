package solution_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/model/solution"
)

var (
	unknown = solution.Variables{FromFile: true}
	three   = solution.Variables{Count: 3, FromFile: true}
)

// saved has the point a = 1.5, b = −2, c = 0.25 as pandas, NumPy, R and jsonlite write it.
var saved = []struct {
	text    string
	isNamed bool
}{
	{",0\n0,1.5\n1,-2.0\n2,0.25\n", false},
	{",0\n2,0.25\n0,1.5\n1,-2.0\n", false},
	{"0,1.5\n1,-2.0\n2,0.25\n", false},
	{"\t0\n0\t1.5\n1\t-2.0\n2\t0.25\n", false},
	{"\t0\n2\t0.25\n0\t1.5\n1\t-2.0\n", false},
	{";0\n0;1,5\n1;-2,0\n2;0,25\n", false},
	{"coef\n1.5\n-2.0\n0.25\n", false},
	{"1.5,-2.0,0.25\n", false},
	{"0,1,2\n1.5,-2.0,0.25\n", false},
	{",0,1,2\n0,1.5,-2.0,0.25\n", false},
	{",0\na,1.5\nb,-2.0\nc,0.25\n", true},
	{"My fit,\n,\n,coef\na,1.5\nb,-2.0\nc,0.25\n", true},
	{"a,1.5\nb,-2.0\nc,0.25\n", true},
	{"term,s0\na,1.5\nb,-2.0\nc,0.25\n", true},
	{",a,b,c\nfit,1.5,-2.0,0.25\n", true},
	{"0,a,1.5\n1,b,-2.0\n2,c,0.25\n", true},
	{"kind,name,value,lower\nu,a,1.5,0\nu,b,-2.0,\nv,c,0.25,2\n", true},
	{"sep=;\nMy fit;;\nName;Estimate;Error\n----;----;----\na;1,5;1\nb;-2;1\nc;0,25;1\n;;\n", true},
	{`{"0":1.5,"2":0.25,"1":-2.0}`, false},
	{`{"a":1.5,"b":-2.0,"c":0.25}`, true},
	{`{"0":{"0":1.5,"1":-2.0,"2":0.25}}`, false},
	{`{"0":{"0":1.5},"1":{"0":-2.0},"2":{"0":0.25}}`, false},
	{`{"coef":{"a":1.5,"b":-2.0,"c":0.25}}`, true},
	{`{"a":{"coef":1.5},"b":{"coef":-2.0},"c":{"coef":0.25}}`, true},
	{`{"low":{"a":0,"b":-3,"c":0},"value":{"c":0.25,"a":1.5,"b":-2.0}}`, true},
	{`{"n":{"0":"a","1":"b","2":"c"},"w":{"0":1.5,"1":-2.0,"2":0.25}}`, true},
	{`{"0":{"n":"a","w":1.5},"1":{"n":"b","w":-2.0},"2":{"n":"c","w":0.25}}`, true},
	{`[{"0":1.5},{"0":-2.0},{"0":0.25}]`, false},
	{`[{"a":1.5,"b":-2.0,"c":0.25}]`, true},
	{`[[1.5],[-2],[0.25]]`, false},
	{`[[1.5,-2,0.25]]`, false},
	{`[["a",1.5],["b",-2.0],["c",0.25]]`, true},
	{`{"name":null,"index":["a","b","c"],"data":[1.5,-2.0,0.25]}`, true},
	{`{"columns":["a","b","c"],"index":[0],"data":[[1.5,-2.0,0.25]]}`, true},
	{`{"schema":{"primaryKey":["index"]},"data":[{"index":0,"a":1.5,"b":-2.0,"c":0.25}]}`, true},
	{`{"par":[1.5,-2,0.25]}`, false},
	{`{"a":[1.5],"b":[-2],"c":[0.25]}`, true},
	{`[{"s0":1.5,"_row":"a"},{"s0":-2,"_row":"b"},{"s0":0.25,"_row":"c"}]`, true},
	{"\"\",\"x\"\n\"1\",1.5\n\"2\",-2\n\"3\",0.25\n", false},
	{"\"\";\"1\"\n\"a\";1,5\n\"b\";-2\n\"c\";0,25\n", true},
	{"\"s0\"\n1,5\n-2\n0,25\n", false},
	{"\"1\"\n1.5\n-2\n0.25\n", false},
	{"\"x\"\n\"1\" 1.5\n\"2\" -2\n\"3\" 0.25\n", false},
	{"\"1\"\n\"a\" 1.5\n\"b\" -2\n\"c\" 0.25\n", true},
	{"s0\na\t1.5\nb\t-2\nc\t0.25\n", true},
	{"\"term\" \"estimate\"\n\"1\" \"a\" 1.5\n\"2\" \"b\" -2\n\"3\" \"c\" 0.25\n", true},
	{"\"a\" \"b\" \"c\"\n\"1\" 1.5 -2 0.25\n", true},
	{"\"1\" 1.5 -2 0.25\n", false},
	{"3 x 1 sparse Matrix of class \"dgCMatrix\"\n     s0\na  1.50\nb -2.00\nc  0.25\n", true},
	{npy("1, 3", 1.5, -2, 0.25), false},
}

func TestAPointReadsTheSameWhateverIsKnown(t *testing.T) {
	for _, c := range saved {
		var names []string
		inOrder := []float64{1.5, -2, 0.25}
		byName := inOrder
		if c.isNamed {
			names = []string{"a", "b", "c"}
			byName = []float64{0.25, 1.5, -2}
		}
		for _, variables := range []solution.Variables{unknown, three} {
			p, err := read(c.text, variables)
			if err != nil || !slices.Equal(p.X, inOrder) || !slices.Equal(p.Names, names) || p.Note != "" {
				t.Errorf("%q, count %d: got %+v, %v", c.text, variables.Count, p, err)
			}
		}
		if p, err := read(c.text, named("c", "a", "b")); err != nil || !slices.Equal(p.X, byName) {
			t.Errorf("%q, by name: got %+v, %v", c.text, p, err)
		}
		if _, err := read(c.text, named("c", "a", "z")); (err != nil) != c.isNamed {
			t.Errorf("%q, with another name: got %v", c.text, err)
		}
	}
}

func TestReadingsThatNeedCare(t *testing.T) {
	two := solution.Variables{Count: 2}
	for _, c := range []struct {
		text       string
		variables  solution.Variables
		want, note string
	}{
		{"1 2 3\n4 5 6\n", unknown, "[1 2 3 4 5 6]", "row by row"},
		{"1 2 3\n4\n", unknown, "[1 2 3 4]", ""},
		{"0\n1.0\n2.0\n", unknown, "[0 1 2]", "header=False"},
		{"0\n1.0\n2.0\n", three, "[0 1 2]", ""},
		{"0\n1\n2.5\n", unknown, "[0 1 2.5]", ""},
		{"0\t1.5\n1\t2.5\n", unknown, "[0 1.5 1 2.5]", "row by row"},
		{"0\t1.5\n1\t2.5\n", two, "[1.5 2.5]", ""},
		{"# Optimal - objective value 3\n1_000\u00a00x1p-1 # b", unknown, "[1000 0.5]", ""},
		{npy("1, 2, 2", 1, 2, 3, 4), unknown, "[1 2 3 4]", ""},
		{"1,2", two, "[1 2]", ""},
		{"1,2", solution.Variables{Count: 1}, "[1.2]", ""},
		{"\"x\"\n1,5\n2,5\n", unknown, "[1.5 2.5]", ""},
		{"x[1,2,3] 4\ny[1,5,3] 7\n", unknown, "[4 7]", ""},
		{"term,coef\nlag 1,5\nlag 2,7\n", unknown, "[5 7]", ""},
		{"\"(Intercept)\",0\n\"age\",1.5\n", unknown, "[0 1.5]", ""},
		{"# b,a\n1.5,2.5\n", named("a", "b"), "[2.5 1.5]", ""},
		{"lag 1\tage\n1.5\t2.5\n", named("age", "lag 1"), "[2.5 1.5]", ""},
		{"age, lag 1\n1.5, 2.5\n", unknown, "[1.5 2.5]", ""},
		{"2 x 1 sparse Matrix of class \"dgCMatrix\"\n  1\nmy a  .\nb 3\n", unknown, "[0 3]", ""},
	} {
		p, err := read(c.text, c.variables)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		if fmt.Sprint(p.X) != c.want || !strings.Contains(p.Note, c.note) || (c.note == "") != (p.Note == "") {
			t.Errorf("%q: got %+v, %v", c.text, p, err)
		}
	}
}

func TestWhatIsAmbiguousOrBrokenIsRefused(t *testing.T) {
	const comma = "may mark decimals or part two cells"
	for _, c := range []struct {
		text      string
		variables solution.Variables
		want      string
	}{
		{"0\n1.0\n2.0\n3.0\n", three, "header=False"},
		{"0,1.0,2.0,3.0\n", three, "index=False"},
		{"0,1.0,2.0\n", unknown, "index=False"},
		{"term,0\na,1.5\nb,2.5\n", unknown, "header=False"},
		{"1,2\n", unknown, comma},
		{"3,5\n7,5\n", unknown, comma},
		{"0,1\n2,5\n", solution.Variables{Count: 2}, comma},
		{"lag 1,5\nlag 2,7\n", unknown, comma},
		{"1.5,2\n3,4\n", unknown, `ravel("F")`},
		{"x,y\n1.5,2\n3,4\n", unknown, "a matrix of 2 rows and 2 columns"},
		{",0,1\n0,1.5,2\n1,3,4\n", solution.Variables{Count: 4}, "a matrix of 2 rows and 2 columns"},
		{"[[0, 1], [1, 0]]", unknown, "a matrix"},
		{npy("2, 2", 1, 2, 3, 4), unknown, `ravel("F")`},
		{"name,x,y\np,1,2\nq,3,4\n", unknown, "any may be the value"},
		{",term,coef\n1,b,5\n0,a,7\n", unknown, "not in the order of their index"},
		{"id,value\n2,5\n3,7\n1,4\n", three, "not in the order of their index"},
		{",index,coef\n0,2,5\n1,0,7\n2,1,4\n", three, "not in the order of their index"},
		{"a;1.234,5\nb;2.345,5\nc;0,25\n", unknown, "is not a number"},
		{"2,5\n0,7\n1,4\n", three, comma},
		{"a,1\nb,2\na,3\n", unknown, `"a" has a value already`},
		{"a,\nb,2\nc,3\n", unknown, `line 1: the value of "a"`},
		{"a,NA\nb,2\nc,3\n", unknown, `line 1: the value of "a"`},
		{"term,coef\na,oops\nb,2\nc,3\n", unknown, `line 2: the value of "a"`},
		{",0\n0,\n1,2.0\n", unknown, "line 2: the value of variable 1"},
		{"0,a,1.5\n1,b,2x\n2,c,3x\n", unknown, "no column holds the values"},
		{"a,b,c\n1.5,2,\n", unknown, `line 2: the value of "c"`},
		{",0\na,oops\nb,2\nc,3\n", three, `line 2: the value of "a"`},
		{"1.5\n#DIV/0!\n2\n", unknown, "line 2"},
		{"a,1.5\nb,2\nTotal,3.5\n", unknown, "the sum of the others"},
		{"a,about 1.5\nb,2\n", unknown, `line 1: the value of "a"`},
		{"a,１.５\nb,2\n", unknown, `line 1: the value of "a"`},
		{"\"a\nb\",1.5\nc,2\n", unknown, "a quote is not closed"},
		{"NA\n1.5\n2\n", unknown, `"NA" is not a number`},
		{"x\noops\n1.5\n", unknown, "no line has both"},
		{`{"par":[1,2],"value":[3]}`, unknown, "save the point alone"},
		{`[{"a":1},{"b":2}]`, unknown, "differs in form"},
		{`{"index":[0],"data":[1,2]}`, unknown, "does not fit"},
		{"[]", unknown, "holds no number"},
		{npy("0,"), unknown, "holds no number"},
		{"3 x 2 sparse Matrix of class \"dgCMatrix\"\n", unknown, "one lambda"},
		{"3 x 1 sparse Matrix of class \"dgCMatrix\"\n s0\na 1\n", unknown, "not printed"},
		{fixture(t, "plant-cbc.sol"), unknown, "without its variables"},
		{fixture(t, "plant-gurobi.json"), unknown, "without its variables"},
	} {
		p, err := read(c.text, c.variables)
		if said := fmt.Sprint(err, "; ", protocol.HintOf(err)); !strings.Contains(said, c.want) {
			t.Errorf("%q: got %+v, %s; want %s", c.text, p, said, c.want)
		}
	}
}
