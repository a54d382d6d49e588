package history

import (
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

func TestOccasionsThatAreNotSamplesAreNamed(t *testing.T) {
	for rows, want := range map[string]string{
		"a,1,2020-06-01 b,2,2020-06-02 a,3,2020-09-01":                "occasions 1 and 2 are within a week",
		"a,1,2020-09-01 a,1,2020-06-01 b,1,2020-06-01 a,2,2021-06-01": "days or more apart: 1 (the first is tag a, on occasion 1)",
		"a,1,2020-06-01 a,1,2020-06-09 a,1, a,2,2020-09-01":           "",
		"a,1,2020-06-01 a,2,2020-06-02 a,3,2020-06-03":                "",
	} {
		got := strings.Join(mustRead(t, fittest.Table("captures", "tag,occasion,date "+rows)).Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", rows, got, want)
		}
	}
	_, err := Read(dataset.New(fittest.Table("captures", "tag,date a,2020-06-01")))
	if err == nil || !strings.Contains(err.Error(), "Dates serve only if") {
		t.Errorf("got %v", err)
	}
}
