package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/troutsim/troutsim/estimate"
)

func TestASheetAndItsGenepopFileGiveOneTree(t *testing.T) {
	t.Chdir(t.TempDir())
	const sheet = "id,River,A_1,A_2,Pop b_1,Pop b_2\n1,\"up, far\",98,102,7,7\n2,mid,102,102,7,9\n3,low,98,98,9,9\n4,mid,98,102,,\n5,sea,98,104,9,7\n"
	succeed(t, os.WriteFile("fish.csv", []byte(sheet), 0o666))
	troutsim(t, "export", "fish.csv", "--to", "genepop", "--out", "fish.gen").expect(t, exitDone)
	troutsim(t, "export", "fish.csv", "--to", "genepop", "--out", "fish.gen").expect(t, exitUsage)
	var estimates [2][]float64
	for i, file := range []string{"fish.csv", "fish.gen"} {
		r := troutsim(t, "fit", "tree", file, "--json", "--out", file+".fit")
		r.expect(t, exitDone)
		var result estimate.Result
		succeed(t, json.Unmarshal([]byte(r.stdout), &result))
		for _, v := range result.Derived[:12] {
			estimates[i] = append(estimates[i], v.Estimate)
		}
		newick, err := os.ReadFile(filepath.Join(file+".fit", "tree.nwk"))
		if _, missing := os.Stat(filepath.Join(file+".fit", "plots", "tree.svg")); err != nil || missing != nil || string(newick) != result.Newick+"\n" {
			t.Errorf("%s: the tree is saved as %q: %v, %v", file, newick, err, missing)
		}
	}
	if !reflect.DeepEqual(estimates[0], estimates[1]) {
		t.Errorf("the sheet gave %v, and its GENEPOP file %v", estimates[0], estimates[1])
	}
}
