package fish

// Choice reads [choice]. A fish that has swum its distance stays where it is with probability
//
//	appeal = exp(−crowding × the share of its stage's area that is taken − heat_per_c × degrees above comfort_c)
//
// and otherwise tries the next site. At a confluence, appeal multiplies each branch's drainage area.

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Choice is the [choice] section.
type Choice struct {
	Crowding  float64 `toml:"crowding" min:"0" max:"20" help:"how much a moving fish dislikes a site whose territories are all taken: it stays with probability exp(−crowding)"`
	HeatPerC  float64 `toml:"heat_per_c" min:"0" max:"10" help:"the same, for each degree of daily mean temperature above comfort_c"`
	ComfortC  float64 `toml:"comfort_c" min:"0" max:"40" help:"temperature above which fish prefer cooler water, °C"`
	LookSites int     `toml:"look_sites" min:"0" max:"1000" help:"most further sites that a fish tries on one move"`
}

func (o *Choice) setDefaults() { o.ComfortC, o.LookSites = 16, 3 }

// describe has nothing to add to what movement and territories say.
func (*Choice) describe(*effect.Account) {}

type choice struct {
	*Choice
	conditions *habitat.Conditions
	stages     int
	// taken is by age group, as the last contest left it. So threads may read it while fish move.
	taken []float32
}

// prepare gives no step of its own: each journey applies it.
func (o *Choice) prepare(p *Population) (step, error) {
	if o.Crowding > 0 || o.HeatPerC > 0 {
		if p.territories.taken == nil { // the species share it
			p.territories.taken = make([]float32, len(p.world.Network.Sites)*len(p.stages))
		}
		p.choice = &choice{o, p.world.Conditions, len(p.stages), p.territories.taken}
	}
	return nil, nil
}

func (c *choice) appeal(site, stage int, day dataset.Date) float64 {
	return samebits.Exp(-c.dislike(site, stage, day))
}

// stays reports whether a uniform number is below a site's appeal. The series of exp bounds that on both
// sides, and nearly always settles it without the exponential, which is most of the cost of a crowded fry.
func stays(uniform, dislike float64) bool {
	const margin = 1e-9 // far above rounding, so that the answer is always the exponential's
	even, odd := 1+float64(dislike*dislike/2), dislike+dislike*dislike*dislike/6
	if uniform*(even+odd) > 1+margin {
		return false
	}
	return uniform < even-odd-margin || uniform < samebits.Exp(-dislike)
}

func (c *choice) dislike(site, stage int, day dataset.Date) float64 {
	dislike := float64(c.Crowding * float64(c.taken[site*c.stages+stage]))
	if c.HeatPerC > 0 {
		dislike += float64(c.HeatPerC * max(0, c.conditions.MeanC(site, day)-c.ComfortC))
	}
	return dislike
}

// lookFurther goes on until the fish likes a site, and reports whether it has left the network.
func (j *journey) lookFurther(up bool) (emigrated bool) {
	for range j.choice.LookSites {
		here := j.site
		if stays(j.random.Uniform(), j.choice.dislike(here, j.stage, j.day)) {
			break
		}
		if emigrated = j.swim(math.SmallestNonzeroFloat64, up); emigrated || j.site == here {
			break
		}
	}
	return emigrated
}

// chooseByAppeal is [journey.choose] for a fish that has preferences.
func (j *journey) chooseByAppeal(branches []int) (chosen int) {
	total := 0.0
	for _, site := range branches {
		weight := float64(j.net.Sites[site].DrainageKm2 * j.choice.appeal(site, j.stage, j.day))
		if total += weight; j.random.Chance(weight / total) {
			chosen = site
		}
	}
	return chosen
}
