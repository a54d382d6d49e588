package survey

import (
	"fmt"
	"math"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// missedTags takes a tagged fish for an untagged one, which may then get a second tag.
func (o *Options) missedTags() handling.Error {
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(o.TagMissed > 0, effect.CorruptsTags, "survey.tag_missed",
			fmt.Sprintf("The scanner misses %.3g%% of tags, and those fish pass for new ones", 100*o.TagMissed))
	}}
	if o.TagMissed > 0 {
		e.Catch = func(c *handling.Capture) {
			if random := c.Key.Named("scanner").Stream(); random.Chance(o.TagMissed) {
				c.Tag = math.NaN()
			}
		}
	}
	return e
}

// misreadTags writes one digit of a code wrongly, which gives a code that no fish has.
func (o *Options) misreadTags() handling.Error {
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(o.TagMisread > 0, effect.CorruptsTags, "survey.tag_misread",
			fmt.Sprintf("%.3g%% of codes are written wrongly, and pass for fish that are never seen again", 100*o.TagMisread))
	}}
	if o.TagMisread > 0 {
		e.Write = func(c *handling.Capture) {
			if random := c.Key.Named("misreading").Stream(); random.Chance(o.TagMisread) {
				// The first two of a code's ten hexadecimal digits are 0 in every real tag.
				digit, place := int64(1+random.Below(15)), 8+random.Below(2)
				c.Tag += float64(digit << (4 * place))
			}
		}
	}
	return e
}
