package crew

// The moments, other than those of a fish in the hand, at which the crew's errors act.

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

func (c *Crew) startErrors() error {
	for _, e := range c.errors {
		if e.Start != nil {
			if err := e.Start(handling.World{Fish: c.fish, Setting: c.setting, Key: c.key}); err != nil {
				return err
			}
		}
		if e.Pass != nil {
			c.onPass = append(c.onPass, e.Pass)
		}
		if e.Daily != nil {
			c.onDay = append(c.onDay, e.Daily)
		}
	}
	return nil
}

// EndDay comes each day, after any fishing.
func (c *Crew) EndDay(day dataset.Date) {
	for _, act := range c.onDay {
		act(day)
	}
}

// errorFields returns the columns that the errors add to the visits table.
func (c *Crew) errorFields() (fields []rows.Field) {
	for _, e := range c.errors {
		if e.Column != nil {
			fields = append(fields, rows.Label(e.Column.Name, e.Column.Levels))
		}
	}
	return fields
}

// errorCells returns a visit's cells in those columns.
func (o outing) errorCells(v visit) (cells []float64) {
	for _, e := range o.errors {
		if e.Column != nil {
			cells = append(cells, float64(e.Column.Of(o.arrive(v))))
		}
	}
	return cells
}

func (o outing) arrive(v visit) *handling.Visit {
	return &handling.Visit{Day: o.day, Occasion: o.occasion, Site: v.site, Stream: o.setting.Network.Sites[v.site].Stream, Key: o.key}
}

// chanceIn returns a fish's chance in a pass, counted from 0, as the errors
// leave it. It must be asked about each of a fish's passes in turn.
func (o outing) chanceIn(pass int, f *fish.Fish, caught bool, chance float64) float64 {
	if o.onPass == nil {
		return chance
	}
	o.pass = handling.Pass{Day: o.day, Number: pass + 1, Fish: *f, Caught: caught, Gone: pass > 0 && o.pass.Gone, Key: o.handlingKey.At(int(f.ID))}
	for _, act := range o.onPass {
		act(&o.pass)
	}
	if o.pass.Gone {
		return 0
	}
	return chance / (chance + float64((1-chance)*samebits.Exp(-o.pass.Shift)))
}

func (c *Crew) isDeaf(site int, day dataset.Date) bool {
	return slices.ContainsFunc(c.errors, func(e handling.Error) bool { return e.Deaf != nil && e.Deaf(site, day) })
}
