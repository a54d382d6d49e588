package count

// Biomass is the weight of the catch, plus the u fish that were missed at the
// catch's mean weight w. If n fish gave that mean, and fish vary with an SD of s,
//
//	variance = w² Var(abundance) + u s² + u² s² / n + the scale's.
//
// The limits add those parts' distances in quadrature (Zou & Donner 2008), and
// so keep the skew of the abundance's own.

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	biomassColumn = "biomass_g"
	// scaleSDG is the error allowed in weighing a fish. Without it, a visit that
	// surely caught every fish would have an interval of no width.
	scaleSDG    = 0.1
	biomassNote = "biomass gives the fish that were missed the mean weight of those caught, so it runs high where large fish are easier to catch"
)

// haul is the weighed catch of a visit, or of several.
type haul struct {
	fish, grams float64
	// meanG is the weight given to a fish that was missed. The variance of the
	// weight of u such fish is perFish × u + perSquare × u², on df degrees of freedom.
	meanG, perFish, perSquare, df float64
}

// biomass weighs an abundance.
func (h haul) biomass(part string, n estimate.Value) estimate.Value {
	missed := func(abundance float64) float64 { return max(0, abundance-h.fish) }
	times := func(u, x float64) float64 { // no fish weigh nothing, even if their weight is unknown
		if u == 0 {
			return 0
		}
		return u * x
	}
	ofWeights := func(u float64) float64 { return times(u, h.perFish+u*h.perSquare) }
	u, ofScale, t := missed(n.Estimate), h.fish*scaleSDG*scaleSDG, infer.Z95
	if h.df > 0 {
		t = distuv.StudentsT{Sigma: 1, Nu: h.df}.Quantile(0.975)
	}
	reach := func(limit float64) float64 {
		ofCount := times(missed(limit)-u, h.meanG)
		return math.Sqrt(ofCount*ofCount + t*t*ofWeights(missed(limit)) + infer.Z95*infer.Z95*ofScale)
	}
	b := n
	b.Part, b.Estimate = part, h.grams+times(u, h.meanG)
	b.SE = math.Sqrt(h.meanG*h.meanG*n.SE*n.SE + ofWeights(u) + ofScale)
	b.Lower, b.Upper = max(0, h.grams-infer.Z95*math.Sqrt(ofScale)), b.Estimate+reach(n.Upper)
	if lower := b.Estimate - reach(n.Lower); lower > b.Lower {
		b.Lower = lower
	}
	return b
}

// scatter pools the squared coefficient of variation of fish's weights. The mean
// of c fish has 1/c of their variance, so batches show it without single weights.
type scatter struct{ squares, df float64 }

func (s *scatter) add(batches []haul) (all haul) {
	batches = slices.DeleteFunc(slices.Clone(batches), func(b haul) bool { return b.fish == 0 || math.IsNaN(b.grams) })
	for _, b := range batches {
		all.fish, all.grams = all.fish+b.fish, all.grams+b.grams
	}
	for _, b := range batches {
		off := b.grams/b.fish/(all.grams/all.fish) - 1
		s.squares += b.fish * off * off
	}
	s.df += float64(max(0, len(batches)-1))
	return all
}

