package calibration

import (
	"context"
	"math"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/sim"
)

// Check is a survey's patterns, set against those of a scenario's worlds.
type Check struct {
	Worlds   int       `json:"worlds"`
	Seed     uint64    `json:"seed"`
	Patterns []Pattern `json:"patterns"`
	// Verdict sums the check up, and Findings say where the world is wrong and which keys govern that.
	Verdict  string   `json:"verdict"`
	Findings []string `json:"findings"`
	Warnings []string `json:"warnings"`

	title, from string
	envelopes   []envelope // of the patterns and the curves
}

// Pattern is one number of the survey, with the median and the 95% range of the same number in the simulated surveys.
// Those are NaN if most worlds lack the pattern.
type Pattern struct {
	Pattern   string  `json:"pattern"`
	Topic     string  `json:"topic"`
	Unit      string  `json:"unit"`
	Observed  float64 `json:"observed"`
	Simulated float64 `json:"simulated"`
	Lower     float64 `json:"lower"`
	Upper     float64 `json:"upper"`
	Fits      bool    `json:"fits"`
	// Far is true if it lies too far outside the range for chance, even among many patterns.
	Far bool `json:"far"`
}

// MarshalJSON writes null for NaN.
func (p Pattern) MarshalJSON() ([]byte, error) { return flat.JSON(p) }

// envelope is a pattern with its meaning.
type envelope struct {
	Pattern
	value pattern.Value
	// miss is the distance from the median, where an end of the range is at 1.96.
	miss float64
}

// farSDs is the miss that chance seldom gives, in any of a hundred patterns. The ends of a range are
// themselves uncertain, and tails are heavier than the normal's, so this is well over its 3.5.
const farSDs = 4.5

// newEnvelope takes the kth least and the kth greatest of n values, where k is (n+1)/40. A further value
// from the same distribution then lies between them with a probability of 95%, or a little more.
func newEnvelope(v pattern.Value, simulated []float64) envelope {
	nan := math.NaN()
	e := envelope{Pattern{v.Label(), string(v.Topic), v.Unit, v.X, nan, nan, nan, false, true}, v, math.Inf(1)}
	known := slices.DeleteFunc(slices.Clone(simulated), math.IsNaN)
	n := len(known)
	if n*2 < len(simulated) {
		return e
	}
	slices.Sort(known)
	k := max(1, (n+1)/40)
	e.Simulated, e.Lower, e.Upper = (known[(n-1)/2]+known[n/2])/2, known[k-1], known[n-k]
	slack := 1e-5 * (math.Abs(v.X) + 1e-3) // for a pattern that never varies, and was rounded in its file
	end, extreme := e.Upper, known[n-1]
	if v.X < e.Simulated {
		end, extreme = e.Lower, known[0]
	}
	e.Fits = v.X >= e.Lower-slack && v.X <= e.Upper+slack
	middle := v.Link(e.Simulated)
	reach := max(math.Abs(v.Link(end)-middle), math.Abs(v.Link(extreme)-middle)/2, 1e-12)
	e.miss = 1.96 * math.Abs(v.Link(v.X)-middle) / reach
	e.Far = !e.Fits && e.miss > farSDs
	return e
}

// Check surveys many worlds as the crew did. If dir is not empty, it gets the report and the patterns.
func (r *Run) Check(ctx context.Context, dir string) (*Check, error) {
	save, err := newCheckFolder(dir)
	if err != nil {
		return nil, err
	}
	defer save.abort()
	f, err := r.newField()
	if err == nil {
		f, err = r.sample(f)
	}
	if err != nil {
		return nil, err
	}
	c, err := (&runner{Run: r, total: r.CheckWorlds}).check(ctx, f, &f.scenario, "the scenario's")
	if err != nil {
		return nil, err
	}
	c.Warnings = append([]string{}, r.warnings...)
	return c, save.commit(c)
}

func (r *runner) check(ctx context.Context, f *field, s *sim.Scenario, whose string) (*Check, error) {
	observed := f.patterns.Observed
	if f.weather != nil {
		observed = slices.Concat(observed, f.weather.patterns.Observed)
	}
	worlds, err := r.simulate(ctx, "check", r.CheckWorlds, func(ctx context.Context, _ int, seed uint64) (world, error) {
		w, err := f.world(ctx, s, seed)
		if err == nil && f.weather != nil {
			var more []float64
			more, err = f.weather.world(s, seed)
			w.Patterns = append(w.Patterns, more...)
		}
		return w, err
	})
	if err != nil {
		return nil, err
	}
	c := &Check{Worlds: len(worlds), Seed: r.Seed, title: r.Title, from: r.From}
	for j, v := range observed {
		simulated := make([]float64, len(worlds))
		for i, w := range worlds {
			simulated[i] = w.Patterns[j]
		}
		c.envelopes = append(c.envelopes, newEnvelope(v, simulated))
	}
	slices.SortStableFunc(c.envelopes, func(a, b envelope) int {
		return slices.Index(pattern.Topics, a.value.Topic) - slices.Index(pattern.Topics, b.value.Topic)
	})
	for _, e := range c.judged() {
		c.Patterns = append(c.Patterns, e.Pattern)
	}
	if len(c.Patterns) == 0 {
		return nil, fault.Inputf("%s has too few fish for any pattern", r.From)
	}
	if dead := len(slices.DeleteFunc(worlds, func(w world) bool { return !w.Extinct })); dead > 0 {
		r.warnf("the fish died out in %d of %s %d worlds", dead, whose, c.Worlds)
	}
	c.putInWords(s)
	return c, nil
}

// judged returns the patterns without the curves.
func (c *Check) judged() []envelope {
	return slices.DeleteFunc(slices.Clone(c.envelopes), func(e envelope) bool { return e.value.Role == pattern.Curve })
}

func (c *Check) count() (fit, far int) {
	for _, p := range c.Patterns {
		if p.Fits {
			fit++
		} else if p.Far {
			far++
		}
	}
	return fit, far
}
