package growth

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
)

var eightRecaptures = [][3]int{{70, 118, 365}, {85, 112, 180}, {100, 151, 500}, {120, 140, 200}, {140, 178, 540}, {165, 176, 190}, {190, 207, 600}, {210, 213, 300}}

// The figures are those of R 4.2's nls. Its standard errors divide by n − 2, where ours divide by n.
func TestFabensAgreesWithNLS(t *testing.T) {
	paired, dated, marked := "length_marking_mm,length_recapture_mm,days", "tag,date,length_mm", dataset.NewDate(2020, 5, 1)
	for i, r := range eightRecaptures {
		paired += fmt.Sprintf(" %d,%d,%d", r[0], r[1], r[2])
		dated += fmt.Sprintf(" t%d,%s,%d t%[1]d,%[4]s,%[5]d", i, marked, r[0], marked+dataset.Date(r[2]), r[1])
	}
	for text, curve := range map[string]string{paired: "", dated: "fabens"} {
		r, err := Model{Curve: curve}.Fit(t.Context(), fittest.Files(t, "captures", text))
		if err != nil {
			t.Fatal(err)
		}
		fittest.Near(t, "log-likelihood", r.LogLik, -13.1986769, 1e-5)
		fittest.Near(t, "asymptote", fittest.Value(t, r, "asymptote", "length_mm").Estimate, math.Exp(5.41819319), 0.01)
		k := fittest.Value(t, r, "k", "(Intercept)")
		fittest.Near(t, "log k", k.Estimate, -0.95418235, 1e-4)
		fittest.Near(t, "its SE", k.SE, 0.041220769*math.Sqrt(6.0/8), 5e-4)
	}
	data := fittest.Files(t, "captures", paired)
	p, err := Model{}.pairs(data)
	if err != nil {
		t.Fatal(err)
	}
	d := &fabens{pairs: p}
	if err := d.bind(Model{K: "~ scale(days)"}, frame.New(data, p.rows)); err != nil {
		t.Fatal(err)
	}
	fittest.Near(t, "gradient error", fittest.GradientError(d.Likelihood(), []float64{5.3, -0.8, 0.1, 1.5}), 0, 1e-5)
}

func TestFabensRefusesBadPairs(t *testing.T) {
	for text, said := range map[string]string{
		"length_marking_mm,length_recapture_mm,days 70,90,0":    "row 2: days",
		"length_marking_mm,length_recapture_mm,years 70,,1":     "length_recapture_mm",
		"length_marking_mm,length_recapture_mm,years 70,90,0.5": "at least 4",
		"a,b,c 70,90,100": "--column length_marking_mm=YOURS",
	} {
		if _, err := (Model{Curve: "von-bertalanffy"}).Fit(t.Context(), fittest.Files(t, "captures", text)); !fault.IsInput(err) || !strings.Contains(err.Error(), said) {
			t.Errorf("%v, which should say %q", err, said)
		}
	}
}
