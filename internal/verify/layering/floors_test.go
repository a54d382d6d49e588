package layering

import (
	"go/ast"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A floor is some folders, with all that lies under them.
type floor struct{ folders, job string }

// floors runs from the top. A package imports only from its own floor and those below.
var floors = []floor{
	{"internal/verify", "tests, benchmarks and archives of the whole"},
	{"cmd", "flags in, one library call, output"},
	{"experiments", "studies, the presets, and the truth of each estimate"},
	{"internal/present", "reports, charts and the catalog of models"},
	{"sim estimate", "the world's run and its field crew; a package for each model"},
	{"fish", "the population, and a file for each process"},
	{"internal/rate", "vital rates, evaluated over sites and days"},
	{"habitat network", "weather, water and usable area; sites, barriers and distances"},
	{"internal/read", "users' files: loggers, gauges and flowlines"},
	{"internal/language", "formulas, scenario files, calendars and the effects of processes"},
	{"internal/tables", "rules about tables, such as their order and their capture histories"},
	{"dataset", "the tables, and their formats"},
	{"internal/base", "errors, random streams, whole-or-nothing files, arithmetic and PIT codes"},
}

func underAny(pkg, folders string) bool {
	return slices.ContainsFunc(strings.Fields(folders), func(dir string) bool { return under(pkg, dir) })
}

// floorOf counts down from the top, and is -1 for a package in no floor.
func floorOf(pkg string) int {
	return slices.IndexFunc(floors, func(f floor) bool { return underAny(pkg, f.folders) })
}

// Tests may climb, as when one of a process runs a whole world.
func TestNoImportClimbs(t *testing.T) {
	for _, s := range sources(t) {
		own := floorOf(s.pkg)
		if own < 0 {
			t.Errorf("%s is in no floor; move it into the one whose job it does", s.path)
		}
		for _, pkg := range s.imports {
			if other := floorOf(pkg); !s.isTest() && other >= 0 && other < own {
				t.Errorf("%s, in the floor for %q, imports %s from a higher one, for %q", s.path, floors[own].job, pkg, floors[other].job)
			}
		}
	}
}

func TestInternalHasAtMostSevenFolders(t *testing.T) {
	entries, err := os.ReadDir(filepath.Join(root, "internal"))
	if entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !e.IsDir() }); err != nil || len(entries) > 7 {
		t.Errorf("internal/ has %d folders (%v); put a new package inside a floor", len(entries), err)
	}
}

// edge opens the files of a world. It has one user, sim, and lies apart so that sim opens none.
const edge = "internal/read/inputs"

func TestWhatOnePackageUsesLivesUnderIt(t *testing.T) {
	all := sources(t)
	users := map[string]map[string]bool{}
	for _, s := range all {
		if !s.isTest() && strings.Contains("/"+s.pkg, "/internal/") && !under(s.pkg, "internal/verify") {
			users[s.pkg] = map[string]bool{}
		}
	}
	for _, s := range all {
		for _, pkg := range s.imports {
			if users[pkg] != nil && pkg != s.pkg {
				users[pkg][s.pkg] = true
			}
		}
	}
	for pkg, set := range users {
		switch names := slices.Sorted(maps.Keys(set)); {
		case len(names) == 0:
			t.Errorf("nothing imports %s; delete it", pkg)
		case len(names) == 1 && !under(pkg, names[0]) && pkg != edge:
			t.Errorf("only %s imports %s; move it to %[1]s/internal/%[3]s", names[0], pkg, path.Base(pkg))
		}
	}
}

var (
	filePackages = "os io/fs io/ioutil syscall net internal/base/atomicfs internal/base/checksum"
	// fileCall matches the functions of the lower floors that take a path.
	fileCall = regexp.MustCompile(`^(dataset\.(Open.*|Gather|ReadTable|ReadText|WriteTable|Create)|config\.Layers|filepath\.(Glob|Walk.*))$`)
	// readerCall matches those of any package of internal/read.
	readerCall = regexp.MustCompile(`^(Open|Read)`)
)

// The world is made from tables. The public options that name files work through sim/inputs.go alone.
func TestTheWorldOpensNoFiles(t *testing.T) {
	for _, s := range sources(t) {
		if s.isTest() || !underAny(s.pkg, "sim fish habitat network internal/rate") {
			continue
		}
		var readers []string
		for _, pkg := range s.imports {
			if underAny(pkg, filePackages) || pkg == edge && s.path != "sim/inputs.go" {
				t.Errorf("%s imports %s; read the file in %s, and pass its table", s.path, pkg, edge)
			}
			if under(pkg, "internal/read") {
				readers = append(readers, path.Base(pkg))
			}
		}
		for node := range ast.Preorder(s.file) {
			if call, ok := node.(*ast.SelectorExpr); ok {
				pkg, _ := call.X.(*ast.Ident)
				if name := pkg.String() + "." + call.Sel.Name; fileCall.MatchString(name) || slices.Contains(readers, pkg.String()) && readerCall.MatchString(call.Sel.Name) {
					t.Errorf("%s calls %s; read the file in %s, and pass its table", s.path, name, edge)
				}
			}
		}
	}
}

// A package that is filled in by importing another works only while someone remembers that import.
func TestNoImportIsForItsSideEffects(t *testing.T) {
	for _, s := range sources(t) {
		for _, spec := range s.file.Imports {
			if spec.Name != nil && spec.Name.Name == "_" && strings.Contains(spec.Path.Value, module) {
				t.Errorf("%s imports %s for its side effects", s.path, spec.Path.Value)
			}
		}
	}
}
