// Package fish holds a population of individual trout, and the processes of
// their lives: one file for each. schedule.go has the order of a day.
package fish

import "github.com/troutsim/troutsim/dataset"

// Fish is a copy of one fish's state.
type Fish struct {
	Origin
	// Site and Stage are indexes into the network's sites and the scenario's stages.
	Site, Stage int
	// Species is an index into [Population.Species].
	Species  int
	LengthMM float64
	// Floater is true if the fish holds no territory.
	Floater bool
	// Slot is a small number that no other living fish has. It is used again
	// after the fish has gone.
	Slot int

	index int // in its age group, when the copy was made
}

// Origin is what never changes about a fish.
type Origin struct {
	// ID counts fish from 1. Mother and Father are 0 if unknown.
	ID, Mother, Father int64
	// BirthDate is the day of hatching, and EntryDate the first day in the simulation.
	BirthDate, EntryDate dataset.Date
	// EntrySite is where a recruit was born, or where another fish came in.
	EntrySite int32
	// Cohort is the year of hatching.
	Cohort int16
	Female bool
	Source Source
}

// Source is how a fish came into the simulation.
type Source uint8

// The sources of fish.
const (
	Founder Source = iota
	Recruit
	Immigrant
	Transient
	Released
	Stocked
)

// Fate is how a fish left the simulation.
type Fate uint8

// The fates of fish.
const (
	Alive Fate = iota
	Died
	Emigrated
	Handling
	Harvested // kept by an angler
	Hooked    // put back by an angler, and dead of it
	Removed   // by managers
	Eaten     // by a larger fish
)

// Observer is told of events after they happen, in an order that does not
// depend on the number of threads.
type Observer interface {
	// Ended reports the end of any emigrant, and of any fish that is watched.
	Ended(f Fish, day dataset.Date, fate Fate)
	// Passed reports a watched fish that crossed the lower end of a site. It is
	// leaving if it has left the network.
	Passed(f Fish, day dataset.Date, site int, leaving bool)
}

// Ledger counts every fish that has come or gone.
type Ledger struct {
	entered [Stocked + 1]int64
	ended   [Eaten + 1]int64
}

// Entered returns the number of fish that have come from a source.
func (l *Ledger) Entered(source Source) int64 { return l.entered[source] }

// Ended returns the number of fish that have met a fate.
func (l *Ledger) Ended(fate Fate) int64 { return l.ended[fate] }

// Living returns the number of fish that have come and not gone.
func (l *Ledger) Living() (n int64) {
	for _, entered := range l.entered {
		n += entered
	}
	for _, ended := range l.ended {
		n -= ended
	}
	return n
}
