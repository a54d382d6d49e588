package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

func TestEachSpeciesHasItsOwnRatesAndInheritsTheRest(t *testing.T) {
	s := changed(t, still(10, 500), `
survival = {model = "daily", daily = {"(Intercept)" = 7, stageadult = -1}}
growth = {enabled = true, fish_sd_mm = 0}
survey.detection = {"(Intercept)" = 0, speciesbrown = -1}
survey.passes = 1
[[species]]
name = "brown"
stage_length_mm = [40, 150]
survival.daily."(Intercept)" = 8
growth.fish_sd_mm = 0
growth.daily_mm."scale(density_per_m2, 0.3, 0.5)" = 0
growth.daily_mm."scale(other_density_per_m2,0,0.5)" = 0`)
	o := simulate(t, s)
	for species, c := range map[string]struct{ logit, capture float64 }{"brook": {6, 0}, "brown": {7, -1}} {
		fish := o.sum("truth/survival", "fish", "species", species)
		nearShare(t, species+"'s survival", o.sum("truth/survival", "survived", "species", species), fish, math.Pow(logistic(c.logit), 364))
		nearShare(t, species+"'s capture", o.sum("counts", "count", "species", species, "occasion", "1"), fish, logistic(c.capture))
	}
	tempC, lengthMM := o.numbers("environment", "temp_mean_c")[0], 150.0
	for range 364 { // Childress & Letcher's brown trout, below its best temperature
		z := (tempC - 13.3) / (2 * 4.1)
		lengthMM += (0.441 - 0.0007*lengthMM) * math.Exp(-z*z)
	}
	near(t, "a brown trout's length", o.numbers("truth/states", "length_mm", "species", "brown", "occasion", "2")[0], lengthMM, 0.01)
	if got := o.sum("truth/parameters", "value", "term", "t_opt_c", "species", "brown"); got != 13.3 {
		t.Errorf("brown trout's t_opt_c is given as %v", got)
	}
}

func TestOtherSpeciesDensityActsOnlyWhileItIsThere(t *testing.T) {
	o := simulate(t, changed(t, even(1, 200), `
growth = {enabled = true, thermal = false, fish_sd_mm = 0, daily_mm = {other_density_per_m2 = 0.1}}
species = [{name = "dace", from = 2002-07-01, until = 2002-10-09}]`))
	dace := o.count("truth/fish", "species", "dace", "entry_date", "2002-07-01", "death_date", "2002-10-09", "fate", "removed")
	nearPoisson(t, "the dace", dace, 200)
	near(t, "a trout's length", o.numbers("truth/states", "length_mm", "occasion", "2")[0], 100+100*0.1*dace/100, 0.001)
}

func TestSpeciesShareTerritories(t *testing.T) {
	for dominance, winner := range map[string]string{"0": "brook", "0.2": "brown"} {
		o := simulate(t, changed(t, even(1, 400), "habitat.territories = true\nspecies = [{name = 'brown', stage_length_mm = [40, 90], dominance = "+dominance+"}]"))
		holders := o.count("truth/states", "occasion", "1", "floater", "FALSE")
		lengthMM := map[string]float64{"brook": 100, "brown": 90}[winner]
		want := math.Floor(o.sum("truth/capacity", "usable_area_m2", "occasion", "1", "stage", "adult") / habitat.TerritoryM2(lengthMM))
		if won := o.count("truth/states", "occasion", "1", "floater", "FALSE", "species", winner); holders != want || won != want || want == 0 {
			t.Errorf("with dominance %s, %v fish hold territories and %v are %s; want %v", dominance, holders, won, winner, want)
		}
	}
}

