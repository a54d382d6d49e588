package truth

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func init() {
	families["staged"] = family{
		tables: []string{"counts", "environment", "truth/abundance"},
		rates: map[string]func(*lookup) coefficients{
			"abundance_yoy":   func(l *lookup) coefficients { return l.firstYearOf(0) },
			"abundance_adult": func(l *lookup) coefficients { return l.firstYearOf(1) },
			"survival_yoy":    func(l *lookup) coefficients { return l.yearlySurvivalOf(0, "survival_yoy") },
			"survival_adult":  func(l *lookup) coefficients { return l.yearlySurvivalOf(1, "survival_adult") },
			"recruitment":     stagedRecruitment,
			"detection":       passDetection,
		},
		derived: []func(*lookup){abundances, passCapture, lifeCycle},
		broken:  brokenForStaged,
	}
}

// turnsOnSurvey reports whether the world's year is the model's step: one
// survey a year, on the day that recruits enter and last year's become adults.
func (c Case) turnsOnSurvey() bool {
	s := c.Scenario
	return len(s.Stages) == 2 && s.Stages[0].Age == 0 && s.Stages[1].Age == 1 &&
		slices.Equal(s.Survey.Dates, []string{s.Recruitment.Date}) && s.Stages[1].Begins == s.Recruitment.Date &&
		s.Spawning.HatchDate <= s.Recruitment.Date
}

// sharesSeasons reports whether the fit's seasonal variables are the world's.
func (c Case) sharesSeasons() bool {
	s, levels := c.Scenario, []string{"site", "stream", "basin"}
	return len(s.Environment.Scenario) == 0 && cmp.Or(c.option("census_date"), s.Recruitment.Date) == s.Recruitment.Date &&
		slices.Index(levels, s.Output.EnvironmentBy) <= slices.Index(levels, s.Environment.By)
}

// ofStage returns a generating rate for one of two stages, or nil if the fit cannot mean the same by it.
func (l *lookup) ofStage(stage int, part, key string) coefficients {
	if len(l.Scenario.Stages) != 2 || !strings.EqualFold(l.Scenario.Stages[0].Name, cmp.Or(l.option("yoy"), "yoy")) {
		return nil
	}
	within := *l
	within.Where = map[string]string{"stage": l.Scenario.Stages[stage].Name}
	maps.Copy(within.Where, l.Where)
	rate := within.generating(part, key)
	l.err = cmp.Or(l.err, within.err)
	if !l.sharesSeasons() && slices.ContainsFunc(rate.pieces(), func(piece string) bool { return strings.Contains(piece, "_site_z") }) {
		return nil
	}
	return rate
}

func (l *lookup) firstYearOf(stage int) coefficients {
	s, occasions := l.Scenario, l.table(l.Data, "counts").numbers("occasion")
	if len(occasions) == 0 || s.Time.BurnInYears > 0 || l.occasionDates(l.Survey)[int(slices.Min(occasions))] != s.Time.Start {
		return nil
	}
	return l.ofStage(stage, "abundance", "abundance")
}

// yearlySurvivalOf is true survival. If fish move, a fit that mistakes leaving for dying is held to be biased.
func (l *lookup) yearlySurvivalOf(stage int, key string) coefficients {
	if !l.turnsOnSurvey() || l.has(removals) {
		return nil
	}
	return l.ifSameAtBothEnds(l.ofStage(stage, "survival", key))
}

// crowding returns the world's density coefficient per adult in a site, or NaN if sites differ in length.
func (l *lookup) crowding() float64 {
	lengths := l.table(l.Survey, "sites").numbers("length_m")
	if len(lengths) == 0 || slices.Min(lengths) != slices.Max(lengths) {
		return math.NaN()
	}
	return l.Scenario.Recruitment.DensityPerAdult * 100 / lengths[0]
}

func stagedRecruitment(l *lookup) coefficients {
	r, fitted := l.Scenario.Recruitment, cmp.Or(l.option("density"), "ricker")
	if !l.turnsOnSurvey() || r.Model != "per-capita" || l.Scenario.Spawning.Date != r.Date {
		return nil
	}
	rate := l.ofStage(0, "recruitment", "recruitment")
	switch c := l.crowding(); {
	case rate == nil || r.Density == "none" && fitted != "beverton-holt":
		return rate
	case r.Density != fitted || math.IsNaN(c):
		return nil
	case fitted == "ricker":
		rate["adults"] = -c
	default:
		rate["log_density_per_adult"] = math.Log(c)
	}
	return rate
}

