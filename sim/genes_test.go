package sim

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/sim/genetics"
	"github.com/troutsim/troutsim/sim/survey"
)

// closed returns separate streams, each of which gets about some number of recruits a year. Adults survive a year with some chance.
func closed(streams int, recruits, survival float64, years, loci int) *Scenario {
	s := still(streams, recruits)
	s.Time.Years, s.Network.Shape, s.Network.SiteLengthM, s.Habitat.Suitability = years, "separate", 100, nil
	s.Stages = []fish.Stage{{Name: "yoy", Begins: "01-01", LengthMM: 70}, {Name: "adult", Begins: "09-01", LengthMM: 70}, {Name: "old", Age: 1, Begins: "06-01", LengthMM: 70}}
	s.Population.Abundance = terms{"(Intercept)": -100, "stageyoy": 100 + math.Log(recruits)}
	daily := math.Pow(survival, 1/365.25) + 1e-12
	s.Survival.Model, s.Survival.Daily = "daily", terms{"(Intercept)": 30, "stageold": -30 + math.Log(daily/(1-daily))}
	r := &s.Recruitment
	r.Model, r.Density, r.DensityPerAdult, r.YearSD, r.Rate = "per-capita", "beverton-holt", 1000, 0, terms{"(Intercept)": math.Log(1000 * recruits)}
	s.Survey.Dates, s.Survey.TagShare, s.Survey.Passes, s.Output.FishTables = []string{"06-02"}, 0, 1, false
	s.Genetics.Loci = loci
	return s
}

// byStream returns a column of truth/genetics on an occasion, less the row of all streams.
func (o output) byStream(column string, occasion int) []float64 {
	values := o.numbers("truth/genetics", column, "occasion", strconv.Itoa(occasion))
	return values[:max(1, len(values)-1)]
}

func nearOnAverage(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	t.Logf("%s: %.4f ± %.4f, against %.4f", what, mean, sd/math.Sqrt(float64(len(values))), want)
	near(t, what, mean, want, sd/math.Sqrt(float64(len(values))))
}

// kept returns, by stream, the product of 1 − 1/(2NeL) over some years' cohorts.
func (o output) kept(streams, from, until int) (shares []float64) {
	shares = slices.Repeat([]float64{1}, streams)
	stream, cohorts := o.table("truth/breeders"), o.numbers("truth/breeders", "cohort")
	sizes, years := o.numbers("truth/breeders", "effective_size"), o.numbers("truth/breeders", "generation_years")
	for row, cohort := range cohorts {
		if i, err := strconv.Atoi(stream.Text("stream", row)); err == nil && sizes[row] > 0 && int(cohort) >= from && int(cohort) <= until {
			shares[i-1] *= 1 - 1/(2*sizes[row]*years[row])
		}
	}
	return shares
}

func TestAnIdealPopulationDriftsAsTheorySays(t *testing.T) {
	const streams, size, generations = 40, 50, 20
	s := closed(streams, size, 0, generations+1, 40)
	s.Genetics.Marker, s.Genetics.Frequencies = "snp", []float64{0.5, 0.5}
	o := simulate(t, s)
	// With Poisson numbers of each sex, the mean of 1/Ne is (1 + 2/N)/N.
	lost := func(generations float64) float64 { return 1 - math.Pow(1-(1+2.0/size)/(2*size), generations) }
	nearOnAverage(t, "heterozygosity", o.byStream("expected_heterozygosity", generations+1), 0.5*(1-lost(generations)))
	nearOnAverage(t, "the pedigree's drift", o.kept(streams, 2003, 2002+generations), 1-lost(generations))
	nearOnAverage(t, "inbreeding", o.byStream("inbreeding", generations+1), lost(generations-1)) // the sexes are separate
	var fst []float64
	for _, p := range o.numbers("truth/alleles", "frequency", "occasion", strconv.Itoa(generations+1), "allele", "1") {
		fst = append(fst, 4*(p-0.5)*(p-0.5))
	}
	nearOnAverage(t, "Fst", append(fst, slices.Repeat([]float64{1}, streams*40-len(fst))...), lost(generations+1)) // the founders were a sample too
}

func TestThePedigreesSizeGivesTheDriftOfOverlappingGenerations(t *testing.T) {
	const streams = 40
	s := closed(streams, 15, 0.6, 61, 64)
	s.Genetics.Marker, s.Genetics.Frequencies = "snp", []float64{0.5, 0.5}
	o := simulate(t, s)
	gaps, before := o.byStream("expected_heterozygosity", 61), o.byStream("expected_heterozygosity", 11)
	for stream, kept := range o.kept(streams, 2013, 2062) {
		gaps[stream] = gaps[stream]/before[stream] - kept
	}
	nearOnAverage(t, "the heterozygosity kept, less the pedigree's", gaps, 0)
}

