package truth

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/present/catalog"
)

func TestEachModelHasAFileOfItsName(t *testing.T) {
	if held := slices.Sorted(maps.Keys(families)); !slices.Equal(held, catalog.Names()) {
		t.Errorf("there are truths for %v, and the catalog has %v", held, catalog.Names())
	}
	for _, name := range catalog.Names() {
		file, entry := strings.ReplaceAll(name, "-", "")+".go", `families["`+name+`"] =`
		if text, _ := os.ReadFile(file); !strings.Contains(string(text), entry) {
			t.Errorf("%s should say what the terms of %s are held against, with %s", file, name, entry)
		}
	}
}
