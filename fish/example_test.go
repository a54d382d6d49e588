package fish_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

// A program can run its own schedule. This one lets the starting fish live
// for a month, with no territories, spawning or survey.
func Example() {
	s := sim.Default()
	first := dataset.NewDate(2020, time.June, 1)
	net, err := network.New(s.Network, nil)
	if err != nil {
		log.Fatal(err)
	}
	conditions, err := habitat.NewConditions(s.Environment, nil, net, habitat.Period{First: first, Start: first, End: first + 30}, 1)
	if err != nil {
		log.Fatal(err)
	}
	p, err := fish.New(s.Options, fish.World{Network: net, Conditions: conditions, Habitat: s.Habitat}, 1)
	if err != nil {
		log.Fatal(err)
	}
	err = p.Found(first)
	for day := first; err == nil && day < first+30; day++ {
		err = p.Live(day)
	}
	if err != nil {
		log.Fatal(err)
	}
	ledger := p.Ledger()
	fmt.Println(ledger.Entered(fish.Founder), "began,", ledger.Ended(fish.Died), "died,", ledger.Ended(fish.Emigrated), "left and", ledger.Living(), "remain")
	// Output: 1346 began, 168 died, 4 left and 1174 remain
}