func TestMutationAndDriftReachTheirBalance(t *testing.T) {
	const size, rate = 30, 0.02
	s := closed(24, size, 0, 300, 16)
	s.Genetics.MutationRate, s.Genetics.Frequencies, s.Survey.Dates = rate, []float64{1}, []string{"2301-06-02"}
	o := simulate(t, s)
	ne := size / (1 + 2.0/size)
	// Moran (1975): 2Nμ, which is all but reached after ten times N generations.
	nearOnAverage(t, "the variance of repeats", o.byStream("repeat_variance", 1), 2*ne*rate*(1-math.Exp(-300/(2*ne))))
}

func TestAHistoryGivesTheDiversityOfTheory(t *testing.T) {
	founders := func(change func(*genetics.Options)) (within, variance, fst []float64) {
		s := closed(2, 150, 0, 1, 40)
		change(&s.Genetics)
		for replicate := range 20 {
			o := simulateWith(t, s, Options{Seed: 1, Replicate: replicate})
			h := o.numbers("truth/genetics", "expected_heterozygosity")
			between := 2*h[2] - (h[0]+h[1])/2
			within, fst = append(within, h[1]), append(fst, 1-(h[0]+h[1])/2/between)
			if s.Genetics.Marker != "snp" {
				variance = append(variance, o.byStream("repeat_variance", 1)[1])
			}
		}
		return within, variance, fst
	}
	within, variance, _ := founders(func(*genetics.Options) {})
	nearOnAverage(t, "heterozygosity", within, 1-1/math.Sqrt(1+8*2000*5e-4)) // Ohta & Kimura (1973)
	nearOnAverage(t, "the variance of repeats", variance, 2*2000*5e-4)

	within, _, _ = founders(func(g *genetics.Options) {
		g.Marker, g.Frequencies = "snp", []float64{0.5, 0.5}
		g.Populations = []genetics.Population{{Name: "b", Sites: []string{"2"}, Size: 200, SplitGenerations: 100, Earlier: []genetics.Epoch{{Generations: 80, Size: 20}}}}
	})
	nearOnAverage(t, "heterozygosity after a bottleneck", within, 0.5*math.Exp(-81.0/400-20.0/40))

	_, _, fst := founders(func(g *genetics.Options) {
		g.AncestralSize, g.MutationRate = 250, 1e-4
		g.Populations = []genetics.Population{
			{Name: genetics.Ancestral, Migration: terms{"b": 0.004}},
			{Name: "b", Sites: []string{"2"}, SplitGenerations: 1e6, Migration: terms{genetics.Ancestral: 0.004}},
		}
	})
	nearOnAverage(t, "Fst of two islands", fst, 1/(1+8*250*0.004))
}

func lively() *Scenario {
	s := Default()
	s.Time.Years, s.Time.BurnInYears, s.Network.Sites, s.Movement.ImmigrantsPerYear = 4, 0, 6, 20
	s.Survey.GenotypeMissing, s.Survey.GenotypeDropout, s.Survey.GenotypeMiscall = 0, 0, 0
	return &s
}

// genotypes is by sample and locus.
func (o output) genotypes() map[[2]string][2]string {
	t, all := o.table("genotypes"), map[[2]string][2]string{}
	for row := range t.Len() {
		all[[2]string{t.Text("sample", row), t.Text("locus", row)}] = [2]string{t.Text("allele1", row), t.Text("allele2", row)}
	}
	return all
}