// readHauls returns each visit's haul, or nil if the counts have no usable
// weights. Bad weights only warn, as abundance does not need them.
func readHauls(s *catches.Survey) (hauls []haul, warnings []string) {
	if !s.Table.Has(biomassColumn) {
		return nil, nil
	}
	passes, err := readWeighedPasses(s)
	if err != nil {
		return nil, []string{fmt.Sprintf("there is no biomass: %v", err)}
	}
	hauls = make([]haul, len(s.Visits))
	within, between := make([]scatter, len(s.Stages)), make([]scatter, len(s.Stages))
	alike := map[[2]int][]haul{}
	var unweighed []string
	for i, v := range s.Visits {
		if hauls[i] = within[v.Stage].add(passes[v.First:v.End]); hauls[i].fish < float64(v.Total) {
			hauls[i], unweighed = haul{fish: float64(v.Total), grams: math.NaN()}, append(unweighed, s.Term(v))
		}
		alike[[2]int{v.Occasion, v.Stage}] = append(alike[[2]int{v.Occasion, v.Stage}], hauls[i])
	}
	pooled := map[[2]int]haul{}
	for _, v := range s.Visits {
		key := [2]int{v.Occasion, v.Stage}
		if _, done := pooled[key]; !done {
			pooled[key] = between[v.Stage].add(alike[key])
		}
	}
	for i, v := range s.Visits {
		h, basis, spread := &hauls[i], hauls[i], within[v.Stage]
		if v.Total == 0 { // other sites' fish stand in
			basis = pooled[[2]int{v.Occasion, v.Stage}]
		}
		if spread.df == 0 {
			spread = between[v.Stage]
		}
		h.meanG, h.df = basis.grams/basis.fish, spread.df
		h.perFish = h.meanG * h.meanG * spread.squares / spread.df
		h.perSquare = h.perFish / basis.fish
	}
	if unweighed != nil {
		warnings = []string{"some fish were not weighed at " + fault.List(unweighed, 8) +
			": there is no biomass; fill in their weights, for example from a line of weight on length"}
	}
	return hauls, warnings
}

// readWeighedPasses gives NaN grams to a catch that was not weighed.
func readWeighedPasses(s *catches.Survey) ([]haul, error) {
	grams, err := s.Table.Numbers(biomassColumn)
	if err != nil {
		return nil, err
	}
	repeats, differs := -1, false
	for _, v := range s.Visits {
		if own := grams[v.First:v.End]; len(own) > 1 && slices.Max(own) > 0 {
			repeats, differs = v.First, differs || slices.Min(own) < slices.Max(own)
		}
	}
	if repeats >= 0 && !differs {
		return nil, s.Table.Errorf(repeats, "%s is the same in every pass of a visit; give each pass a row, with the weight of its own catch", biomassColumn)
	}
	passes := make([]haul, len(grams))
	for row, g := range grams {
		if g < 0 || math.IsInf(g, 0) || g > 0 && s.Count[row] == 0 {
			return nil, s.Table.Errorf(row, "%s is %g for %d fish; give the weight of the pass's catch, or leave it empty", biomassColumn, g, s.Count[row])
		}
		if g == 0 {
			g = math.NaN()
		}
		passes[row] = haul{fish: float64(s.Count[row]), grams: g}
	}
	return passes, nil
}

// addBiomass adds each visit's biomass to a depletion's result and its table, if the catch was weighed.
func addBiomass(r *estimate.Result, s *catches.Survey, abundances []estimate.Value, hectares []float64) {
	hauls, warnings := readHauls(s)
	if r.Warnings = append(r.Warnings, warnings...); hauls == nil {
		return
	}
	var grams, perHa []estimate.Value
	for i, h := range hauls {
		b := h.biomass(biomassColumn, abundances[i])
		if grams = append(grams, b); hectares != nil {
			by := 1000 * hectares[i]
			b.Part, b.Estimate, b.SE, b.Lower, b.Upper = "biomass_kg_per_ha", b.Estimate/by, b.SE/by, b.Lower/by, b.Upper/by
			perHa = append(perHa, b)
		}
	}
	r.Derived, r.Notes = slices.Concat(r.Derived, grams, perHa), append(r.Notes, biomassNote)
	add := func(name string, values []estimate.Value, cell func(estimate.Value) float64) {
		cells := make([]float64, len(values))
		for i, v := range values {
			cells[i] = cell(v)
		}
		r.Tables[0] = r.Tables[0].With(dataset.NumberColumn(name, cells))
	}
	add(biomassColumn, grams, func(v estimate.Value) float64 { return v.Estimate })
	add("biomass_se_g", grams, func(v estimate.Value) float64 { return v.SE })
	add("biomass_lower_g", grams, func(v estimate.Value) float64 { return v.Lower })
	add("biomass_upper_g", grams, func(v estimate.Value) float64 { return v.Upper })
	if perHa != nil {
		add("biomass_kg_per_ha", perHa, func(v estimate.Value) float64 { return v.Estimate })
	}
}