// meanPredictor averages a generating rate over the fit's sites and years. It is NaN if it cannot.
func (l *lookup) meanPredictor(part string, rate coefficients) (mean float64) {
	i := slices.IndexFunc(l.result.Tables, func(t *dataset.Table) bool { return t.Name() == "steps" })
	if rate = l.ifFitted(part, rate); rate == nil || i < 0 || len(offsetsOf(l.option(part))) > 0 {
		return math.NaN()
	}
	steps := l.result.Tables[i]
	for _, term := range slices.Sorted(maps.Keys(rate)) {
		if term == "adults" || term == "log_density_per_adult" || rate[term] == 0 {
			continue
		}
		products := slices.Repeat([]float64{rate[term]}, steps.Len())
		for _, piece := range formula.Pieces(term) {
			e, err := formula.ParsePiece(piece)
			if err != nil {
				return math.NaN()
			}
			values, err := e.Eval(steps.Len(), steps.Numbers)
			if err != nil {
				return math.NaN()
			}
			for row := range products {
				products[row] *= values[row]
			}
		}
		for _, x := range products {
			mean += x / float64(len(products))
		}
	}
	return mean
}

// lifeCycle gives the mean rates, and the growth rates, elasticities and equilibrium of their matrix.
func lifeCycle(l *lookup) {
	young := logistic(l.meanPredictor("survival_yoy", l.yearlySurvivalOf(0, "survival_yoy")))
	adult := logistic(l.meanPredictor("survival_adult", l.yearlySurvivalOf(1, "survival_adult")))
	recruits := math.Exp(l.meanPredictor("recruitment", stagedRecruitment(l)))
	put := func(part, term string, value float64) { l.put(part, term, known(Generating, value)) }
	put("mean_rate", "survival_yoy", young)
	put("mean_rate", "survival_adult", adult)
	put("mean_rate", "recruitment", recruits)
	c, replacement := l.crowding(), recruits*young/(1-adult)
	factor, equilibrium := func(float64) float64 { return 1 }, math.NaN()
	switch l.Scenario.Recruitment.Density {
	case "ricker":
		factor, equilibrium = func(adults float64) float64 { return math.Exp(-c * adults) }, math.Log(replacement)/c
	case "beverton-holt":
		factor, equilibrium = func(adults float64) float64 { return 1 / (1 + c*adults) }, (replacement-1)/c
	}
	put("equilibrium", "adult", max(equilibrium, 0))
	put("equilibrium", "yoy", max(equilibrium, 0)*(1-adult)/young)
	// The default densities differ between replicates, so only chosen ones can be summarised.
	chosen, _ := l.Options["adults"].([]any)
	for _, value := range chosen {
		adults, _ := value.(float64)
		term, born := strconv.FormatFloat(adults, 'f', -1, 64), young*recruits*factor(adults)
		lambda := adult/2 + math.Sqrt(adult*adult/4+born)
		throughYoung := born / (lambda*lambda + born)
		put("lambda", term, lambda)
		put("elasticity", term+"/recruitment", throughYoung)
		put("elasticity", term+"/survival_yoy", throughYoung)
		put("elasticity", term+"/survival_adult", 1-2*throughYoung)
	}
}

func brokenForStaged(c Case) []string {
	s, world := brokenForPasses(c), c.Scenario
	r := world.Recruitment
	s.assumeNo(c, effect.MovesFish, "%s, and the fit takes each site as closed.")
	s.assumeIndependence(c)
	s.assumeNaturalDeaths(c)
	s.assumeNo(c, effect.AddsFish, "%s, and the fit takes them for survivors or recruits.")
	s.add(!c.turnsOnSurvey(), "The fit steps from one yearly survey to the next, with two stages, and the world's year or stages are others.")
	s.add(r.Density != "none" && r.Density != cmp.Or(c.option("density"), "ricker"), "Recruitment falls with density in another way than the fit has it.")
	s.add(r.YearSD > 0 && !slices.Contains(c.variablesOf("recruitment"), "occasion"), "Recruitment varies at random between years, and the fit has no term for that.")
	return s
}
