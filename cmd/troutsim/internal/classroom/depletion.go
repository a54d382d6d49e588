package classroom

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/count"
)

// depletionVisits returns the visits that the lesson sets: a few of those with
// the most passes, on the first occasion that has two or more.
func (s *survey) depletionVisits() (set []visit) {
	const enough = 8 // to work through by hand
	first := slices.IndexFunc(s.visits, func(v visit) bool { return v.passes > 1 })
	if first < 0 || !s.removal {
		return nil
	}
	for _, v := range s.visits[first:] {
		switch {
		case v.occasion != s.visits[first].occasion:
		case set == nil || v.passes > set[0].passes:
			set = []visit{v}
		case v.passes == set[0].passes && len(set) < enough:
			set = append(set, v)
		}
	}
	return set
}

// solveDepletion takes its estimates from `fit depletion`, so the two cannot differ.
func solveDepletion(ctx context.Context, s *survey) (part, error) {
	set := s.depletionVisits()
	sites, occasion, k := each(set, func(v visit) string { return v.site }), set[0].occasion, set[0].passes
	catches := make([]tally, len(sites)*k)
	for _, c := range s.counts {
		if i := slices.Index(sites, c.site); i >= 0 && c.occasion == occasion {
			catches[i*k+c.pass-1] = tally{site: c.site, pass: c.pass, count: catches[i*k+c.pass-1].count + c.count}
		}
	}
	result, err := count.Depletion{}.Fit(ctx, dataset.New(dataset.NewTable("counts",
		textOf("site", catches, func(c tally) string { return c.site }),
		numberOf("pass", catches, func(c tally) int { return c.pass }),
		numberOf("count", catches, func(c tally) float64 { return c.count }))))
	if err != nil {
		return part{}, err
	}
	var r reader
	fitted := func(column string) func(int) float64 {
		values := r.numbers(result.Tables[0], column) // in order of site, as the visits are
		return func(i int) float64 { return values[i] }
	}
	present := make([]float64, len(sites))
	s.eachAbundance(&r, func(site, _ string, at int, n float64) {
		if i := slices.Index(sites, site); i >= 0 && at == occasion {
			present[i] += n
		}
	})
	per100M := func(i int) float64 {
		return 100 / s.sites[slices.IndexFunc(s.sites, func(x site) bool { return x.name == sites[i] })].lengthM
	}

	sums, estimates := &grid{by: "site", keys: sites}, &grid{by: "site", keys: sites}
	var terms []string
	for pass := range k {
		sums.add(fmt.Sprintf("c%d", pass+1), func(i int) float64 { return catches[i*k+pass].count })
		terms = append(terms, fmt.Sprintf("(D − T + %d) / (D + %d)", pass+1, pass+2))
	}
	total := sums.add("T", fitted("caught")).values
	early := sums.add("X", func(i int) (x float64) {
		for _, c := range catches[i*k : (i+1)*k] {
			x += float64(k-c.pass) * c.count
		}
		return x
	}).values
	sums.add("N_two_pass", func(i int) float64 {
		if c1, c2 := catches[i*k].count, catches[i*k+1].count; c1 > c2 {
			return c1 * c1 / (c1 - c2)
		}
		return math.NaN()
	})
	n := estimates.add("N", fitted("abundance")).against(func(i int) float64 { return present[i] }).values
	estimates.add("p", fitted("capture_probability")).against(func(i int) float64 { return total[i] / (float64(k)*present[i] - early[i]) })
	estimates.add("SE_N", fitted("se"))
	estimates.add("per_100m", func(i int) float64 { return n[i] * per100M(i) }).against(func(i int) float64 { return present[i] * per100M(i) })
	return part{
		Design: map[string]any{"Sites": sites, "Occasion": occasion, "Passes": k, "Terms": terms},
		Grids:  []*grid{sums, estimates},
	}, r.err
}

// eachAbundance goes through the true numbers in the sites that were ever fished.
func (s *survey) eachAbundance(r *reader, use func(site, stage string, occasion int, n float64)) {
	t := r.table(s.truth, "abundance")
	occasions := r.numbers(t, "occasion")
	for row, n := range r.numbers(t, "abundance") {
		if site := s.siteName(t, row); site != "" {
			use(site, t.Text("stage", row), int(occasions[row]), n)
		}
	}
}
