// Package handling names the moments of a crew's work at which an error can
// creep in. Package survey has the errors, and package crew does the work.
package handling

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Error is a way in which a survey falls short of a perfect one. It fills in
// Describe, and whichever of the other functions it needs.
type Error struct {
	// SetDefaults gives its keys their values. A new error's must leave it off.
	SetDefaults func()
	// Describe says what it does, if it is on, so that a study can find which truths hold.
	Describe func(a *effect.Account)
	// Start checks its keys against the world, before the first day.
	Start func(w World) error
	// Expose comes before the first pass of a visit.
	Expose func(v *Visit)
	// Pass comes before each pass that a fish is in the water for.
	Pass func(p *Pass)
	// Catch comes when a fish is in the net and is scanned, Record when it is measured
	// and aged, Tag when it has been given a tag, and Write when its rows are written.
	Catch, Record, Tag, Write func(c *Capture)
	// Daily comes on every day, after any fishing.
	Daily func(day dataset.Date)
	// Deaf reports whether a site's antenna hears nothing on a day.
	Deaf func(site int, day dataset.Date) bool
	// Column is one that it adds to the visits table.
	Column *Column
}

// World is what the crew works in.
type World struct {
	Fish    *fish.Population
	Setting *rate.Setting
	// Key is the root of the crew's random streams.
	Key rng.Key
}

// Column is a column of text. Of gives a visit's index into its levels.
type Column struct {
	Name   string
	Levels []string
	Of     func(v *Visit) int
}

// Pass is one fish in one pass of a visit.
type Pass struct {
	Day    dataset.Date
	Number int // from 1
	Fish   fish.Fish
	// Caught is true if an earlier pass of this visit caught it.
	Caught bool
	// Shift is added to its logit of capture. A fish that is Gone is out of reach for the rest of the visit.
	Shift float64
	Gone  bool
	// Key is the fish's own for the day, as in a [Capture].
	Key rng.Key
}

// Visit is a site that is about to be fished.
type Visit struct {
	Day                    dataset.Date
	Occasion, Site, Stream int
	Fish                   []fish.Fish
	// Shifts are added to each fish's logit of capture.
	Shifts []float64
	// Key is the root of the crew's random streams.
	Key rng.Key
}

// Capture is a fish in the crew's hands.
type Capture struct {
	Day  dataset.Date
	Fish fish.Fish
	// LengthMM, Stage, Cohort and Tag start as the truth, and are written down as the errors leave them.
	// Tag is the tag's number, or NaN for none.
	LengthMM      float64
	Stage, Cohort int
	Tag           float64
	// WeightG is treated as LengthMM is. It is NaN if fish have no weights.
	WeightG float64
	// Dies is true if handling kills the fish.
	Dies bool
	// TagLost is the day on which a new tag will fall out.
	TagLost dataset.Date
	// Key is this capture's own. An error that draws from Key.Named(its name) disturbs no other.
	Key rng.Key
	// Shared is the one stream of handling deaths, the choice to tag, measurement and tag loss.
	// A further draw from it would change the surveys that people have published.
	Shared *rng.Stream
}

// OnScaleG rounds a weight to the hundredth of a gram that the crew's scale shows.
func OnScaleG(grams float64) float64 { return math.Round(grams*100) / 100 }
