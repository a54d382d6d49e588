package survey

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Crew is one of several crews that share the visits.
type Crew struct {
	Name  string  `toml:"name" help:"its name, in the crew column of the visits table"`
	Logit float64 `toml:"logit" min:"-10" max:"10" help:"its addition to the logit of capture"`
}

// Gear is equipment that replaces the last.
type Gear struct {
	Name  string       `toml:"name" help:"its name, in the gear column of the visits table; the first gear is called original"`
	From  dataset.Date `toml:"from" help:"the first day on which it is used"`
	Logit float64      `toml:"logit" min:"-10" max:"10" help:"its addition to the logit of capture, over that of the original gear"`
}

// unevenCrews sends a crew, chosen at random, to each visit, occasion or site.
func (o *Options) unevenCrews() handling.Error {
	column, logits := handling.Column{Name: "crew"}, []float64{}
	for _, c := range o.Crews {
		column.Levels, logits = append(column.Levels, c.Name), append(logits, c.Logit)
	}
	column.Of = func(v *handling.Visit) int {
		key := v.Key.Named("crew")
		if o.CrewBy != "site" {
			key = key.At(v.Occasion)
		}
		if o.CrewBy != "occasion" {
			key = key.Named("site").At(v.Site)
		}
		random := key.Stream()
		return random.Below(len(logits))
	}
	e := o.shiftByLevel(column, logits, 0, "Some crews catch more than others")
	e.SetDefaults = func() { o.CrewBy = "visit" }
	return e
}

// changingGear uses, on each day, the gear that came in last.
func (o *Options) changingGear() handling.Error {
	column, logits := handling.Column{Name: "gear", Levels: []string{"original"}}, []float64{0}
	for _, g := range o.Gear {
		column.Levels, logits = append(column.Levels, g.Name), append(logits, g.Logit)
	}
	column.Of = func(v *handling.Visit) (level int) {
		for level < len(o.Gear) && o.Gear[level].From <= v.Day {
			level++
		}
		return level
	}
	e := o.shiftByLevel(column, logits, 1, "Capture changes with the gear")
	if checkNames := e.Start; checkNames != nil {
		e.Start = func(w handling.World) error {
			for i, g := range o.Gear {
				if g.From == 0 || g.From == dataset.NoDate || i > 0 && g.From <= o.Gear[i-1].From {
					return fault.Keyf(config.Element("survey.gear", i)+".from", "give a date such as 2008-01-01, later than that of any gear listed before it")
				}
			}
			return checkNames(w)
		}
	}
	return e
}

// shiftByLevel adds to the logit of capture by a column of the visits table.
// The levels after the unlisted ones come from the scenario's tables of the column's name.
func (o *Options) shiftByLevel(column handling.Column, logits []float64, unlisted int, clause string) handling.Error {
	key, on := "survey."+column.Name, len(logits) > unlisted
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(slices.ContainsFunc(logits, func(x float64) bool { return x != 0 }), effect.VariesCapture, key, clause, column.Name)
	}}
	if !on {
		return e
	}
	e.Column = &column
	e.Expose = func(v *handling.Visit) { floats.AddConst(logits[column.Of(v)], v.Shifts) }
	e.Start = func(w handling.World) error {
		if w.Setting.Has(column.Name) || slices.ContainsFunc(o.Covariates, func(c Covariate) bool { return c.Name == column.Name }) {
			return fault.Keyf(key, "a covariate or a column of the sites is named %s too; rename that", column.Name)
		}
		for i, name := range column.Levels {
			if name == "" || slices.Index(column.Levels, name) < i {
				return fault.Keyf(config.Element(key, i-unlisted)+".name", "%q is empty or is taken; give each its own name", name)
			}
		}
		return nil
	}
	return e
}
