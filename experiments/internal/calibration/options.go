// Package calibration sets a scenario against a field survey, and fits the scenario to it.
//
// Both begin by moving the scenario to the survey's stream (field.go). [Run.Check] then surveys many worlds as the crew did, and
// holds each pattern of the data against their range. [Run.Calibrate] infers the parameters from the same patterns.
package calibration

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// Options is a scenario's [calibrate] section.
type Options struct {
	Worlds      int          `toml:"worlds" min:"0" max:"1000000" help:"worlds from which the parameters are inferred; with 0, each parameter gets 45, or up to 150 where worlds are small, and there are at least 800 in all"`
	CheckWorlds int          `toml:"check_worlds" min:"39" max:"100000" help:"worlds whose range a check sets the data against; one less than a multiple of 40 makes that range exactly 95%"`
	MaxFishDays float64      `toml:"max_fish_days" min:"10000" help:"rough size of the largest world to simulate; of a larger survey, only some sites and years are used"`
	Automatic   bool         `toml:"automatic" help:"whether to free the keys that the data can inform; if not, only those named below are free"`
	Free        []string     `toml:"free" help:"more keys to fit: any number of the world or its survey, or a new term of a rate"`
	Fix         []string     `toml:"fix" help:"keys, or whole sections, to leave as they are"`
	Bounds      *config.Node `toml:"bounds" help:"keys to fit within limits, as key = [lowest, highest]"`
	PriorSD     *config.Node `toml:"prior_sd" help:"keys to fit with another prior, as key = SD: of the log for a positive number, of the logit for a share, and otherwise of the number itself"`
}

// Default returns the value of every key that a scenario does not give.
func Default() Options { return Options{CheckWorlds: 119, MaxFishDays: 3e7, Automatic: true} }

// Run is a scenario and a survey, with how to compare them.
type Run struct {
	Options
	// Title, Scenario, Inputs and Fits are the scenario's.
	Title    string
	Scenario sim.Scenario
	Inputs   *sim.Inputs
	Fits     []*config.Node
	Seed     uint64

	// From is the survey's file or folder, and Read how to read it.
	From string
	Read dataset.ReadOptions
	// Since and Until, where they are not nil, keep the occasions from one day to another.
	Since, Until *dataset.Date

	Threads int
	// Progress is told of the worlds simulated, and Step of each new part of the work. Warn is told of each warning once.
	Progress   func(done, total int)
	Step, Warn func(message string)

	warnings []string
}