// Two species that are alike grow as one of twice the numbers does.
func TestSpeciesShareFood(t *testing.T) {
	const fed = "growth = {enabled = true, model = 'bioenergetics'}\nbioenergetics.fish_sd = 0\nweight.fish_sd_log10 = 0\npopulation.abundance = {}\n"
	stock := func(species, fish string) string {
		return "[[stocking]]\ndates = '06-01'\nage = 1\nlength_mm = 100\nspecies = '" + species + "'\nfish = " + fish + "\n"
	}
	lengthMM := func(text string) float64 {
		return simulate(t, changed(t, even(1, 1), fed+text)).numbers("truth/fish", "last_length_mm")[0]
	}
	few, many, mixed := lengthMM(stock("brook", "20")), lengthMM(stock("brook", "40")), lengthMM("species = [{name = 'char'}]\n"+stock("brook", "20")+stock("char", "20"))
	if math.Abs(mixed-many) > 0.01 || few < many+1 {
		t.Errorf("20 fish grow to %v mm, 40 to %v, and 20 with 20 others to %v", few, many, mixed)
	}
}

func TestPredatorsEatSmallFishByTheirHazard(t *testing.T) {
	world := func(brownMM, predation string) output {
		return simulate(t, changed(t, even(1, 4000), "[[stocking]]\nspecies = 'brown'\nfish = 10\ndates = '06-01'\nage = 3\nlength_mm = "+brownMM+
			"\n[[species]]\nname = 'brown'\npopulation.abundance = {}\npredation = {until = 2002-09-09, "+predation+"}"))
	}
	o := world("300", "search_m2 = 0.05, most_per_day = 1000")
	nearShare(t, "the share eaten", o.count("truth/fish", "fate", "eaten"), o.count("truth/fish", "species", "brook"), -math.Expm1(-100*10*0.05/100))
	if full, gape := world("300", "search_m2 = 10, most_per_day = 2"), world("280", "search_m2 = 0.05"); full.count("truth/fish", "fate", "eaten") != 2000 || gape.count("truth/fish", "fate", "eaten") != 0 {
		t.Error("predators ate past their fill, or fish that are too long for them")
	}
}

func TestEachSpeciesHasItsOwnGenesAndStockedFishTheirSources(t *testing.T) {
	o := simulateWith(t, changed(t, still(1, 60), `
survey = {genotype_share = 1, genotype_missing = 0, genotype_dropout = 0, genotype_miscall = 0, detection = {"(Intercept)" = 50}}
species = [{name = "brown"}]
stocking = [{species = "brown", fish = 60, dates = "07-01", age = 1, length_mm = 100}]
genetics = {loci = 1, stocked_from = "hatchery", mutation_rate = 0.0, frequencies = [0.25, 0.25, 0.25, 0.25], population = [{name = "hatchery", size = 1, split_generations = 100}]}`),
		Options{Seed: 1, Census: &Census{Date: "05-31"}})
	// The hatchery's one pair has lost all its alleles but one, and the second occasion clips only the fish that came since the first.
	stocked := slices.Concat(o.numbers("genotypes", "allele1", "occasion", "2"), o.numbers("genotypes", "allele2", "occasion", "2", "species", "brown"))
	if len(stocked) != 120 || slices.Min(stocked) != slices.Max(stocked) {
		t.Errorf("the stocked fish have the alleles %v", stocked)
	}
	if samples := slices.Compact(o.numbers("genotypes", "sample")); float64(len(samples)) != o.count("truth/fish") || !slices.IsSorted(samples) {
		t.Errorf("%v fish have %d samples", o.count("truth/fish"), len(samples))
	}
	for _, species := range []string{"brook", "brown"} {
		a, b := o.numbers("genotypes", "allele1", "species", species), o.numbers("genotypes", "allele2", "species", species)
		unlike, n := 0.0, float64(len(a))
		for i := range a {
			for j := range a {
				if i != j {
					unlike += rows.Flag(a[i] != a[j]) + rows.Flag(a[i] != b[j]) + rows.Flag(b[i] != a[j]) + rows.Flag(b[i] != b[j])
				}
			}
		}
		near(t, species+"'s heterozygosity", o.sum("truth/census_genetics", "expected_heterozygosity", "species", species, "stream", ""), unlike/(4*n*(n-1)), 1e-12)
		near(t, species+"'s fish", o.sum("truth/genetics", "fish", "species", species, "occasion", "2"), n, 0)
	}
}
