package integrated

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

func (d *design) basis() infer.Basis {
	b := d.counts.Basis()
	b.Likelihood, b.SampleSize = "counts, with the capture histories of the tagged fish among them", b.SampleSize+d.set.Releases()
	for i, f := range d.set.Fish {
		b.Records[d.set.Pattern(&d.set.Fish[i])] += f.Weight
	}
	return b
}

func (d *design) report(fit *infer.Fit, seed uint64) {
	timing := recapture.Timing{Occasions: d.occasions, Spans: d.spans}
	for t := 1; t < len(d.dates); t++ {
		timing.Days = append(timing.Days, float64(d.dates[t]-d.dates[t-1]))
	}
	var visits []recapture.Visit
	var sightings []recapture.Sighting
	for _, occasion := range d.occasions {
		visits = append(visits, recapture.Visit{Occasion: occasion})
	}
	for i, c := range d.cells {
		if c.visit != nil {
			sightings = append(sightings, recapture.Sighting{Visit: i / len(d.stages) % len(d.occasions), Exposure: c.exposure, Fish: c.caught})
		}
	}
	r := fit.Result
	r.Derived = slices.Concat(d.chain.Survivals(fit, d.releases, timing), d.meanRecruitment(fit), d.passes.Probabilities(fit, visits, sightings), d.abundances(fit, seed))
	r.Warnings = append(r.Warnings, recapture.Doubts(r.Derived)...)
	if len(d.counts.Count) == len(d.counts.Visits) {
		d.notes = append(d.notes, "every visit has a single pass, so the chance of capture rests on the recaptures, and cannot be estimated for the first or last occasion by itself")
	}
}

// meanRecruitment is over the sites and occasions.
func (d *design) meanRecruitment(fit *infer.Fit) []estimate.Value {
	term, eta := "per_site", make([]float64, d.recruitment.Rows)
	if d.perCapita {
		term = "per_adult"
	}
	return fit.Derive("mean_recruitment", []string{term}, infer.Log, func(theta, out []float64) {
		d.recruitment.Predict(theta, eta)
		out[0] = 0
		for _, row := range d.recruitment.Row {
			out[0] += math.Exp(eta[row]) / float64(len(d.recruitment.Row))
		}
	})
}

// abundances gives the fish at each visit, and their totals: those counted, and those that
// were missed, as judged from that visit and earlier ones.
func (d *design) abundances(fit *infer.Fit, seed uint64) []estimate.Value {
	var totals []recapture.Total
	var cells [][]int
	add := func(part, term string, among []int) {
		total := recapture.Total{Part: part, Term: term}
		among = slices.DeleteFunc(slices.Clone(among), func(i int) bool { return d.cells[i].visit == nil })
		for _, i := range among {
			total.Known += d.cells[i].caught
		}
		if len(among) > 0 {
			totals, cells = append(totals, total), append(cells, among)
		}
	}
	for t, occasion := range d.occasions {
		byStage := make([][]int, len(d.stages))
		for site := range d.counts.Sites {
			for stage := range byStage {
				byStage[stage] = append(byStage[stage], d.at(site, t, stage))
			}
		}
		add("total_abundance", occasion, slices.Concat(byStage...))
		for stage := 0; stage < len(byStage) && d.counts.Staged(); stage++ {
			add("total_abundance", catches.Join(occasion, d.stages[stage]), byStage[stage])
		}
	}
	for i, c := range d.cells {
		if c.visit != nil {
			add("abundance", d.counts.Term(*c.visit), []int{i})
		}
	}
	f := d.newFilter()
	return recapture.Abundances(fit, seed, totals, func(theta, mean, variance []float64) {
		f.run(theta)
		for k, among := range cells {
			for _, i := range among {
				o := &f.outcomes[i]
				unseen := o.untagged.mean.value + o.tagged.value
				mean[k], variance[k] = mean[k]+unseen, variance[k]+unseen+o.untagged.excess.value
			}
		}
	})
}

// checkUntagged sets each catch of untagged fish beside what the earlier ones foretold. Small
// expectations make Pearson's statistic vary more than a χ², so its P allows for them.
func (d *design) checkUntagged(fit *infer.Fit) {
	f, r := d.newFilter(), fit.Result
	f.run(fit.Theta)
	var statistic, cells, variance float64
	for i, c := range d.cells {
		if o := f.outcomes[i]; c.visit != nil && o.variance > 0.1 {
			caught, _ := c.untagged()
			skew := max(o.variance/o.mean-1, 0) / o.mean // 1/size, for the negative binomial's fourth moment
			statistic, cells, variance = statistic+(caught-o.mean)*(caught-o.mean)/o.variance, cells+1, variance+2+6*skew+1/o.variance
		}
	}
	df := cells - float64(len(d.recruitment.Terms)+len(d.abundance.Terms))
	for _, g := range slices.Concat(d.recruitment.Groups, d.abundance.Groups) {
		df -= float64(len(g.Levels))
	}
	if !r.Converged || df < 1 {
		return
	}
	scale := variance / cells / 2
	c := estimate.Check{Name: "untagged_counts", Statistic: statistic, DF: df, P: distuv.ChiSquared{K: df / scale}.Survival(statistic / scale), CHat: statistic / df}
	if r.Checks = append(r.Checks, c); c.P < recapture.WarnP {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the counts of untagged fish vary more than the model allows (c-hat = %.2f), so intervals are too narrow, and survival may be biased; "+
			"try --mixture negbin, occasion in --recruitment or, if fish move or lose tags, --immigration \"~ 1\"", c.CHat))
	}
}

// checkHistories borrows the CJS model's tests of the tagged fish, which need no estimates.
func (d *design) checkHistories(ctx context.Context, data *dataset.Dataset, r *estimate.Result) error {
	tags, err := cjs.Model{}.Fit(curves.Want(ctx, false), data)
	if err != nil {
		return err
	}
	r.Checks = append(r.Checks, tags.Checks...)
	for _, warning := range tags.Warnings {
		if strings.HasPrefix(warning, "the test for") || strings.HasPrefix(warning, "the capture histories vary") {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	return nil
}
