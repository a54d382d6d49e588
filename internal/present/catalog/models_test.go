package catalog

import (
	"slices"
	"strings"
	"testing"
)

func TestEachModelHasItsOwnNameAndWholeHelp(t *testing.T) {
	if names := Names(); len(slices.Compact(slices.Clone(names))) != len(names) {
		t.Errorf("two models share a name: %v", names)
	}
	for _, m := range Models() {
		if m.Short == "" || strings.Contains(m.Short, "\n") || m.Long == "" || !strings.Contains(m.Example, "troutsim fit "+m.Name+" ") {
			t.Errorf("the Help of %s needs one line, a description and an indented example, with blank lines between; it has\n%q\n%q\n%q", m.Name, m.Short, m.Long, m.Example)
		}
	}
}
