package cjs

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/thermal"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// growth gives the length of a fish that was not measured.
type growth struct {
	measured []float64      // by row of captures
	day      []int          // each occasion's place in a path
	paths    []thermal.Path // by place in the environment's record
}

// after returns a fish's length some days after its occasion.
func (g *growth) after(from state, days int) float64 {
	start := g.day[from.occasion]
	return max(1, g.paths[min(int(from.place), len(g.paths)-1)].Between(start, start+days).Apply(from.lengthMM))
}

// project returns a fish's length on a later occasion. It is to the nearest
// millimetre, as a measured one is, so that fish come to share their chains.
func (g *growth) project(from state, occasion int) float64 {
	return math.Round(g.after(from, g.day[occasion]-g.day[from.occasion]))
}

// readGrowth takes the growth model from the option, or fits it to the recaptures.
func (s *survey) readGrowth(option string) error {
	g, t := s.growth, s.set.Captures
	var err error
	if g.measured, err = t.Numbers("length_mm"); err != nil {
		return err
	}
	if row := slices.IndexFunc(g.measured, func(x float64) bool { return x <= 0 }); row >= 0 {
		return t.Errorf(row, "length_mm is %v; correct it, or leave the cell empty", g.measured[row])
	}
	model, err := parseGrowth(option)
	if err != nil {
		return err
	}
	unit := "a day"
	for occasion := range s.set.Occasions {
		if s.set.Dates != nil {
			g.day = append(g.day, int(s.set.Dates[occasion]-s.set.Dates[0]))
		} else {
			g.day, unit = append(g.day, occasion), "an interval"
		}
	}
	var temperature *variable
	if option == "" && s.set.Dates != nil || model.Curve != (thermal.Curve{}) {
		if temperature, err = s.recordVariable("temp_mean_c"); err != nil {
			return err
		}
		if temperature == nil && option != "" {
			return fault.Keyf("fix_growth", "a thermal curve needs temp_mean_c in an environment table; add it, or give only a,b")
		}
	}
	series, increments, err := s.increments(temperature)
	if err != nil {
		return err
	}
	source := "as given"
	if option == "" {
		if len(increments) < 5 {
			return t.Errorf(-1, "only %d recaptures have two lengths, too few to tell how an unseen fish grows; give --fix-growth", len(increments))
		}
		model, source = thermal.Fit(series, increments, temperature != nil), "fitted to "+strconv.Itoa(len(increments))+" recaptures"
	}
	for _, temps := range series {
		g.paths = append(g.paths, model.Path(temps))
	}
	if temperature != nil {
		unit += " × thermal performance (t_opt " + short(model.OptimumC) + ", ct_max " + short(model.MaxC) + ", sigma " + short(model.SigmaC) + ")"
	}
	s.notef("an unseen fish grows by (%s − %s × length_mm) mm %s, %s; the standard errors take its length as known",
		short(model.A), short(-model.B), unit, source)
	return nil
}

func short(x float64) string { return strconv.FormatFloat(x+0, 'g', 4, 64) }

// increments returns the daily temperatures of each place, from the first
// release there, and each pair of successive measurements of a fish.
func (s *survey) increments(temperature *variable) (series [][]float64, pairs []thermal.Increment, err error) {
	g := s.growth
	days := g.day[len(g.day)-1]
	from := []int{days}
	for _, f := range s.set.Fish {
		last := thermal.Increment{FromMM: math.NaN()}
		for _, c := range f.Captures {
			place := int32(last.Series)
			site, stream := level(s.places.Site, s.places.Site.Codes[c.Row]), level(s.places.Stream, s.places.Stream.Codes[c.Row])
			if temperature != nil {
				if place, err = s.record.Place(site, stream); err != nil {
					return nil, nil, err
				}
			}
			for int(place) >= len(from) {
				from = append(from, days)
			}
			day, length := g.day[c.Occasion], g.measured[c.Row]
			if from[place] = min(from[place], day); math.IsNaN(length) {
				continue
			}
			if !math.IsNaN(last.FromMM) && day > last.From {
				last.To, last.ToMM = day, length
				pairs = append(pairs, last)
			}
			last = thermal.Increment{Series: int(place), From: day, FromMM: length}
		}
	}
	for place, first := range from {
		temps := make([]float64, days)
		for d := first; d < days && temperature != nil; d++ {
			if temps[d], err = temperature.value(state{kind: &kind{place: int32(place)}}, s.set.Dates[0]+dataset.Date(d)); err != nil {
				return nil, nil, err
			}
		}
		series = append(series, temps)
	}
	return series, pairs, nil
}

func parseGrowth(option string) (thermal.Growth, error) {
	if option == "" {
		return thermal.Growth{}, nil
	}
	bad := fault.Keyf("fix_growth", "%q is not a,b or a,b,t_opt,ct_max,sigma with b from -0.1 to 0, ct_max above t_opt and sigma above 0; "+
		"brook trout might be 0.444,-0.0013,11.9,19.5,3.7", option)
	var x []float64
	for field := range strings.SplitSeq(option, ",") {
		v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return thermal.Growth{}, bad
		}
		x = append(x, v)
	}
	if len(x) != 2 && (len(x) != 5 || x[3] <= x[2] || x[4] <= 0) || x[1] > 0 || x[1] < -0.1 {
		return thermal.Growth{}, bad
	}
	x = append(x, 0, 0, 0)
	return thermal.Growth{A: x[0], B: x[1], Curve: thermal.Curve{OptimumC: x[2], MaxC: x[3], SigmaC: x[4]}}, nil
}
