package survey

import (
	"fmt"
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// tagLoss sheds each tag after an exponential time.
func (o *Options) tagLoss() handling.Error {
	return handling.Error{
		SetDefaults: func() { o.TagLossPerYear = 0.01 },
		Describe: func(a *effect.Account) {
			a.Does(o.TagLossPerYear > 0, effect.CorruptsTags, "survey.tag_loss_per_year",
				fmt.Sprintf("Fish that lose their tags (%.3g%% a year) are taken for dead", 100*o.TagLossPerYear))
		},
		Tag: func(c *handling.Capture) {
			const never = 1e6 // days
			keptDays := min(never, c.Shared.Exponential()*calendar.DaysPerYear/math.Abs(samebits.Log1p(-o.TagLossPerYear)))
			c.TagLost = c.Day + 1 + dataset.Date(keptDays)
		},
	}
}
