// Package layering tests that the module's packages lie in floors, and that data flows one way through them.
package layering

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	root   = "../../.."
	module = "github.com/troutsim/troutsim/"
)

// source is a Go file, whatever its build tags.
type source struct {
	path, pkg string // from the module's root
	imports   []string
	file      *ast.File
}

func (s source) isTest() bool { return strings.HasSuffix(s.path, "_test.go") }

func under(pkg, dir string) bool { return pkg == dir || strings.HasPrefix(pkg, dir+"/") }

func sources(t *testing.T) []source {
	t.Helper()
	var all []source
	err := filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		if e.IsDir() && (e.Name() == "testdata" || strings.ContainsAny(e.Name()[:1], "._")) {
			return filepath.SkipDir
		}
		if filepath.Ext(path) != ".go" {
			return nil
		}
		s := source{path: filepath.ToSlash(path[len(root)+1:])}
		s.pkg = filepath.ToSlash(filepath.Dir(s.path))
		if s.file, err = parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution); err != nil {
			return err
		}
		for _, spec := range s.file.Imports {
			name, _ := strconv.Unquote(spec.Path.Value)
			s.imports = append(s.imports, strings.TrimPrefix(name, module))
		}
		all = append(all, s)
		return nil
	})
	if err != nil || !slices.ContainsFunc(all, func(s source) bool { return s.pkg == "estimate" }) {
		t.Fatalf("the module's sources were not found: %v", err)
	}
	return all
}

// An estimator that shared a rate with the simulator could share its bug too.
func TestEstimatorsDoNotReachTheSimulator(t *testing.T) {
	all := sources(t)
	reached := map[string]bool{}
	var visit func(s source, route string)
	visit = func(s source, route string) {
		for _, pkg := range s.imports {
			if slices.ContainsFunc([]string{"sim", "fish", "habitat", "internal/rate"}, func(dir string) bool { return under(pkg, dir) }) {
				t.Errorf("%s imports %s", route, pkg)
			} else if !reached[pkg] {
				reached[pkg] = true
				for _, next := range all {
					if next.pkg == pkg && !next.isTest() {
						visit(next, route+" → "+next.path)
					}
				}
			}
		}
	}
	for _, s := range all {
		if under(s.pkg, "estimate") {
			visit(s, s.path)
		}
	}
}

// A dataset from dataset.Open holds no truth, so it is enough that an estimator
// neither asks for the truth nor opens files of its own.
func TestEstimatorsCannotOpenTheTruth(t *testing.T) {
	const forTests = "estimate/internal/fittest" // it opens their data
	for _, s := range sources(t) {
		if !under(s.pkg, "estimate") || s.isTest() || s.pkg == forTests {
			continue
		}
		for _, pkg := range s.imports {
			if under(pkg, "os") || pkg == forTests || pkg == "io/ioutil" || pkg == "syscall" {
				t.Errorf("%s imports %s; estimators read only the dataset that they are given", s.path, pkg)
			}
		}
		for node := range ast.Preorder(s.file) {
			if id, ok := node.(*ast.Ident); ok && (id.Name == "OpenTruth" || id.Name == "Collector") {
				t.Errorf("%s uses %s", s.path, id.Name)
			}
			if text, ok := node.(*ast.BasicLit); ok && (strings.Contains(text.Value, "truth/") || text.Value == `"truth"`) {
				t.Errorf("%s names %s", s.path, text.Value)
			}
		}
	}
}

func TestOnlyDatasetImportsArrow(t *testing.T) {
	for _, s := range sources(t) {
		for _, pkg := range s.imports {
			if strings.HasPrefix(pkg, "github.com/apache/arrow") && s.pkg != "dataset" {
				t.Errorf("%s imports %s", s.path, pkg)
			}
		}
	}
}
