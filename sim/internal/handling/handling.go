// Package handling names the moments of a crew's work at which an error can
// creep in. Package survey has the errors, and package crew does the work.
package handling

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Error is a way in which a survey falls short of a perfect one. It fills in
// Describe, and whichever of the other functions it needs.
type Error struct {
	// SetDefaults gives its keys their values. A new error's must leave it off.
	SetDefaults func()
	// Describe says what it does, if it is on, so that a study can find which truths hold.
	Describe func(a *effect.Account)
	// Expose comes before the first pass of a visit.
	Expose func(v *Visit)
	// Catch comes when a fish is in the net, Record when it is measured, aged and
	// scanned, and Tag when it has been given a tag.
	Catch, Record, Tag func(c *Capture)
}

// Visit is a site that is about to be fished.
type Visit struct {
	Day    dataset.Date
	Stream int
	Fish   []fish.Fish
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
