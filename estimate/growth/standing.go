package growth

import (
	"math"
	"time"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// A fast grower is already large when it is tagged. A model that ignores this
// credits the fish's effect to its length, and finds too little slowing with size.
//
// A fish of known cohort is therefore grown from its cohort's start, and its first
// length then tells of its effect. That length adds nothing to the likelihood,
// since only fish that are long enough are tagged.
//
// For any other fish the effect is regressed on the first length (Wooldridge 2005,
// J. Appl. Econom. 20:39), taken in two parts: where the fish stands in its class,
// and where the class stands among all. A class is a cohort's fish first measured
// in one month; if cohorts are unknown, all those of one calendar month.

// leastFish is the fewest fish for which either way's parameters are fitted.
const leastFish = 30

// traceToStart gives a span from its cohort's start to each fish that can have one.
func (d *design) traceToStart(start calendar.MonthDay) error {
	if d.variables.changeBetweenCaptures(d.fish) {
		return nil
	}
	var traced []*fish
	for i := range d.fish {
		f := &d.fish[i]
		first := &f.measured[0]
		if math.IsNaN(f.cohort) || start.In(int(f.cohort)) > first.date {
			continue
		}
		k, err := d.kindAt(f, first.row)
		if err != nil {
			return err
		}
		if first.span, _, _ = d.spanAt(interval{k, start.In(int(f.cohort)), first.date}); first.span != absent {
			traced = append(traced, f)
		}
	}
	if len(traced) >= leastFish {
		for _, f := range traced {
			f.fromStart = true
		}
		d.notef("%d fish are grown from their cohort's start (--cohort-start), to tell how fast they grew before tagging", len(traced))
	}
	return nil
}

// addFirstLength adds the parameters that tie a fish's effect to its first length.
func (d *design) addFirstLength(within, between bool) {
	add := func(s infer.Scalar) int {
		s.Part = "first_length"
		return d.model.AddScalar(s)
	}
	others, shortest := 0, math.Inf(1)
	for _, f := range d.fish {
		if shortest = min(shortest, f.measured[0].mm); !f.fromStart {
			others++
		}
	}
	if others < len(d.fish) {
		d.startMM = add(infer.Scalar{Term: "start_mm", Start: 0.7 * shortest, Scale: 10, Prior: infer.Normal(50, 50)})
		d.logStartSD = add(infer.Scalar{Term: "log_sd(start)", Start: math.Log(0.1 * shortest), Prior: infer.HalfNormalSD(20)})
	}
	// The few that cannot be traced are mostly the survivors of older cohorts. Held to a mean effect of 0, they would set the intercept.
	if others > 0 && 2*others <= len(d.fish) {
		d.untraced = add(infer.Scalar{Term: "untraced", Scale: d.rate.Scale / 4, Prior: infer.Normal(0, 0.25)})
	}
	if within && others >= leastFish {
		d.within = add(infer.Scalar{Term: "within_class", Prior: infer.Normal(0, 2)})
	}
	if between && others >= leastFish {
		d.between = add(infer.Scalar{Term: "between_classes", Prior: infer.Normal(0, 2)})
	}
}

// standing places a fish's first length. Its zero value says nothing about the fish.
type standing struct {
	// within and between have a mean of 0 and a mean square of 1 over all tagged fish.
	within, between float64
	// perMM is 1 over the SD of first lengths in the fish's class.
	perMM float64
}

type class struct {
	cohort, year int
	month        time.Month
}

type moments struct{ n, mean, squares float64 }

func (m *moments) add(x float64) {
	m.n++
	gap := x - m.mean
	m.mean += gap / m.n
	m.squares += gap * (x - m.mean)
}

// borrowedFish is the weight of the pooled variance in each class's own.
const borrowedFish = 5

// setStandings reports whether first lengths vary within classes, and between them.
// Fish that were never recaptured count, so that the mean effect is that of all tagged fish.
func setStandings(all []fish) (within, between bool) {
	index, classOf := map[class]int{}, make([]int, len(all))
	var classes []moments
	var whole moments
	for i, f := range all {
		year, month, _ := f.measured[0].date.Time().Date()
		c := class{month: month}
		if !math.IsNaN(f.cohort) {
			c.cohort, c.year = int(f.cohort), year
		}
		if _, ok := index[c]; !ok {
			index[c], classes = len(classes), append(classes, moments{})
		}
		classOf[i] = index[c]
		classes[index[c]].add(f.measured[0].mm)
		whole.add(f.measured[0].mm)
	}
	var squaresWithin, squaresBetween float64
	for _, c := range classes {
		squaresWithin, squaresBetween = squaresWithin+c.squares, squaresBetween+c.n*(c.mean-whole.mean)*(c.mean-whole.mean)
	}
	within, between = squaresWithin > 1e-9, squaresBetween > 1e-9
	for i := range all {
		c, s := classes[classOf[i]], &all[i].standing
		if within {
			s.perMM = math.Sqrt((c.n + borrowedFish) / (c.squares + borrowedFish*squaresWithin/whole.n))
			s.within = (all[i].measured[0].mm - c.mean) * s.perMM
		}
		if between {
			s.between = (c.mean - whole.mean) / math.Sqrt(squaresBetween/whole.n)
		}
	}
	return within, between
}
