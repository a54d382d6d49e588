package experiments

import (
	"math"
	"strings"
	"testing"
)

const twoModels = `extends = "textbook"
time.years = 5
network.sites = 3
study.replicates = 6
[[fit]]
name = "constant"
model = "cjs"
[[fit]]
name = "stage"
model = "cjs"
survival = "~ stage"
`

func TestBestAndAverageLieAmongTheirMembers(t *testing.T) {
	dir := t.TempDir()
	s := must(loadText(t, twoModels+"[[fit]]\nbest_of = ['constant', 'stage']\n[[fit]]\naverage_of = ['constant', 'stage']\n"))
	runIn(t, s, dir, RunOptions{})
	of := func(fit, column string) []float64 {
		return must(readTable(dir, "estimates", map[string]string{"fit": fit, "part": "annual_survival", "term": "adult"}).Numbers(column))
	}
	a, b, best, average, chosen := of("constant", "estimate"), of("stage", "estimate"), of("best", "estimate"), of("average", "estimate"), map[bool]int{}
	for i := range 6 {
		chosen[best[i] == a[i]]++
		if other := a[i] + b[i] - best[i]; best[i] != a[i] && best[i] != b[i] || !(math.Abs(average[i]-best[i]) <= math.Abs(other-best[i])/2) {
			t.Errorf("of %v and %v, the best is %v and the average %v", a[i], b[i], best[i], average[i])
		}
	}
	if len(chosen) != 2 {
		t.Errorf("the same model is always chosen: %v", chosen)
	}
}

func TestBadCombinationsAreRefused(t *testing.T) {
	for table, said := range map[string]string{
		"best_of = ['stage']":                            "two or more",
		"best_of = ['stage', 'year']":                    `"year"`,
		"best_of = ['stage', 'constant']\nmodel = 'cjs'": "takes its model",
		"average_of = ['stage', 'few']\n[[fit]]\nname = 'few'\nmodel = 'cjs'\nwhere = { site = 1 }": "different data",
		"average_of = ['stage', 'jolly-seber']\n[[fit]]\nmodel = 'jolly-seber'":                     "cannot be compared",
	} {
		s, err := loadText(t, twoModels+"[[fit]]\n"+table)
		if err == nil {
			_, err = s.Run(t.Context(), t.TempDir(), RunOptions{})
		}
		if err == nil || !strings.Contains(err.Error(), said) {
			t.Errorf("%s: %v, which should say %q", table, err, said)
		}
	}
}