func TestGenesChangeNoFateAndFollowThePedigree(t *testing.T) {
	for _, model := range []string{"eggs", "redds", "per-capita", "neighbours"} {
		s := lively()
		if s.Recruitment.Model = model; model == "neighbours" {
			s.Recruitment.Rate = terms{"(Intercept)": -1}
		} else if model == "per-capita" {
			s.Recruitment.Rate = terms{"(Intercept)": 1}
		}
		without := simulate(t, s)
		s.Genetics.Loci, s.Genetics.Marker, s.Survey.GenotypeShare = 10, "snp", 1
		with := simulate(t, s)
		for _, name := range []string{"captures", "truth/fish", "truth/states"} {
			if !sameTable(without.table(name).Without("mother", "father"), with.table(name)) {
				t.Errorf("%s: genes changed %s", model, name)
			}
		}
		if n := with.count("truth/fish", "source", "recruit", "father", ""); n > 0 {
			t.Errorf("%s: %g recruits have no parents", model, n)
		}
		samples, calls, sampleOf, pairs := with.table("truth/samples"), with.genotypes(), map[string]string{}, 0
		for row := range samples.Len() {
			sampleOf[samples.Text("id", row)] = samples.Text("sample", row)
		}
		for key, young := range calls {
			row, _ := strconv.Atoi(key[0])
			mother, father := calls[[2]string{sampleOf[samples.Text("mother", row-1)], key[1]}], calls[[2]string{sampleOf[samples.Text("father", row-1)], key[1]}]
			if mother[0] == "" || father[0] == "" {
				continue
			}
			from := func(a, b int) bool {
				return slices.Contains(mother[:], young[a]) && slices.Contains(father[:], young[b])
			}
			if pairs++; !from(0, 1) && !from(1, 0) {
				t.Fatalf("%s: %v is not from %v and %v", model, young, mother, father)
			}
		}
		if pairs < 100 {
			t.Errorf("%s: only %d genotypes had both parents'", model, pairs)
		}
	}
}

func TestAFishsGenesDependOnNothingElse(t *testing.T) {
	s := lively()
	s.Genetics.Loci, s.Genetics.MutationRate, s.Survey.GenotypeShare = 5, 0.05, 0.3
	few := simulateWith(t, s, Options{Seed: 1, Tables: func(name string) bool { return name == "genotypes" }}).genotypes()
	s.Genetics.Loci = 11
	many := simulateWith(t, s, Options{Seed: 1, Threads: 2}).genotypes()
	for key, call := range few {
		if many[key] != call {
			t.Fatalf("%v is %v, and with more loci, tables and threads %v", key, call, many[key])
		}
	}
}

func TestTheCrewClipsAndTheLaboratoryErrs(t *testing.T) {
	s := still(4, 1000)
	s.Survey.Dates, s.Survey.Detection = []string{"06-01", "07-01"}, terms{"(Intercept)": 30}
	s.Genetics.Loci, s.Genetics.Marker, s.Genetics.Frequencies = 4, "snp", []float64{0.5, 0.5}
	s.Survey.GenotypeShare, s.Survey.Genotypings = 0.5, []survey.Genotyping{{Sites: []string{"1"}, Stages: []string{"adult"}, Share: 0.1}}
	s.Survey.GenotypeMissing, s.Survey.GenotypeDropout, s.Survey.GenotypeMiscall = 0.1, 0.2, 0
	o := simulate(t, s)
	for site, share := range map[string]float64{"1": 0.1, "2": 0.5} {
		nearShare(t, "the share clipped", o.count("genotypes", "site", site)/4, o.sum("truth/abundance", "abundance", "site", site, "occasion", "1"), share)
	}
	all, failed := o.count("genotypes"), o.count("genotypes", "allele1", "")
	nearShare(t, "the missing calls", failed, all, 0.1)
	nearShare(t, "the heterozygotes", o.count("genotypes", "allele1", "1", "allele2", "2"), all-failed, 0.5*0.8)

	s.Genetics.Frequencies, s.Survey.GenotypeMissing, s.Survey.GenotypeDropout, s.Survey.GenotypeMiscall, s.Survey.GenotypeLimit = []float64{1, 0}, 0, 0, 0.1, 300
	o = simulate(t, s)
	near(t, "the genotypes under a limit", o.count("genotypes"), 2*300*4, 0)
	nearShare(t, "the right calls", o.count("genotypes", "allele2", "1"), 2400, 0.81)
}

func TestOutsidersBringTheirSourcesGenes(t *testing.T) {
	s := still(2, 300)
	s.Genetics.FrequencyFile = filepath.Join(t.TempDir(), "frequencies.csv")
	const file = "population,locus,allele,frequency\nwild,A,120,0.7\nwild,A,128,0.3\nlake,A,140,1\nfarm,A,152,1\n"
	if err := os.WriteFile(s.Genetics.FrequencyFile, []byte(file), 0o666); err != nil {
		t.Fatal(err)
	}
	s.Genetics.Loci, s.Genetics.ImmigrantsFrom, s.Genetics.StockedFrom = 1, "lake", "farm"
	s.Genetics.Populations = []genetics.Population{{Name: "wild", Sites: []string{"1", "2"}}}
	s.Movement.Enabled, s.Movement.Daily, s.Movement.ImmigrantsPerYear, s.Survey.Releases = true, terms{"(Intercept)": -100}, 50, 7
	s.Survey.GenotypeReference, s.Survey.GenotypeMissing, s.Survey.GenotypeMiscall = map[string]int{"farm": 5}, 0, 0
	o := simulate(t, s)
	copies := func(allele string) float64 {
		return o.sum("truth/alleles", "copies", "occasion", "2", "allele", allele)
	}
	nearShare(t, "the founders' frequency", copies("120"), copies("120")+copies("128"), 0.7)
	near(t, "the immigrants' genes", copies("140"), 2*o.count("truth/fish", "source", "immigrant"), 0)
	near(t, "the released fish's", copies("152"), 14, 0)
	near(t, "the farm's own sample", o.count("genotypes", "stream", "farm", "allele1", "152"), 5, 0)
}

