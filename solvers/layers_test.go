package solvers_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func isSource(name string) bool {
	return strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go")
}

// TestLayers keeps each library folder, with its sub-packages and on every platform,
// to the folders below it. No bound can then depend on a solver, nor a proof on the search.
func TestLayers(t *testing.T) {
	for folder, below := range map[string][]string{
		"protocol": {"internal/plaintext", "internal/jsonread", "internal/rounding"},
		"cert":     {"protocol"},
		"lpsolve":  {"internal/dense"},
		"verify":   {"protocol", "cert", "lpsolve", "internal/audience", "internal/dense", "internal/rounding"},
		"solvers": {
			"protocol", "cert", "lpsolve", "verify", "internal/audience", "internal/dense", "internal/rounding",
		},

		"internal/dense":     nil,
		"internal/plaintext": nil,
		"internal/jsonread":  {"protocol"},
		"internal/rounding":  {"protocol", "internal/plaintext"},
	} {
		err := fs.WalkDir(os.DirFS(".."), folder, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !isSource(name) {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				inner, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "certverify/")
				holdsIt := func(folder string) bool { return strings.HasPrefix(inner+"/", folder+"/") }
				if ours && !holdsIt(folder) && !slices.ContainsFunc(below, holdsIt) {
					t.Errorf("%s imports %s", name, inner)
				}
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}

// The trusted packages must not reach the search, the consistency tests or gonum, even through others.
func TestTheTrustedPartStandsAlone(t *testing.T) {
	list := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}",
		"certverify/cert", "certverify/verify/internal/verdict")
	out, err := list.Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list: %v", err)
	}
	allowed := []string{
		"certverify/cert", "certverify/cert/duality", "certverify/cert/internal/exact",
		"certverify/protocol", "certverify/protocol/model", "certverify/protocol/internal/wire",
		"certverify/verify/internal/verdict",
		"lukechampine.com/uint128", "github.com/xrash/smetrics", "golang.org/x/sys/unix",
	}
	for path := range strings.FieldsSeq(string(out)) {
		if !slices.Contains(allowed, path) && !strings.HasPrefix(path, "github.com/vmihailenco/") {
			t.Errorf("the trusted part reaches %s", path)
		}
	}
}