// addMixtureBiomass adds biomass to an N-mixture's result, for each total and each visit, if the catch was weighed.
func addMixtureBiomass(fit *nmix.Fit, repeat bool) {
	r, s := fit.Result, fit.Survey
	if repeat && s.Table.Has(biomassColumn) {
		r.Notes = append(r.Notes, "there is no biomass, as repeat passes weigh some fish twice")
		return
	}
	hauls, warnings := readHauls(s)
	if r.Warnings = append(r.Warnings, warnings...); hauls == nil {
		return
	}
	byTerm := map[[2]string]estimate.Value{}
	for _, v := range r.Derived {
		byTerm[[2]string{v.Part, v.Term}] = v
	}
	var terms, weightless []string
	members, meanG := map[string][]int{}, make([]float64, len(hauls))
	missed, each := make([]float64, len(hauls)), make([]estimate.Value, len(hauls))
	for i, v := range s.Visits {
		n := byTerm[[2]string{"abundance", s.Term(v)}]
		each[i], missed[i], meanG[i] = hauls[i].biomass(biomassColumn, n), max(0, n.Estimate-hauls[i].fish), hauls[i].meanG
		if math.IsNaN(meanG[i]) && missed[i] < fewestFish { // a stage that is absent needs no weight
			missed[i], meanG[i] = 0, 0
		} else if math.IsNaN(meanG[i]) && v.Total == 0 {
			weightless = append(weightless, s.Term(v))
		}
		for _, term := range slices.Compact([]string{s.Occasions[v.Occasion], catches.Join(s.Occasions[v.Occasion], s.Stages[v.Stage])}) {
			if members[term] == nil {
				terms = append(terms, term)
			}
			members[term] = append(members[term], i)
		}
	}
	if weightless != nil {
		r.Warnings = append(r.Warnings, "there is no biomass at "+fault.List(weightless, 8)+", nor in their totals, as no fish of that stage was weighed on that occasion")
	}
	sets := make([][]int, len(terms))
	for k, term := range terms {
		sets[k] = members[term]
	}
	for k, weighted := range fit.WeightedTotals(sets, meanG) {
		// The total is counted in fish of the mean weight of those missed.
		all, u := pool(hauls, missed, sets[k])
		se := weighted.SE / all.meanG
		if u == 0 {
			se = 0
		}
		n := catches.Abundance("", terms[k], int(all.fish), all.fish+u, se*se)
		n.Flag = weighted.Flag
		r.Derived = append(r.Derived, all.biomass("total_biomass_g", n))
	}
	r.Derived, r.Notes = append(r.Derived, each...), append(r.Notes, biomassNote)
}

// fewestFish is the expected number of missed fish below which a visit is taken to have none.
const fewestFish = 1e-3

// pool joins some visits' hauls, and counts the fish that they missed.
func pool(hauls []haul, missed []float64, visits []int) (all haul, u float64) {
	all.df = math.MaxInt32
	for _, i := range visits {
		h := hauls[i]
		if all.fish, all.grams = all.fish+h.fish, all.grams+h.grams; missed[i] == 0 {
			continue
		}
		u, all.df = u+missed[i], min(all.df, h.df)
		all.meanG += missed[i] * h.meanG
		all.perFish += missed[i] * h.perFish
		all.perSquare += missed[i] * missed[i] * h.perSquare
	}
	if u != 0 {
		all.meanG, all.perFish, all.perSquare = all.meanG/u, all.perFish/u, all.perSquare/(u*u)
	}
	return all, u
}
