package frame

import (
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func TestOneNameInTwoCasesIsRefusedUnlessBothAreSites(t *testing.T) {
	counts := dataset.NewTable("counts", dataset.TextColumn("site", []string{"Upper", "Lower", "upper"}))
	err := CheckSpelling(dataset.New(counts), counts)
	if !fault.IsInput(err) || !strings.Contains(err.Error(), `row 3: site "upper" is also written "Upper"`) {
		t.Errorf("got %v", err)
	}
	sites := dataset.NewTable("sites", dataset.TextColumn("site", []string{"Upper", "upper"}))
	if err := CheckSpelling(dataset.New(counts, sites), counts); err != nil {
		t.Error(err)
	}
}
