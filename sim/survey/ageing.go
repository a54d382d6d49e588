package survey

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Ageing is the [survey.ageing] section.
type Ageing struct {
	Method     string    `toml:"method" oneof:"exact length scales" optional:"true" help:"how a fish's cohort and stage are read: without error, from its measured length, or from its scales"`
	BreaksMM   []float64 `toml:"breaks_mm" above:"0" help:"by length: where the second and later stages begin, mm; empty for midway between the stages' mean lengths on the day"`
	Misread    float64   `toml:"misread" min:"0" max:"1" help:"by scales: probability that an age is wrong by a year"`
	YoungShare float64   `toml:"young_share" min:"0" max:"1" help:"by scales: share of those mistakes that make the fish too young"`
}

// ageReader reads an age when a fish has no tag, and looks it up when it has one.
type ageReader struct {
	*Ageing
	world    handling.World
	byTag    map[float64]int // cohorts, as first written
	day      dataset.Date
	breaksMM []float64 // of that day, by stage − 1
}

// ageing writes down the cohort and stage that the crew reads.
func (o *Options) ageing() handling.Error {
	r := &ageReader{Ageing: &o.Ageing, day: dataset.NoDate}
	e := handling.Error{
		SetDefaults: func() { o.Ageing = Ageing{Method: "exact", Misread: 0.1, YoungShare: 0.5} },
		Describe: func(a *effect.Account) {
			const key = "survey.ageing.method"
			a.Does(r.Method == "length", effect.CorruptsStages, key, "Ages are read from lengths, which overlap")
			a.Does(r.Method == "scales" && r.Misread > 0, effect.CorruptsStages, key, "Some scales are misread")
		},
	}
	if r.Method == "length" || r.Method == "scales" {
		e.Start, e.Record = r.start, r.read
		e.Tag = func(c *handling.Capture) { r.byTag[c.Tag] = c.Cohort }
	}
	return e
}

func (r *ageReader) start(w handling.World) error {
	r.world, r.byTag = w, map[float64]int{}
	const key = "survey.ageing.breaks_mm"
	if stages := len(w.Setting.Stages); len(r.BreaksMM) > 0 && len(r.BreaksMM) != stages-1 {
		return fault.Keyf(key, "it has %d lengths for %d stages; give one for each stage after the first, or none", len(r.BreaksMM), stages)
	}
	for i := 1; i < len(r.BreaksMM); i++ {
		if r.BreaksMM[i] <= r.BreaksMM[i-1] {
			return fault.Keyf(key, "give the lengths from least to greatest")
		}
	}
	return nil
}

func (r *ageReader) read(c *handling.Capture) {
	cohort, known := r.byTag[c.Tag]
	switch {
	case known:
		c.Cohort = cohort
	case r.Method == "scales":
		c.Cohort = r.fromScales(c)
	case len(r.world.Setting.Stages) > 1:
		c.Cohort = r.cohortFor(r.stageFromLength(c), c.Day)
	}
	c.Stage = r.world.Fish.StageOf(c.Cohort, c.Day)
}

// fromScales is out by a year at most. No fish is taken for younger than the youngest that there can be.
func (r *ageReader) fromScales(c *handling.Capture) int {
	switch random := c.Key.Named("scales").Stream(); {
	case !random.Chance(r.Misread):
		return c.Cohort
	case random.Chance(r.YoungShare):
		return max(c.Cohort, min(c.Cohort+1, r.cohortFor(0, c.Day)))
	}
	return c.Cohort - 1
}

// cohortFor returns the youngest cohort of a stage, or the oldest of the first.
func (r *ageReader) cohortFor(stage int, day dataset.Date) int {
	cohort := day.Time().Year()
	if len(r.world.Setting.Stages) == 1 {
		return cohort
	}
	for r.world.Fish.StageOf(cohort, day) < max(stage, 1) {
		cohort--
	}
	if stage == 0 {
		cohort++
	}
	return cohort
}

func (r *ageReader) stageFromLength(c *handling.Capture) (stage int) {
	if r.day != c.Day {
		r.day, r.breaksMM = c.Day, r.BreaksMM
		if len(r.BreaksMM) == 0 {
			r.breaksMM = r.midways()
		}
	}
	for i, leastMM := range r.breaksMM {
		if c.LengthMM >= leastMM {
			stage = i + 1
		}
	}
	return stage
}

// midways returns the breaks of a crew that can see each stage's peak in the day's lengths.
// A stage with no fish is given to none.
func (r *ageReader) midways() []float64 {
	var breaksMM []float64
	lastMM := math.Inf(-1) // the mean of the last stage that has fish
	for stage := range r.world.Setting.Stages {
		var sumMM, n float64
		for site := range r.world.Setting.Network.Sites {
			for _, lengthMM := range r.world.Fish.Lengths(site, stage) {
				sumMM, n = sumMM+lengthMM, n+1
			}
		}
		leastMM := math.Inf(1)
		if n > 0 {
			leastMM, lastMM = (lastMM+sumMM/n)/2, sumMM/n
		}
		breaksMM = append(breaksMM, leastMM)
	}
	return breaksMM[1:]
}
