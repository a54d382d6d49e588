package crew

import (
	"math"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

// collectReturns writes tag_returns: the tags that anglers report, with lengths to the nearest 10 mm.
func (c *Crew) collectReturns(out *rows.Set) {
	if !c.fish.HasAngling() {
		return
	}
	w := out.Table("tag_returns", TagField(), rows.Date("date"), rows.Label("site", c.setting.SiteNames()), rows.Bool("kept"), rows.Number("length_mm"), SpeciesField(c.fish))
	c.fish.OnAction(func(a fish.Action) {
		if tag := c.tagOn(a.Fish.ID, a.Day); a.Reported && !math.IsNaN(tag) {
			w.Add(tag, float64(a.Day), float64(a.Fish.Site), rows.Flag(a.Fate == fish.Harvested), 10*math.Round(a.Fish.LengthMM/10), float64(a.Fish.Species))
		}
	})
}
