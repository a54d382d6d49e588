package calibration

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/posterior"
	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// weatherWorlds are cheap, as they hold no fish.
const weatherWorlds = 800

// calibrator is a calibration in progress.
type calibrator struct {
	runner
	// whole is the survey's field, and part what is simulated of it. Both have the values fitted so far.
	whole, part *field
	chosen      *chooser
	// weather and fish are the parameters, which are fitted in that order.
	weather, fish []*parameter
	worlds        int  // asked for, to fit the fish
	weighed       bool // whether the line of weight is being fitted
	result        *Calibration
}

// Calibrate fits the scenario to the survey, and writes the result in dir. That must be absent, empty, or this same calibration's.
func (r *Run) Calibrate(ctx context.Context, dir string) (*Calibration, error) {
	c, given, err := r.prepare(dir)
	if err != nil {
		return nil, err
	}
	c.stepf("checking the scenario as it is")
	if c.result.before, err = c.check(ctx, given, &given.scenario, "the uncalibrated scenario's"); err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context) error{c.fitWeather, c.startWeights, c.fitFish, c.adjustWeights} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	c.stepf("checking the calibrated scenario")
	if c.result.after, err = c.check(ctx, c.part, &c.part.scenario, "the calibrated scenario's"); err != nil {
		return nil, err
	}
	if err := c.checkDrift(ctx); err != nil {
		return nil, err
	}
	c.conclude()
	return c.result, c.write(dir)
}

// prepare returns the calibrator, and the field of the scenario as it was given.
func (r *Run) prepare(dir string) (c *calibrator, given *field, err error) {
	c = &calibrator{runner: runner{Run: r}, result: &Calibration{Seed: r.Seed, rivals: map[string][]string{}}}
	if c.whole, err = r.newField(); err != nil {
		return nil, nil, err
	}
	original := *c.whole
	if given, err = r.sample(&original); err != nil {
		return nil, nil, err
	}
	// The record has its say through the generator, so that the scenario needs no file and suits any years.
	c.whole.dropRecord()
	c.whole.scoreSites()
	copied := *c.whole
	if c.part, err = r.sample(&copied); err != nil {
		return nil, nil, err
	}
	if c.chosen, err = r.chooseParameters(c.part); err != nil {
		return nil, nil, err
	}
	if err := c.divideWork(); err != nil {
		return nil, nil, err
	}
	if c.folder, err = store.OpenCalibration(dir, c.identity(given)); err != nil {
		return nil, nil, err
	}
	if by := c.folder.MadeBy(); by != "" {
		return nil, nil, fault.Inputf("the folder %s was made by troutsim %s, and this version cannot carry on from it; choose a new folder", dir, by)
	}
	return c, given, nil
}

func (f *field) has(topic pattern.Topic) bool {
	return f.patterns.Has(topic) || f.weather != nil && f.weather.patterns.Has(topic)
}

func (c *calibrator) divideWork() error {
	for _, p := range c.chosen.free {
		switch {
		case slices.Contains(weightKeys, p.Key):
			return fault.Keyf("calibrate", "%s is fitted by a regression whenever fish were weighed, and takes no prior or bounds; leave it out, or list it in calibrate.fix", p.label)
		case p.ofWeather() && c.part.weather != nil && len(c.part.weather.patterns.Observed) > 0:
			c.weather = append(c.weather, p)
		default:
			c.fish = append(c.fish, p)
		}
	}
	if len(c.chosen.free) == 0 {
		return fault.Keyf("calibrate", "no key is free; take some out of calibrate.fix, or name some in calibrate.free")
	}
	d, worlds := len(c.fish), c.Worlds
	if worlds == 0 {
		const fishDays = 1.75e10 // a few minutes' work
		worlds = max(min(int(fishDays/c.part.fishDays()), 150*d), 45*d, 800)
	}
	if least := 8*d + 32; worlds < least {
		return fault.Keyf("calibrate.worlds", "%d worlds are too few for %d parameters; give at least %d, and %d or more to trust the intervals", worlds, d, least, 40*d)
	} else if worlds < 30*d {
		c.warnf("%d worlds are few for %d parameters, so the fit is rough; give calibrate.worlds %d or more", worlds, d, 40*d)
	}
	if d > 0 {
		rounds, each := posterior.Rounds(worlds, d)
		c.worlds, c.result.Worlds = worlds, rounds*each
	}
	c.total = 2*c.CheckWorlds + c.result.Worlds + nearerSteps*nearerWorlds + trialDraws + driftWorlds
	return nil
}

