package trend

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// sheet gathers rows of a site, an occasion, a pass and one more number.
type sheet [4][]float64

func (s *sheet) add(site, occasion, pass int, x float64) {
	for i, cell := range []float64{float64(site), float64(occasion), float64(pass), x} {
		s[i] = append(s[i], cell)
	}
}

func (s *sheet) table(name, last string) *dataset.Table {
	return dataset.NewTable(name, dataset.IntegerColumn("site", s[0]), dataset.IntegerColumn("occasion", s[1]),
		dataset.IntegerColumn("pass", s[2]), dataset.IntegerColumn(last, s[3]))
}

func (s *sheet) counts() *dataset.Dataset { return dataset.New(s.table("counts", "count")) }

func mustFit(t *testing.T, m Model, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	r, err := m.Fit(t.Context(), data)
	if err != nil || !r.Converged {
		t.Fatal(r, err)
	}
	return r
}

// Catches that equal their expectations must give back the slope exactly, though
// capture changes, some visits have one pass, and sites come and go.
func TestExpectedCatchesGiveTheSlope(t *testing.T) {
	for name, fished := range map[string]func(site, year int) bool{
		"every site":      func(int, int) bool { return true },
		"some missing":    func(site, year int) bool { return (site+2*year)%5 != 0 },
		"rotating panels": func(site, year int) bool { return site%2 == year%2 },
	} {
		var s sheet
		for site := range 8 {
			for year := range 6 {
				left, p := float64((site+1)<<(15-year)), []float64{0.5, 0.5, 0.75, 0.5, 0.25, 0.25}[year]
				for pass := 1; fished(site, year) && pass <= 1+site%3; pass++ {
					s.add(site, year, pass, left*p)
					left *= 1 - p
				}
			}
		}
		v := mustFit(t, Model{}, s.counts()).Coefficients[0]
		if math.Abs(v.Estimate+math.Ln2) > 1e-8 || !(v.Upper-v.Lower > 1e-4) {
			t.Errorf("%s: got %+v, want −log 2 and no less than the doubt of counting", name, v)
		}
	}
}

func TestRecapturesGiveEachOccasionsCaptureProbability(t *testing.T) {
	var counts, captures sheet
	for year, again := range []int{2, 4, 5, 8} { // of ten fish tagged in the first pass
		counts.add(1, year, 1, 10)
		counts.add(1, year, 2, 10)
		for tag := range 10 {
			captures.add(1, year, 2, float64(tag+10-again))
			captures.add(1, year, 1, float64(tag))
		}
	}
	index := mustFit(t, Model{Capture: "recapture"}, dataset.New(counts.table("counts", "count"), captures.table("captures", "tag"))).Tables[0]
	p, _ := index.Numbers("capture_probability")
	values, _ := index.Numbers("index")
	if got := fmt.Sprintf("%.3f %.3f", p, values); got != "[0.200 0.400 0.500 0.800] [1.000 0.500 0.400 0.250]" {
		t.Error(got)
	}
}

func TestRegressionAgreesWithDenseGeneralisedLeastSquares(t *testing.T) {
	const rho, n = 0.6, 7
	years := []float64{0, 1, 1.5, 3, 4, 7, 8}
	x := &index{panels: 2, byOccasion: []float64{5, 9, 4, 7, 2, 6, 3}}
	design, correlation, y := mat.NewDense(n, 3, nil), mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i, at := range years {
		x.points = append(x.points, point{occasion: i, panel: i % 2, years: at})
		design.SetRow(i, []float64{1, float64(i % 2), at})
		y.SetVec(i, math.Log(x.byOccasion[i]))
		for j, other := range years {
			correlation.Set(i, j, math.Pow(rho, math.Abs(at-other)))
		}
	}
	var precision, information, covariance, beta, residual mat.Dense
	_ = precision.Inverse(correlation)
	information.Product(design.T(), &precision, design)
	_ = covariance.Inverse(&information)
	beta.Product(&covariance, design.T(), &precision, y)
	residual.Mul(design, &beta)
	residual.Sub(y, &residual)
	squares := mat.Inner(residual.ColView(0), &precision, residual.ColView(0))
	want := []float64{
		beta.At(2, 0), math.Sqrt(squares / (n - 3) * covariance.At(2, 2)),
		-(math.Log(mat.Det(correlation)) + math.Log(mat.Det(&information)) + (n-3)*math.Log(squares)) / 2,
	}
	slope, logLik := x.regress(rho)
	if got := []float64{slope.Mu, slope.Sigma, logLik}; fmt.Sprintf("%.9f", got) != fmt.Sprintf("%.9f", want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestUnusableSurveysAreRefused(t *testing.T) {
	survey := func(years int, catches ...float64) *dataset.Dataset {
		var s sheet
		for year := range years {
			for pass, n := range catches {
				s.add(1, year, pass+1, n)
			}
		}
		return s.counts()
	}
	for _, c := range []struct {
		capture string
		data    *dataset.Dataset
		want    string
	}{
		{"", survey(3, 5), "at least 4 occasions"},
		{"", survey(6, 0), "at least 4 occasions"},
		{"", survey(6, 5, 9), "--capture ignore"},
		{"removal", survey(6, 5), "--capture ignore"},
		{"recapture", survey(6, 5, 5), "needs a captures table"},
	} {
		if _, err := (Model{Capture: c.capture}).Fit(t.Context(), c.data); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestMixedSeasonsGetAWarning(t *testing.T) {
	for days, want := range map[int]bool{182: true, 365: false} {
		var s sheet
		var dates []dataset.Date
		for occasion, n := range []float64{50, 31, 44, 28, 47, 25} {
			s.add(1, occasion, 1, n)
			dates = append(dates, dataset.Date(occasion*days))
		}
		visits := dataset.NewTable("visits", dataset.IntegerColumn("occasion", s[1]), dataset.DateColumn("date", dates))
		r := mustFit(t, Model{}, dataset.New(s.table("counts", "count"), visits))
		if strings.Contains(strings.Join(r.Warnings, ""), "keep one season") != want {
			t.Errorf("%d days apart: got %q", days, r.Warnings)
		}
	}
}

// Surveys numbered 1, 2, 3 and made every other year change half as fast as their numbers suggest.
func TestDatesInTheCountsPlaceTheOccasions(t *testing.T) {
	var s sheet
	var dates []dataset.Date
	for occasion, n := range []float64{1600, 800, 400, 200, 100} {
		s.add(1, occasion, 1, n)
		dates = append(dates, dataset.Date(occasion*1461/2))
	}
	r := mustFit(t, Model{}, dataset.New(s.table("counts", "count").With(dataset.DateColumn("date", dates))))
	if got, want := r.Coefficients[0].Estimate, -math.Ln2/2; math.Abs(got-want) > 0.005 {
		t.Errorf("got %g a year, want %g", got, want)
	}
}
