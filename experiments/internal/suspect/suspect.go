// Package suspect makes a world in which some suspected causes of a bias are
// switched off, and which is otherwise as like the first as it can be.
package suspect

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/sim"
)

// Pilot is the first few replicates of a design, from which its switches are set.
// Nothing in it depends on the threads, or on how many replicates a study has.
type Pilot struct {
	Seed   uint64
	Inputs *sim.Inputs
	// Scenario returns a replicate's scenario, with its drawn values.
	Scenario func(replicate int) (*sim.Scenario, error)

	sizes [pilots]size
	means map[piece]*mean
}

// Switch turns one suspect off.
type Switch struct {
	truth.Suspect
	// Trouble says why it cannot, if so.
	Trouble string

	settings []string           // as --set takes them
	held     map[string]float64 // for a rate's variable: the mean of each piece that reads it
}

// Switches returns a switch for each suspect, by its key, but for the variables that never vary.
// The scenario must be one in which the suspects are on.
func (p *Pilot) Switches(ctx context.Context, s *sim.Scenario, suspects []truth.Suspect) (map[string]*Switch, error) {
	if err := p.measure(ctx, s, suspects); err != nil {
		return nil, err
	}
	switches := map[string]*Switch{}
	for _, suspect := range suspects {
		if switches[suspect.Key] != nil {
			continue
		}
		if suspect.Rate == nil {
			switches[suspect.Key] = Find(s, p.Inputs, suspect)
		} else if held := p.heldAt(suspect); held != nil {
			switches[suspect.Key] = &Switch{Suspect: suspect, held: held}
		}
	}
	return switches, nil
}

// Find returns the switch of a suspect that is a key. It tries the values that mean "off", and then
// the defaults, until the process no longer says that it is on. So a new process needs no edit here.
func Find(s *sim.Scenario, in *sim.Inputs, suspect truth.Suspect) *Switch {
	w := &Switch{Suspect: suspect, Trouble: suspect.Obstacle}
	if w.Trouble != "" {
		return w
	}
	if w.Off != "" {
		w.settings = []string{w.Key + "=" + w.Off}
		return w
	}
	var tries [][]string
	for _, value := range []string{"[]", "0", "false", "none"} {
		tries = append(tries, []string{w.Key + "=" + value})
	}
	w.Trouble = "no value of its key switches it off"
	for _, settings := range append(tries, defaultsOf(s, w.Key), []string{w.Key + "=1"}, []string{w.Key + `=""`}) {
		off := *s
		if set(&off, settings) != nil || slices.ContainsFunc(sim.Describe(&off).Effects, func(e effect.Effect) bool { return e.Key == w.Key }) {
			continue
		}
		if _, err := sim.Check(&off, in); err != nil {
			w.Trouble = "the scenario does not run without it: " + err.Error()
		} else if len(off.Survey.Dates) == 0 && off.Survey.VisitsFile == "" {
			w.Trouble = "there is no survey without it"
		} else {
			w.settings, w.Trouble = settings, ""
			break
		}
	}
	return w
}

// defaultsOf returns the settings that give a key, or each of a section's, its default.
func defaultsOf(s *sim.Scenario, key string) (settings []string) {
	now, list := config.Keys(s), "\x00"
	for i, k := range config.Keys(sim.Default()) {
		if k.Name != key && !strings.HasPrefix(k.Name, key+".") || strings.HasPrefix(k.Name, list) || slices.Equal(k.Value, now[i].Value) {
			continue
		}
		value := strings.Join(k.Value, ", ")
		if k.Type == config.TablesType || value == "" && strings.HasPrefix(k.Type, "list") {
			value, list = "["+value+"]", k.Name+"."
		} else if value == "" && strings.HasPrefix(k.Type, "table") {
			value = "{}"
		}
		settings = append(settings, k.Name+"="+value)
	}
	return settings
}

func set(s *sim.Scenario, settings []string) error {
	for _, text := range settings {
		setting, err := config.ParseSetting(text, "--explain")
		if err == nil {
			err = new(config.Decoder).Set(setting, s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// apply changes the scenario, and none of the maps or slices that it shares.
func (w *Switch) apply(s *sim.Scenario) error {
	if w.Rate == nil {
		return set(s, w.settings)
	}
	terms, flat := w.Rate.Terms(s), map[string]float64{}
	for _, term := range slices.Sorted(maps.Keys(*terms)) {
		value := (*terms)[term]
		rest := slices.DeleteFunc(formula.Pieces(term), func(piece string) bool {
			mean, isHeld := w.held[piece]
			if isHeld {
				value *= mean
			}
			return isHeld
		})
		addTerm(flat, strings.Join(rest, ":"), value)
	}
	*terms = flat
	return nil
}

// addTerm adds to a term of a rate, however it is spelt there. An empty name is the intercept's.
func addTerm(rate map[string]float64, name string, value float64) {
	if name == "" {
		name = formula.InterceptName
	}
	for known := range rate {
		if formula.TermKey(known) == formula.TermKey(name) {
			name = known
		}
	}
	rate[name] += value
}

// World is a design with some suspects switched off.
type World struct {
	Switches []*Switch
	// RecruitShift is added to the log of recruitment, to keep about as many fish as the design has.
	RecruitShift float64
	maxFish      int // 0 for the scenario's own
}

// Apply returns a replicate's scenario as it is in this world.
func (w *World) Apply(base *sim.Scenario) (*sim.Scenario, error) {
	s := *base
	// Backwards, so that taking out one table of an array does not renumber the next.
	for _, one := range slices.Backward(w.Switches) {
		if err := one.apply(&s); err != nil {
			return nil, err
		}
	}
	if w.RecruitShift != 0 {
		rate := map[string]float64{}
		maps.Copy(rate, s.Recruitment.Rate)
		addTerm(rate, "", w.RecruitShift)
		s.Recruitment.Rate = rate
	}
	if w.maxFish > 0 {
		s.Population.MaxFish = min(s.Population.MaxFish, w.maxFish)
	}
	return &s, nil
}

// String says what was changed.
func (w *World) String() string {
	var changes []string
	for _, one := range w.Switches {
		changes = append(changes, one.settings...)
		for _, piece := range slices.Sorted(maps.Keys(one.held)) {
			changes = append(changes, fmt.Sprintf("%s held at %s in %s", piece, strconv.FormatFloat(one.held[piece], 'g', -1, 64), one.Rate.Key))
		}
	}
	if w.RecruitShift != 0 {
		changes = append(changes, fmt.Sprintf("%+g added to %s", w.RecruitShift, truth.Recruitment.Key))
	}
	return strings.Join(changes, "; ")
}
