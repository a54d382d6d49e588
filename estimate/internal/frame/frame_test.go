package frame

import (
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func survey(more ...*dataset.Table) *Frame {
	counts := fittest.Table("counts", "site,occasion,pass,pool,effort a,1,1,5,1 a,1,2,5.0,2 b,1,1,,1 b,1,2,6,1 b,2,1,7,1")
	data := dataset.New(append([]*dataset.Table{
		fittest.Table("visits", "site,occasion,temp a,1,10 b,1,11 b,2.0,12"),
		fittest.Table("covariates", "occasion,temp,rain 1,0,3 2,0,4 3,9,"),
		fittest.Table("sites", "site,stream,depth,pool c,east,9,9 b,west,0,9 a,north,1,9"),
	}, more...)...)
	return New(data, fittest.Table("steps", "site,occasion a,1 b,1 b,2 a,3"), counts)
}

func TestVariablesComeFromTheFirstTableWithARow(t *testing.T) {
	f := survey().With(dataset.NumberColumn("rain", []float64{1, 2, 3, 4}))
	for name, want := range map[string][]float64{
		"pool": {5, 6, 7, 9}, "temp": {10, 11, 12, 9}, "depth": {1, 0, 0, 1}, "rain": {1, 2, 3, 4},
	} {
		if got, err := f.Numbers(name); err != nil || !slices.Equal(got, want) || !f.IsNumeric(name) {
			t.Errorf("%s = %v, %v; want %v", name, got, err, want)
		}
	}
	stream, err := f.Factor("stream")
	if err != nil || !slices.Equal(stream.Levels, []string{"north", "west"}) || !slices.Equal(stream.Codes, []int32{0, 1, 1, 0}) {
		t.Errorf("stream = %v, %v", stream, err)
	}
}

func TestATableByStreamReachesSites(t *testing.T) {
	f := survey(fittest.Table("covariates", "stream,occasion,flow north,1,1 west,1,2 west,2,3 north,3,4"))
	if got, err := f.Numbers("flow"); err != nil || !slices.Equal(got, []float64{1, 2, 3, 4}) {
		t.Errorf("flow = %v, %v", got, err)
	}
}

func TestErrorsNameTheSource(t *testing.T) {
	for _, c := range []struct {
		formula, want string
		replaced      *dataset.Table
	}{
		{"~ dept", `unknown variable "dept"; the nearest is "depth"`, nil},
		{"~ rain", "table covariates, row 3: rain is missing", nil},
		{"~ log(depth)", "table sites, row 2: log(depth) is -Inf", nil},
		{"~ effort", "table counts, row 2: effort is 2 here but 1", nil},
		{"~ depth", "table sites: there is no row for site b", fittest.Table("sites", "site,depth a,1")},
		{"~ depth", "table sites, row 3: site a is here for a second time", fittest.Table("sites", "site,depth a,1 b,2 a,1")},
		{"~ depth", "table sites, row 2: every row needs its site", fittest.Table("sites", "site,depth a,1 ,2")},
		{"~ depth", "table sites, row 2: column depth", fittest.Table("sites", "site,depth a,1 b,2m c,3")},
		{"~ rain", "table covariates: it needs a site or an occasion", fittest.Table("covariates", "year,rain 1,1")},
	} {
		f := survey()
		if c.replaced != nil {
			f = survey(c.replaced)
		}
		parsed, _ := formula.Parse(c.formula)
		design, err := parsed.Bind(f)
		if err == nil {
			_, err = design.Matrix(f)
		}
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.formula, err, c.want)
		}
	}
}
