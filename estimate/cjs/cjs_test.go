package cjs

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/census"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

const shared = "../../../shared"

func mustFit(t *testing.T, m Model, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	result, err := m.Fit(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	if !result.Converged {
		t.Fatalf("not converged: %v", result.Warnings)
	}
	return result
}

func mustOpen(t *testing.T, path string, options dataset.ReadOptions) *dataset.Dataset {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s is not here", path)
	}
	data, err := dataset.Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// csv makes a table from a header and rows, which spaces divide.
func csv(name, text string) *dataset.Table {
	var body rows
	for _, line := range strings.Fields(text) {
		body = append(body, strings.Split(line, ","))
	}
	return body[1:].table(name, body[0]...)
}

func TestPeers(t *testing.T) {
	field, two := shared+"/field-data/", dataset.ReadOptions{Groups: 2}
	for _, c := range []struct {
		folder, data string
		options      dataset.ReadOptions
		model        Model
	}{
		{"testdata/daily", "testdata/daily", dataset.ReadOptions{},
			Model{Daily: "~ scale(temp_max_c, 10, 6.5) * scale(log(flow_m3s), -1.8, 1.1)", Detection: "~ 1 + (1 | occasion)"}},
		{shared + "/reference/cjs-dipper", field + "dipper.inp", two, Model{Survival: "~ occasion", Detection: "~ group"}},
		{shared + "/reference/cjs-unequal-intervals", field + "dipper.inp", two, Model{Intervals: "1,0.5,2,1,1.5,1"}},
		{shared + "/reference/cjs-losses-on-capture", field + "chase.inp", two, Model{Survival: "~ group"}},
		{shared + "/reference/cjs-stanley-brook", field + "stanley-brook-captures.csv",
			dataset.ReadOptions{Columns: map[string]string{"occasion": "sample"}, Where: map[string]string{"enc": "1"}}, Model{Survival: "~ occasion"}},
	} {
		t.Run(filepath.Base(c.folder), func(t *testing.T) {
			got := mustFit(t, c.model, mustOpen(t, c.data, c.options))
			var peer struct {
				LogLik       float64
				WithinSE     float64 `json:"within_se"`
				SERatio      float64 `json:"se_ratio"`
				Coefficients []estimate.Value
			}
			text, err := os.ReadFile(filepath.Join(c.folder, "case.json"))
			if err := errors.Join(err, json.Unmarshal(text, &peer)); err != nil {
				t.Fatal(err)
			}
			if math.Abs(got.LogLik-peer.LogLik) > 0.01 {
				t.Errorf("log-likelihood %v, the peer's %v", got.LogLik, peer.LogLik)
			}
			for _, want := range peer.Coefficients {
				v := fittest.Find(t, got.Coefficients, want.Part, want.Term)
				if !(math.Abs(v.Estimate-want.Estimate) <= peer.WithinSE*want.SE && math.Abs(v.SE/want.SE-1) <= peer.SERatio) {
					t.Errorf("got %+v, the peer %+v", v, want)
				}
			}
		})
	}
}

// A fit this large takes the prepared search.
func TestRecoversTruth(t *testing.T) {
	w := newWorld(7, 12, 300, 0, fullRates(fullTruth))
	m := fullModel
	m.FixGrowth, m.Detection = "", m.Detection+" + (1 | occasion)"
	for i, c := range mustFit(t, m, w.data()).Coefficients[:len(fullTruth)] {
		if !(math.Abs(c.Estimate-fullTruth[i]) < 3.5*c.SE) {
			t.Errorf("%+v, truth %v", c, fullTruth[i])
		}
	}
}

func TestLastParametersAreConfounded(t *testing.T) {
	w := newWorld(8, 5, 200, 0, fullRates(fullTruth))
	result := mustFit(t, Model{Survival: "~ occasion", Detection: "~ occasion"}, w.data())
	for _, c := range result.Coefficients {
		last := c.Part+c.Term == "survivaloccasion4" || c.Part+c.Term == "detectionoccasion5"
		if last != (c.Flag == estimate.Confounded) || last != math.IsNaN(c.SE) {
			t.Errorf("%+v", c)
		}
	}
	if v := fittest.Find(t, result.Derived, "annual_survival", "all"); !math.IsNaN(v.SE) {
		t.Errorf("a mean over a confounded interval has a standard error: %+v", v)
	}
}

func TestDerivedValuesInClosedForm(t *testing.T) {
	w := newWorld(9, 6, 150, 0, fullRates(fullTruth))
	var yearly census.Request
	r, err := Model{Survival: "~ 0 + stage", Intervals: "years"}.Fit(census.Ask(t.Context(), &yearly), w.data())
	if err != nil {
		t.Fatal(err)
	}
	phi := map[bool]float64{}
	for yoy, stage := range map[bool]string{true: "yoy", false: "adult"} {
		c := fittest.Find(t, r.Coefficients, "survival", "stage"+stage)
		phi[yoy] = logistic(c.Estimate)
		for _, term := range []string{stage, "trib/" + stage} {
			v := fittest.Find(t, r.Derived, "annual_survival", term)
			if math.Abs(v.Estimate-phi[yoy])+math.Abs(v.Lower-logistic(c.Lower)) > 1e-8 {
				t.Errorf("%+v does not follow from %+v", v, c)
			}
		}
	}
	if v, c := fittest.Find(t, r.Derived, "capture_probability", "all"), r.Coefficients[2]; math.Abs(v.Upper-logistic(c.Upper)) > 1e-8 {
		t.Errorf("%+v does not follow from %+v", v, c)
	}
	for i, cohort := range []int{firstYear, firstYear - 1} {
		want := 1.0
		for k := range 4 {
			want *= math.Pow(phi[isYoY(cohort, w.dates[k])], float64(w.dates[k+1]-w.dates[k])/calendar.DaysPerYear)
		}
		v := fittest.Find(t, r.Derived, "census_survival", []string{"yoy", "adult"}[i])
		if math.Abs(yearly.Survival[i]-want) > 1e-9 || math.Abs(math.Sqrt(yearly.Covariance[i][i])-v.SE) > 1e-9 {
			t.Errorf("census survival %v with variance %v; want %v with SE %v", yearly.Survival[i], yearly.Covariance[i][i], want, v.SE)
		}
	}
}

func TestWhatLeavesTheFitAlone(t *testing.T) {
	tables := newWorld(10, 6, 60, 0.05, fullRates(fullTruth)).tables()
	m := Model{Survival: "~ stream * stage", Detection: "~ passes", Intervals: "months"}
	want := mustFit(t, m, dataset.New(tables...))
	if again := mustFit(t, m, dataset.New(tables...)); again.LogLik != want.LogLik || !reflect.DeepEqual(estimates(again), estimates(want)) {
		t.Error("two fits differ")
	}
	n := tables[0].Len()
	var twice []int
	tags := make([]string, 3*n)
	for i := range tags { // every row backwards, then again, then untagged
		if twice = append(twice, n-1-i%n); i < 2*n {
			tags[i] = tables[0].Text("tag", twice[i])
		}
	}
	tables[0] = tables[0].Select(twice).With(dataset.TextColumn("tag", tags))
	if got := mustFit(t, m, dataset.New(tables...)); math.Abs(got.LogLik-want.LogLik) > 1e-6 {
		t.Errorf("order, repeats and untagged fish change the log-likelihood from %v to %v", want.LogLik, got.LogLik)
	}
}

func estimates(r *estimate.Result) (list []float64) {
	for _, v := range slices.Concat(r.Coefficients, r.Derived) {
		list = append(list, v.Estimate)
	}
	return list
}

// logLikAt returns the log-likelihood with every coefficient at one value.
func logLikAt(t *testing.T, m Model, data *dataset.Dataset, value float64) float64 {
	t.Helper()
	d, err := m.design(data)
	if err != nil {
		t.Fatal(err)
	}
	return d.model.Likelihood()(slices.Repeat([]float64{value}, d.model.Len()), make([]float64, d.model.Len()))
}

func TestSmallLikelihoodsByHand(t *testing.T) {
	p := logistic(1)
	path := filepath.Join(t.TempDir(), "dots.inp")
	if err := os.WriteFile(path, []byte("1.10 2.5; 1010 -1;"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		model Model
		data  *dataset.Dataset
		want  float64
	}{
		"a dot, a fraction and a loss": {Model{}, mustOpen(t, path, dataset.ReadOptions{}),
			2.5*math.Log(p*p*p*(1-p*p)) + math.Log(p*(1-p)*p*p)},
		"an occasion with no catch": {Model{}, dataset.New(csv("captures", "tag,occasion a,1 a,3"), csv("visits", "occasion 1 2 3")),
			math.Log(p * (1 - p) * p * p)},
		"a stream not fished": {Model{}, dataset.New(csv("captures", "tag,occasion,site a,1,x a,3,x"),
			csv("visits", "occasion,site 1,x 2,y 3,x"), csv("sites", "site,stream x,main y,trib")), math.Log(p * p * p)},
		"a site skipped in a fished stream": {Model{Detection: "~ 0 + passes"}, dataset.New(csv("captures", "tag,occasion,site a,1,x a,3,x ,2,y ,2,z"),
			csv("visits", "occasion,site,passes 1,x,1 2,y,1 2,z,3 3,x,1")), math.Log(p * (1 - logistic(2)) * p * p)},
		"a column that belongs to the occasion": {Model{Detection: "~ 0 + effort"},
			dataset.New(csv("captures", "tag,occasion,effort a,1,1 a,3,3 ,2,2")), math.Log(p * (1 - logistic(2)) * p * logistic(3))},
		"detection at the projected length, caught or missed": {Model{Detection: "~ 0 + I(length_mm / 100)", FixGrowth: "10,0"},
			dataset.New(csv("captures", "tag,occasion,length_mm a,1,100 a,3,150 a,4,155"), csv("visits", "occasion 1 2 3 4")),
			math.Log(p * (1 - logistic(1.1)) * p * logistic(1.2) * p * logistic(1.6))},
		"a column that belongs to the fish": {Model{Survival: "~ 0 + mass"},
			dataset.New(csv("captures", "tag,occasion,mass a,1,2 a,3, ,2,5")), math.Log(logistic(2) * (1 - p) * logistic(2) * p)},
	} {
		if got := logLikAt(t, c.model, c.data, 1); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s: log-likelihood %v, want %v", name, got, c.want)
		}
	}
}

func TestAMissedYearWarns(t *testing.T) {
	data := dataset.New(csv("captures", "tag,occasion a,1 a,2 b,2 b,4"), csv("visits", "occasion,date 1,2020-09-01 2,2021-09-01 4,2023-09-01"))
	for _, c := range []struct {
		model Model
		warns bool
	}{{Model{}, true}, {Model{Intervals: "years"}, false}, {Model{Survival: "~ occasion"}, false}, {Model{Daily: "~ 1"}, false}} {
		d, err := c.model.design(data)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(strings.Join(d.set.Warnings, ""), "from 365 to 730 days") != c.warns {
			t.Errorf("%+v: got %q", c.model, d.set.Warnings)
		}
	}
}

func TestErrors(t *testing.T) {
	fish := csv("captures", "tag,occasion,length_mm,sex a,1,70,f a,2,80,f b,1,,")
	dates := csv("visits", "occasion,date 1,2020-06-01 2,2020-06-04")
	days := func(text string) *dataset.Table { return csv("environment", "date,flow_m3s "+text) }
	type tables = []*dataset.Table
	for want, c := range map[string]struct {
		model  Model
		tables tables
	}{
		"no recaptures":                   {Model{}, tables{csv("captures", "tag,occasion a,1 a,1 b,2")}},
		"tag a is caught on occasion 3":   {Model{}, tables{csv("captures", "tag,occasion,removed a,1,0 a,2,1 a,3,0")}},
		"2020-06-02 is missing":           {Model{Daily: "~ flow_m3s"}, tables{fish, dates, days("2020-06-01,1 2020-06-03,1")}},
		"missing on 2020-06-03":           {Model{Daily: "~ flow_m3s"}, tables{fish, dates, days("2020-06-01,1 2020-06-02,1 2020-06-03,")}},
		"2020-06-01 is here for a second": {Model{Daily: "~ flow_m3s"}, tables{fish, dates, days("2020-06-01,1 2020-06-01,2")}},
		"on 2020-06-02, log(flow_m3s)":    {Model{Daily: "~ log(flow_m3s)"}, tables{fish, dates, days("2020-06-01,1 2020-06-02,0 2020-06-03,1")}},
		"occasion 1 has no date":          {Model{Daily: "~ 1"}, tables{fish}},
		"leave --intervals out":           {Model{Daily: "~ 1", Intervals: "days"}, tables{fish, dates}},
		"--survival \"~ (1 | occasion)\"": {Model{Daily: "~ (1 | occasion)"}, tables{fish, dates}},
		"2 lengths are given":             {Model{Intervals: "1,2"}, tables{fish}},
		`the nearest is "length_mm"`:      {Model{Survival: "~ length"}, tables{fish}},
		"sex is missing for tag b":        {Model{Survival: "~ sex"}, tables{fish}},
		"length_mm is missing for tag b":  {Model{Survival: "~ length_mm", FixGrowth: "1,0"}, tables{fish}},
		"give --fix-growth":               {Model{Survival: "~ length_mm"}, tables{fish}},
		"is not a,b":                      {Model{Survival: "~ length_mm", FixGrowth: "1"}, tables{fish}},
		"a cohort or a stage column":      {Model{Survival: "~ stage"}, tables{fish, dates}},
		"needs an antenna table":          {Model{Antenna: "censor"}, tables{fish, dates}},
	} {
		if _, err := c.model.Fit(t.Context(), dataset.New(c.tables...)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (Model{}).Fit(ctx, newWorld(11, 4, 20, 0, fullRates(fullTruth)).data()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
