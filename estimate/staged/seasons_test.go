package staged

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const seasonalCounts = "site,occasion,stage,count a,2001,yoy,5 a,2001,adult,4 a,2003,yoy,6 b,2001,adult,2"

// weather is a record whose whole winters, ending in 2001 to 2003, have a daily
// precipitation of 1, 2 and 3 mm at site a, and of 30, 10 and 20 mm at site b.
func weather() string {
	text := []byte("site,date,precip_mm")
	for day := dataset.NewDate(2000, 1, 15); day < dataset.NewDate(2003, 12, 20); day++ {
		a, b := 500, 700
		if year, month, _ := (day + 31).Time().Date(); slices.Contains([]time.Month{12, 1, 2}, day.Time().Month()) && year > 2000 && year < 2004 && month < 5 {
			a, b = year-2000, []int{30, 10, 20}[year-2001]
		}
		text = fmt.Appendf(text, " a,%s,%d b,%[1]s,%[3]d", day, a, b)
	}
	return string(text)
}

// winters returns winter_precip_site_z for the steps into 2002 and 2003, at a and then at b.
func winters(t *testing.T, census string, tables ...string) ([]float64, error) {
	m, err := newModel(fittest.Files(t, append(tables, "counts", seasonalCounts)...), Model{Recruitment: "~ winter_precip_site_z", CensusDate: census})
	if err != nil {
		return nil, err
	}
	return m.steps.Numbers("winter_precip_site_z")
}

func TestSeasonIsTheLastWholeOneStandardisedBySite(t *testing.T) {
	for name, c := range map[string]struct {
		census string
		tables []string
		want   []float64
	}{
		"a summer census":       {"07-01", nil, []float64{0, 1, -1, 0}},
		"just after winter":     {"03-01", nil, []float64{0, 1, -1, 0}},
		"before winter is over": {"02-28", nil, []float64{-1, 0, 1, -1}},
		"the visits' dates":     {"", []string{"visits", "occasion,date 2001,2001-08-10 2003,2003-07-20"}, []float64{0, 1, -1, 0}},
		"the user's own column": {"", []string{"covariates", "occasion,winter_precip_site_z 2002,7 2003,9"}, []float64{7, 9, 7, 9}},
	} {
		got, err := winters(t, c.census, append(c.tables, "environment", weather())...)
		if err != nil || !slices.EqualFunc(got, c.want, func(x, y float64) bool { return within(x, y, 1e-12) }) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestBadWeatherIsNamed(t *testing.T) {
	good := weather()
	for _, c := range []struct{ census, record, want string }{
		{"", good, "time of year"},
		{"07-01", good + " a,2002-01-05,2", "2002-01-05 is repeated"},
		{"07-01", strings.Replace(good, "a,2002-01-05,2", "a,2002-01-05,-9999", 1), "-9999, which cannot be"},
		{"07-01", strings.ReplaceAll(good, ",3 ", ", "), "occasion 2003 needs precip_mm at a from 2002-12-01 to 2003-02-28"},
		{"07-01", strings.ReplaceAll(good, " b,", " c,"), `no weather for the site "b"`},
		{"07-01", strings.NewReplacer(",1 ", ",2 ", ",3 ", ",2 ").Replace(good), "does not differ between years"},
	} {
		if _, err := winters(t, c.census, "environment", c.record); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
