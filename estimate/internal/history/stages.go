package history

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/roworder"
)

// Stages gives a fish's stage from its cohort, the year in which it hatched.
type Stages struct {
	// Names are the stages, youngest first.
	Names []string

	age    []int
	begins []calendar.MonthDay
}

// ReadStages returns the dataset's stages table, or else yoy until 1 June of
// the year after hatching and adult from then on.
func ReadStages(data *dataset.Dataset) (*Stages, error) {
	t, err := data.Optional("stages")
	if err != nil {
		return nil, err
	}
	if t == nil {
		t = dataset.NewTable("stages", dataset.TextColumn("stage", []string{"yoy", "adult"}),
			dataset.IntegerColumn("age", []float64{0, 1}), dataset.TextColumn("begins", []string{"01-01", "06-01"}))
	}
	t = roworder.By(t, "age", "begins")
	ages, err := t.Numbers("age")
	if err != nil {
		return nil, err
	}
	if t.Len() == 0 {
		return nil, t.Errorf(-1, "there are no stages; list them, or remove the table")
	}
	s := &Stages{}
	for row, age := range ages {
		name := t.Text("stage", row)
		if name == "" || slices.Contains(s.Names, name) {
			return nil, t.Errorf(row, "each stage needs a name of its own")
		}
		if age != math.Trunc(age) || age < 0 || age > 100 {
			return nil, t.Errorf(row, "age must be a whole number of years, from 0 to 100")
		}
		begins, err := calendar.Parse("begins", t.Text("begins", row))
		if err != nil {
			return nil, t.Errorf(row, "%w", err)
		}
		s.Names, s.age, s.begins = append(s.Names, name), append(s.age, int(age)), append(s.begins, begins)
		if row > 0 && s.Begins(row, 2000) <= s.Begins(row-1, 2000) {
			return nil, t.Errorf(row, "stage %s begins no later than %s; give each stage an age or a day of its own, as MM-DD", name, s.Names[row-1])
		}
	}
	return s, nil
}

// Begins returns the day on which a cohort enters a stage.
func (s *Stages) Begins(stage, cohort int) dataset.Date {
	return s.begins[stage].In(cohort + s.age[stage])
}

// At returns the index of a cohort's stage on a date.
func (s *Stages) At(cohort int, date dataset.Date) int {
	stage := 0
	for stage+1 < len(s.Names) && date >= s.Begins(stage+1, cohort) {
		stage++
	}
	return stage
}

// Cohort returns a cohort that is in the named stage on a date. Of several it is
// the oldest, as a yoy tagged in March hatched the year before; but in the last
// stage, the youngest. It is false for an unknown stage, or one with no cohort.
func (s *Stages) Cohort(name string, date dataset.Date) (int, bool) {
	stage := slices.Index(s.Names, name)
	if stage < 0 {
		return 0, false
	}
	cohort := date.Time().Year() - s.age[stage]
	if s.Begins(stage, cohort) > date {
		cohort--
	}
	for stage+1 < len(s.Names) && s.At(cohort-1, date) == stage {
		cohort--
	}
	return cohort, s.At(cohort, date) == stage
}
