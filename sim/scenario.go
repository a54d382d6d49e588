package sim

import (
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/genetics"
	"github.com/troutsim/troutsim/sim/survey"
)

// Scenario describes a world and its survey. Start from [Default].
type Scenario struct {
	Time         Time                  `toml:"time" help:"the simulated years"`
	Network      network.Options       `toml:"network" help:"the sites and how they join"`
	Environment  habitat.Environment   `toml:"environment" help:"daily temperature and flow"`
	Habitat      habitat.Options       `toml:"habitat" help:"usable area and territories"`
	fish.Options                       // [[stage]], [population], [growth], [survival], [movement], [spawning], [recruitment]
	Restorations []habitat.Restoration `toml:"restoration" help:"changes, for better or worse, in some sites' habitat, shade or flow"`
	Genetics     genetics.Options      `toml:"genetics" help:"neutral genes, and the history of the founders"`
	Survey       survey.Options        `toml:"survey" help:"the field crew's work"`
	Output       Output                `toml:"output" help:"what is written"`
}

// Time is the [time] section.
type Time struct {
	Start       dataset.Date `toml:"start" help:"the first day that is recorded"`
	Years       int          `toml:"years" min:"1" max:"2000" help:"years recorded"`
	BurnInYears int          `toml:"burn_in_years" min:"0" max:"1000" help:"years simulated before the start, unsurveyed and unrecorded"`
}

// Output is the [output] section.
type Output struct {
	FishTables    bool      `toml:"fish_tables" help:"whether to write truth/fish and truth/states, which have rows for every fish"`
	EnvironmentBy string    `toml:"environment_by" oneof:"site stream basin" help:"the finest rows that the environment table may have"`
	SizeBreaksMM  []float64 `toml:"size_breaks_mm" above:"0" help:"lengths at which the size classes of truth/transitions begin, after the first, mm"`
}

// Default returns the value of every key that a scenario does not give: brook
// trout in a kilometre of New England stream, with every process on, surveyed
// each autumn. docs/models/world.md gives each value's source.
func Default() Scenario {
	return Scenario{
		Time: Time{Start: dataset.NewDate(2002, time.June, 1), Years: 10, BurnInYears: 5},
		Network: network.Options{
			Shape: "line", Sites: 20, SiteLengthM: 50, HeadwaterKm2: 3, ElevationM: 150, Slope: 0.03, Seed: 1,
		},
		Environment: habitat.DefaultEnvironment(),
		Habitat:     habitat.Default(),
		Options:     fish.Default(),
		Genetics:    genetics.Default(),
		Survey:      survey.Default(),
		Output:      Output{FishTables: true, EnvironmentBy: "site", SizeBreaksMM: []float64{95, 115, 135}},
	}
}

// Describe returns what the scenario's processes and its crew's errors do to the world, and their parameters.
func Describe(s *Scenario) *effect.Account {
	a := &effect.Account{}
	fish.Describe(s.Options, s.Habitat, a)
	for _, e := range survey.Errors(&s.Survey) {
		e.Describe(a)
	}
	return a
}
