package growth

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// fishTerm is the random effect that the model always has, and that users may write out.
var fishTerm = regexp.MustCompile(`\+\s*\(\s*1\s*\|\s*tag\s*\)|\(\s*1\s*\|\s*tag\s*\)\s*\+`)

func parseGrowth(text string) (*formula.Formula, error) {
	f, err := formula.Parse(fishTerm.ReplaceAllString(cmp.Or(text, "~ length_mm"), ""))
	if err != nil {
		return nil, fmt.Errorf("growth formula: %w", err)
	}
	return f, nil
}

// rate is the growth formula. Being a straight line in length, it is known from
// its value on each day for a small fish and for a large one.
type rate struct {
	*infer.Part
	days             int
	smallMM, largeMM float64
}

// line returns a day's growth at the best temperature, as a + b × length.
func (r *rate) line(eta []float64, day int) (a, b float64) {
	small, large := eta[r.Row[day]], eta[r.Row[r.days+day]]
	b = (large - small) / (r.largeMM - r.smallMM)
	return small - b*r.smallMM, b
}

// addSlopes adds to dEta a gradient in a day's a and b.
func (r *rate) addSlopes(dEta []float64, day int, dA, dB float64) {
	dLarge := (dB - dA*r.smallMM) / (r.largeMM - r.smallMM)
	dEta[r.Row[day]] += dA - dLarge
	dEta[r.Row[r.days+day]] += dLarge
}

// bindRate adds the formula's parameters. The two lengths lie an SD either side
// of the mean, so that scale(length_mm) means what a user expects.
func (d *design) bindRate(f *formula.Formula) error {
	var all moments
	for _, fish := range d.fish {
		for _, m := range fish.measured {
			all.add(m.mm)
		}
	}
	sd := min(max(math.Sqrt(all.squares/all.n), 0.01*all.mean), 0.9*all.mean)
	d.rate = rate{days: d.days, smallMM: all.mean - sd, largeMM: all.mean + sd}
	var err error
	if d.rate.Part, err = d.model.AddPart("growth", f, d.rows(d.rate.smallMM, d.rate.largeMM), infer.Identity); err != nil {
		return err
	}
	if !slices.Contains(f.Variables(), "length_mm") {
		return nil
	}
	return d.requireLinear(all.mean + 0.3*sd)
}

// requireLinear compares the formula at a third length with the line through the two.
func (d *design) requireLinear(mm float64) error {
	bent := fault.Keyf("growth", "the formula must be a straight line in length_mm, as length_mm, scale(length_mm) and their interactions are; take out its other uses")
	third, err := d.rate.At(d.rows(mm))
	if err != nil {
		return bent
	}
	theta, eta, want := make([]float64, d.model.Len()), make([]float64, d.rate.Rows), make([]float64, third.Rows)
	for i := range theta {
		theta[i] = 1 / (math.Pi + float64(i)) // so that no two terms cancel
	}
	d.rate.Predict(theta, eta)
	third.Predict(theta, want)
	for day, row := range third.Row {
		if a, b := d.rate.line(eta, day); math.Abs(a+b*mm-want[row]) > 1e-9*(1+math.Abs(a)+math.Abs(b*mm)) {
			return bent
		}
	}
	return nil
}

// rows returns every day's variables, once for each of some lengths.
func (d *design) rows(lengthsMM ...float64) dayRows {
	var mm []float64
	for _, length := range lengthsMM {
		mm = append(mm, slices.Repeat([]float64{length}, d.days)...)
	}
	columns := []dataset.Column{dataset.NumberColumn("length_mm", mm)}
	for _, v := range d.variables.list {
		values := slices.Repeat(daily(d, func(k kind, date dataset.Date) float64 { return d.variables.value(v, k, date) }), len(lengthsMM))
		columns = append(columns, frame.NewColumn(v.name, values, v.labels))
	}
	return dayRows{frame.Unfiled{Table: dataset.NewTable("growth", columns...)}, daily(d, func(_ kind, date dataset.Date) dataset.Date { return date })}
}

// dayRows are rows that no file has, so an error names their date.
type dayRows struct {
	frame.Unfiled
	dates []dataset.Date
}

func (r dayRows) Errorf(row int, format string, args ...any) error {
	if row < 0 {
		return fault.Inputf(format, args...)
	}
	return fault.Inputf("on %s, %w", r.dates[row%len(r.dates)], fmt.Errorf(format, args...))
}
