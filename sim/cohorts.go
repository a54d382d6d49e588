package sim

import (
	"maps"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// cohortsTable starts truth/cohorts, which follows each year class month by
// month. It takes a pass over all fish, so only a world whose fry compete has it.
func (f *fieldwork) cohortsTable(p *fish.Population) *rows.Writer {
	if f.scenario.Recruitment.Model != "redds" && !f.scenario.Competition.Enabled {
		return nil
	}
	return f.out.Table("truth/cohorts", rows.Date("date"), rows.Integer("cohort"), rows.Integer("fish"), rows.Number("length_mm"), rows.Integer("floaters"), crew.SpeciesField(p))
}

// recordCohorts writes the first day of each recorded month.
func (t *truth) recordCohorts(day dataset.Date) {
	if t.cohorts == nil || day < t.setting.Conditions.Period().Start || day.Time().Day() != 1 {
		return
	}
	type sums struct{ fish, lengthMM, floaters float64 }
	byCohort := make([]map[int16]*sums, len(t.fish.Species()))
	for species := range byCohort {
		byCohort[species] = map[int16]*sums{}
	}
	for site := range t.setting.Network.Sites {
		for f := range t.fish.At(site) {
			s := byCohort[f.Species][f.Cohort]
			if s == nil {
				s = &sums{}
				byCohort[f.Species][f.Cohort] = s
			}
			s.fish, s.lengthMM, s.floaters = s.fish+1, s.lengthMM+f.LengthMM, s.floaters+rows.Flag(f.Floater)
		}
	}
	for species, own := range byCohort {
		for _, cohort := range slices.Sorted(maps.Keys(own)) {
			s := own[cohort]
			t.cohorts.Add(float64(day), float64(cohort), s.fish, s.lengthMM/s.fish, s.floaters, float64(species))
		}
	}
}