// identity is all that decides the worlds.
func (c *calibrator) identity(given *field) map[string]any {
	priors := map[string]string{}
	for _, p := range c.chosen.free {
		priors[p.label] = fmt.Sprintf("SD %g, from %g to %g", p.sd, p.low, p.high)
	}
	data, s := sha256.New(), c.whole.survey
	fmt.Fprint(data, s.Sites, s.Occasions, s.Visits, s.Classes, s.Found, c.whole.net.Sites, given.record != nil)
	if c.whole.weather != nil {
		fmt.Fprint(data, c.whole.weather.Record)
	}
	return map[string]any{
		"format_version": 1, "version": version.String(), "seed": c.Seed, "data": fmt.Sprintf("sha256:%x", data.Sum(nil)), "input_checksums": c.Inputs.Checksums,
		"scenario": config.Encode(&c.whole.scenario, false), "prior": priors,
		"calibrate": map[string]any{"worlds": c.result.Worlds, "check_worlds": c.CheckWorlds, "max_fish_days": c.MaxFishDays, "weights": c.freeWeights()},
	}
}

func (c *calibrator) fitWeather(ctx context.Context) error {
	if len(c.weather) == 0 {
		return nil
	}
	c.stepf("fitting %d parameters of the weather to the daily record", len(c.weather))
	w, done, progress := c.part.weather, c.done, c.Progress
	c.Progress = func(int, int) {} // these take a moment, and are not counted
	defer func() { c.done, c.Progress = done, progress }()
	s := stage{calibrator: c, what: "weather", parameters: c.weather, observed: w.patterns.Observed, worlds: weatherWorlds}
	s.world = func(_ context.Context, s *sim.Scenario, seed uint64) (world, error) {
		if err := config.Check(&s.Environment); err != nil {
			return world{}, err
		}
		patterns, err := w.world(s, seed)
		return world{Patterns: patterns}, err
	}
	return s.run(ctx)
}

func (c *calibrator) fitFish(ctx context.Context) error {
	if len(c.fish) == 0 {
		return nil
	}
	mostFish := c.part.mostFish()
	s := stage{calibrator: c, what: "fish", parameters: c.fish, observed: c.part.patterns.Observed, worlds: c.worlds}
	s.world = func(ctx context.Context, s *sim.Scenario, seed uint64) (world, error) {
		s.Population.MaxFish, s.Weight.Enabled = min(s.Population.MaxFish, mostFish), false
		return c.part.world(ctx, s, seed)
	}
	return s.run(ctx)
}

// mostFish stops a world that runs away, which is of no use, and would take longer than all the others.
func (f *field) mostFish() int { return 20_000 + 25*int(f.fish()) }

// conclude says what the data could not tell, and what no parameters could match.
func (c *calibrator) conclude() {
	var silent, unmoved []string
	for _, topic := range []pattern.Topic{pattern.SiteSpread, pattern.YearSpread, pattern.Capture, pattern.Length, pattern.Growth, pattern.Survival, pattern.Movement} {
		if !c.part.has(topic) {
			silent = append(silent, string(topic))
		}
	}
	if c.part.weather == nil {
		c.warnf("there is no daily record, so the weather is assumed; give one with --environment FILE")
	}
	if len(silent) > 0 {
		c.warnf("the data are too thin for any pattern of %s; the keys that only those would inform are left as assumed", strings.Join(silent, ", "))
	}
	for _, p := range c.result.Parameters {
		if p.Status == statusAssumed {
			unmoved = append(unmoved, p.Key)
		}
	}
	if len(unmoved) > 0 {
		c.warnf("the data did not move %s; they are left as assumed, and the draws carry their priors", strings.Join(unmoved, ", "))
	}
	c.result.putInWords()
	if !c.result.Fits {
		c.warnf("no values were found that match all the patterns; see where it is wrong before you rely on this world")
	}
}
