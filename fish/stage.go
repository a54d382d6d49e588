package fish

// Stages read [[stage]]. A fish's stage follows from its cohort and the date.

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Stage is a stage of life. A fish enters it on the day Begins of the year cohort + Age.
type Stage struct {
	Name       string  `toml:"name" help:"the stage's name"`
	Age        int     `toml:"age" min:"0" max:"50" help:"years after the year of hatching in which it begins"`
	Begins     string  `toml:"begins" help:"the day on which it begins, MM-DD"`
	LengthMM   float64 `toml:"length_mm" min:"10" max:"1500" help:"mean length of this stage's starting fish and immigrants, mm"`
	LengthSDMM float64 `toml:"length_sd_mm" min:"0" max:"500" help:"SD of that length, mm"`
}

const maxStages = 20

// ageing is the process of the [[stage]] tables.
type ageing struct{ stages *[]Stage }

func (a ageing) setDefaults() {
	*a.stages = []Stage{
		{Name: "yoy", Age: 0, Begins: "01-01", LengthMM: 45, LengthSDMM: 5},
		{Name: "adult", Age: 1, Begins: "06-01", LengthMM: 120, LengthSDMM: 20},
	}
}

func (ageing) describe(*effect.Account)            {}
func (ageing) prepare(p *Population) (step, error) { return always(p.Age), nil }

type stageStart struct {
	age int
	day calendar.MonthDay
}

func (s stageStart) of(cohort int) dataset.Date { return s.day.In(cohort + s.age) }

func (p *Population) prepareStages() error {
	if n := len(p.options.Stages); n == 0 || n > maxStages {
		return fault.Keyf("stage", "there are %d stages; give from 1 to %d", n, maxStages)
	}
	for i, s := range p.options.Stages {
		key := config.Element("stage", i)
		day, err := calendar.Parse(key+".begins", s.Begins)
		start := stageStart{s.Age, day}
		switch {
		case err != nil:
			return err
		case s.Name == "" || slices.Index(p.Stages(), s.Name) != i:
			return fault.Keyf(key+".name", "%q is empty or is used twice; give each stage its own name", s.Name)
		case i > 0 && start.of(2001) <= p.stages[i-1].of(2001):
			return fault.Keyf(key+".age", "stage %q does not begin after the one before it; list the stages youngest first", s.Name)
		}
		p.stages = append(p.stages, start)
	}
	return nil
}

// Stages returns the stages' names, youngest first.
func (p *Population) Stages() []string {
	names := make([]string, len(p.options.Stages))
	for i, s := range p.options.Stages {
		names[i] = s.Name
	}
	return names
}

// stageOf returns a cohort's stage on a day. The first stage reaches back to hatching.
func (p *Population) stageOf(cohort int, day dataset.Date) int {
	stage := len(p.stages) - 1
	for stage > 0 && day < p.stages[stage].of(cohort) {
		stage--
	}
	return stage
}

// StageOf returns the stage that a cohort is in on a day.
func (p *Population) StageOf(cohort int, day dataset.Date) int { return p.stageOf(cohort, day) }

// youngestCohort returns the last cohort to have entered a stage. For the first
// stage that is the last to have been recruited, if it is still in that stage.
func (p *Population) youngestCohort(stage int, day dataset.Date) int {
	if stage > 0 {
		return p.stages[stage].day.Latest(day).Time().Year() - p.stages[stage].age
	}
	cohort := p.recruitCohort(p.recruitment.date.Latest(day))
	for p.stageOf(cohort, day) > 0 {
		cohort++
	}
	return cohort
}

// Age moves a cohort on to the stage that begins today, if one does.
func (p *Population) Age(day dataset.Date) {
	for stage := len(p.stages) - 1; stage > 0; stage-- {
		if !p.stages[stage].day.Falls(day) {
			continue
		}
		cohort := int16(p.youngestCohort(stage, day))
		p.pack(stage, func(site int) int { return p.Count(site, stage-1) })
		p.eachSite(func(_ *chunk, site int) {
			from, to := p.ageGroup(site, stage-1), p.ageGroup(site, stage)
			for i := from.count() - 1; i >= 0; i-- {
				if p.newestCohort <= cohort || p.slots.origin(from.fish()[i].ref).Cohort <= cohort {
					b := from.take(i)
					to.add(&b)
				}
			}
		})
		p.territories.stale = true
	}
}