// All founders are 100 mm long, and those that mature by that length breed. Their young's mean
// follows the breeder's equation: h² times the mean of the lower half of a normal distribution.
func TestSelectionMovesAHeritableTrait(t *testing.T) {
	s := still(30, 200)
	s.Time.Years, s.Network.Shape, s.Output.FishTables = 2, "separate", false
	s.Recruitment.Model, s.Recruitment.Density, s.Recruitment.Rate, s.Spawning.MaturityMM = "eggs", "none", terms{"(Intercept)": -3}, 100
	s.Heredity.Maturity = 0.4
	means := simulate(t, s).numbers("truth/breeders", "genetic_maturity_mm")
	nearOnAverage(t, "the response", means[:30], -0.4*10*math.Sqrt(2/math.Pi))
}

func TestYoungGrowLikeTheirParents(t *testing.T) {
	s := closed(1, 3000, 0, 2, 0)
	s.Heredity.Growth, s.Output.FishTables, s.Survey.Dates = 0.6, true, []string{"09-09"}
	s.Growth.Enabled, s.Growth.Thermal, s.Growth.DailyMM, s.Recruitment.LengthMM, s.Recruitment.LengthSDMM = true, false, terms{"(Intercept)": 0.5}, 70, 0
	o := simulate(t, s)
	length := map[float64]float64{}
	for row, mm := range o.numbers("truth/states", "length_mm") {
		id, _ := strconv.ParseFloat(o.table("truth/states").Text("id", row), 64)
		length[id] = mm
	}
	var young, parents []float64
	mothers, fathers := o.numbers("truth/fish", "mother", "source", "recruit"), o.numbers("truth/fish", "father", "source", "recruit")
	for row, id := range o.numbers("truth/fish", "id", "source", "recruit") {
		young, parents = append(young, length[id]), append(parents, (length[mothers[row]]+length[fathers[row]])/2)
	}
	_, slope := stat.LinearRegression(parents, young, nil, false)
	near(t, "the regression on the parents' mean", slope, 0.6, math.Sqrt(2.0/3000)*1.2) // siblings are not independent
	near(t, "the SD of lengths", stat.StdDev(young, nil), 100*s.Growth.FishSDMM, 0.12)
}

func TestAFaultyHistoryIsRefusedByItsKey(t *testing.T) {
	type list = []genetics.Population
	for key, change := range map[string]func(*Scenario){
		"genetics.population[1].from":      func(s *Scenario) { s.Genetics.Populations = list{{Name: "a", From: "b"}} },
		"genetics.population[1].sites":     func(s *Scenario) { s.Genetics.Populations = list{{Name: "a", Sites: []string{"nowhere"}}} },
		"genetics.population[1].migration": func(s *Scenario) { s.Genetics.Populations = list{{Name: "a", Migration: terms{"a": 0.1}}} },
		"genetics.population[2].split_generations": func(s *Scenario) {
			s.Genetics.Populations = list{{Name: "a"}, {Name: "b", From: "a", SplitGenerations: 9}}
		},
		"genetics.frequencies":      func(s *Scenario) { s.Genetics.Frequencies = []float64{0.5, 0.2} },
		"genetics.immigrants_from":  func(s *Scenario) { s.Genetics.ImmigrantsFrom = "sea" },
		"survey.genotype[1].stages": func(s *Scenario) { s.Survey.Genotypings = []survey.Genotyping{{Stages: []string{"egg"}}} },
		"heredity.maturity":         func(s *Scenario) { s.Heredity.Maturity = 0.5 },
	} {
		s := closed(1, 10, 0, 1, 2)
		change(s)
		if _, err := Run(t.Context(), s, nil, Options{}, &dataset.Collector{}); !fault.IsInput(err) || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s gave %v", key, err)
		}
	}
}
