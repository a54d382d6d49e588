package experiments

import (
	"math"
	"testing"
)

// If every fish is typed without error, the sample is the truth.
func TestACensusOfGenesHasNoError(t *testing.T) {
	const study = `
extends = "textbook-genes"
time.years = 2
genetics.loci = 6
cost = { per_genotype = 2, per_locus = 0.5 }
survey = { dates = ["2002-11-01"], detection = { "(Intercept)" = 30 }, genotype = [], genotype_share = 1, genotype_limit = 0 }
fit = [{ model = "diversity" }, { model = "tree" }, { name = "chord", model = "tree", distance = "chord" }]
`
	summary := runIn(t, must(loadText(t, study, "study.replicates=2")), t.TempDir(), RunOptions{})
	for _, p := range summary.Performance {
		within := 1e-9
		if p.Part == "fst" || p.Part == "fis" && p.Term == "all" {
			within = 0.01 // Weir and Cockerham weigh a population by its sample
		}
		if p.Truth != "realised" || !(p.RMSE.Value <= within) {
			t.Errorf("%s %s %s: %+v", p.Fit, p.Part, p.Term, p.RMSE)
		}
	}
	if c := summary.Costs[0]; len(summary.Performance) != 13 || c.Genotypes < 150 || math.Abs(c.Total.Value-5*c.Genotypes) > 1e-9 {
		t.Errorf("there are %d rows, and the cost is %+v", len(summary.Performance), c)
	}
}

func TestEachGeneticEstimateFindsItsTruth(t *testing.T) {
	summary := runIn(t, must(Load("textbook-genes", Overrides{Set: []string{"study.replicates=2"}})), t.TempDir(), RunOptions{})
	for _, c := range []struct {
		part, term  string
		least, most float64
	}{{"ne", "1", 75, 125}, {"split_generations", "1/2", 5009.99, 5010.01}, {"pairs", "all", 120, 230}, {"adults", "2/each cohort", 75, 125}} {
		if p := find(t, summary, "base", c.part, c.term); p.Fitted != 2 || !(p.MeanTruth >= c.least && p.MeanTruth <= c.most) {
			t.Errorf("%s %s: %+v", c.part, c.term, p)
		}
	}
}

func TestAnInfiniteSizeCountsAsFitted(t *testing.T) {
	dir := t.TempDir()
	summary := runIn(t, must(Load("textbook-genes", Overrides{Set: []string{
		"study.replicates=8", "genetics.loci=3", "survey.genotype_limit=15", "fit=[{model='ne', where={occasion=12}}]",
	}})), dir, RunOptions{})
	ne, drift := find(t, summary, "base", "ne", "1"), find(t, summary, "base", "drift", "1")
	infinite := readTable(dir, "estimates", map[string]string{"status": "infinite", "term": "1"}).Len()
	if ne.Fitted != 8 || ne.Boundary != infinite || !math.IsNaN(ne.Bias.Value) || ne.Coverage != drift.Coverage || math.IsNaN(drift.Bias.Value) {
		t.Errorf("with %d infinite, ne is %+v, and drift %+v", infinite, ne, drift)
	}
}
