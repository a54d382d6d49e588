package sim

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
)

// liveDay follows the schedule of package fish, which has a turn for the survey.
func (w *world) liveDay(day dataset.Date) error {
	return w.fish.Day(day, func(*fish.Cohort) error {
		w.fishDays += w.fish.Ledger().Living()
		for _, s := range w.surveys {
			for species, p := range w.fish.Species() {
				if recruited := p.Recruited(); recruited != nil && day >= w.period.Start {
					s.truth.recordCohort(recruited, species)
				}
			}
			if err := s.survey(day); err != nil {
				return err
			}
		}
		return nil
	})
}

func (w *world) run(ctx context.Context, progress func(day, days int)) error {
	first, end := w.period.First, w.period.End
	for _, s := range w.surveys {
		s.writeSetting()
	}
	if err := w.fish.Found(first); err != nil {
		return err
	}
	for day := first; day < end; day++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := w.liveDay(day); err != nil {
			return err
		}
		if w.fish.Ledger().Living() > 0 {
			w.extinct = dataset.NoDate // eggs or immigrants can end an extinction
		} else if w.extinct == dataset.NoDate {
			w.extinct = day
		}
		if progress != nil {
			progress(int(day-first)+1, int(end-first))
		}
	}
	for _, s := range w.surveys {
		s.truth.finish()
		s.crew.Finish(end - 1)
		if err := s.genes.Finish(ctx); err != nil {
			return err
		}
		if err := s.out.Close(); err != nil {
			return err
		}
	}
	return nil
}

// survey records the truth as the crew finds it, and starts the next interval
// with the fish that the crew leaves.
func (f *fieldwork) survey(day dataset.Date) error {
	f.truth.recordCohorts(day)
	f.census.record(day)
	for _, call := range f.crew.Calls(day) {
		f.truth.recordSite(call.Site, call.Occasion, day)
		if err := f.crew.Call(call); err != nil {
			return err
		}
	}
	occasion := f.crew.Occasion(day)
	if f.genes.Day(day, occasion); occasion > 0 {
		f.truth.recordOccasion(occasion, day)
		if err := f.crew.Survey(occasion); err != nil {
			return err
		}
		for _, v := range f.truth.intervals {
			v.start(occasion)
		}
	}
	f.crew.EndDay(day)
	return f.out.Err()
}
