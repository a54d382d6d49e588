// Package pattern reads a field survey, sees simulated fish as its crew would
// have seen them, and sums either up as patterns (Grimm et al. 2005).
package pattern

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Survey is what a crew did, and what it found.
type Survey struct {
	// Path names the data in messages.
	Path      string
	Sites     []Site
	Occasions []Occasion
	Visits    []Visit
	// Seasons are the times of year of the occasions, and Classes the kinds of fish that are counted apart, youngest first.
	Seasons, Classes []string
	// Unsited says that the data name no sites. Their one site then stands for all that the scenario fishes.
	Unsited bool
	// HasPasses says that the data tell passes apart, and Repeats that fish were put back between them.
	HasPasses, Repeats bool
	// KnowsPasses says that the data give each visit's number of passes.
	KnowsPasses bool
	// FirstCohort, if it is not 0, is the earliest that the data hold, though the stream had older fish.
	FirstCohort float64
	// Network is the data's own sites table, if it links the sites, and Record their daily weather.
	Network, Record *dataset.Table
	// Notes say what had to be assumed.
	Notes []string
	Found Sample
	// Shortened, if it is not 0, is the share of each site's length that is simulated. Simulated counts are scaled up to the whole.
	Shortened float64
	// DistanceM is the distance by water between two sites. Whoever has the network sets it.
	DistanceM func(a, b int) float64

	// unseen tells the simulated species that the data leave out.
	unseen  func(species string) bool
	classes classifier
	blind   blindSpots
	// tallied says that the counts are of the sample's fish alone, and so share their blind spots.
	tallied bool
}

// Site is a place that was fished. A measure that is not known is NaN.
type Site struct {
	Name, Stream    string
	LengthM, WidthM float64
}

// Occasion is a round of visits.
type Occasion struct {
	Label  string
	Date   dataset.Date
	Season int

	// LeastTagMM is the length below which no fish was tagged, if that was more than usual; otherwise 0.
	LeastTagMM float64
}

// Visit is a site's fishing on an occasion. Visits are in order of occasion, then site.
type Visit struct {
	Site, Occasion, Passes int
	Date                   dataset.Date
}

// Sample is the catch of one survey, real or simulated.
type Sample struct {
	// Counts are by visit, then class, then pass. NaN is a count that was not made.
	Counts [][]float64
	// Fish are those handled one by one, in order of occasion. A tag is there once an occasion.
	Fish []Fish
}

// Fish is a fish in the hand. Tag is 0 for none, Pass 0 if unknown, and Class −1 if unknown.
type Fish struct {
	Visit, Pass, Class, Tag   int
	Date                      dataset.Date
	LengthMM, WeightG, Cohort float64
	Removed                   bool
}

func (s *Survey) occasionOf(f *Fish) int { return s.Visits[f.Visit].Occasion }

func (s *Survey) seasonOf(f *Fish) int { return s.Occasions[s.occasionOf(f)].Season }

// cell is the place of a class's pass among a visit's counts.
func (s *Survey) cell(visit, class, pass int) int { return class*s.Visits[visit].Passes + pass - 1 }

// emptyCounts returns the same number for every class and pass of every visit.
func (s *Survey) emptyCounts(fill float64) [][]float64 {
	counts := make([][]float64, len(s.Visits))
	for i, v := range s.Visits {
		counts[i] = slices.Repeat([]float64{fill}, v.Passes*len(s.Classes))
	}
	return counts
}

// tally counts fish. Those of unknown class are shared among the classes as their occasion's other fish are.
func (s *Survey) tally(fish []Fish) [][]float64 {
	counts, classes := s.emptyCounts(0), len(s.Classes)
	known, all := make([]float64, len(s.Occasions)*classes), make([]float64, len(s.Occasions))
	for i := range fish {
		if f := &fish[i]; f.Class >= 0 {
			known[s.occasionOf(f)*classes+f.Class]++
			all[s.occasionOf(f)]++
		}
	}
	for i := range fish {
		switch f := &fish[i]; {
		case f.Pass < 1 || f.Pass > s.Visits[f.Visit].Passes:
		case f.Class >= 0:
			counts[f.Visit][s.cell(f.Visit, f.Class, f.Pass)]++
		default:
			for class := range classes {
				o := s.occasionOf(f)
				counts[f.Visit][s.cell(f.Visit, class, f.Pass)] += (known[o*classes+class] + 1e-9) / (all[o] + 1e-9*float64(classes))
			}
		}
	}
	return counts
}

func highestTag(fish []Fish) (tag int) {
	for i := range fish {
		tag = max(tag, fish[i].Tag)
	}
	return tag
}

// once keeps each tag's first capture of an occasion or, if byPass, of each pass. The fish are in order of time.
func (s *Survey) once(fish []Fish, byPass bool) []Fish {
	last, kept := make([][2]int, highestTag(fish)+1), make([]Fish, 0, len(fish))
	for _, f := range fish {
		now := [2]int{s.occasionOf(&f) + 1, 0}
		if byPass {
			now[1] = f.Pass
		}
		if f.Tag == 0 || last[f.Tag] != now {
			last[f.Tag], kept = now, append(kept, f)
		}
	}
	return kept
}

// Restrict returns the survey of some sites alone (nil is all), on the occasions from one up to another.
func (s *Survey) Restrict(sites []bool, from, until int) *Survey {
	r := *s
	r.Sites, r.Occasions, r.Visits, r.Found = nil, nil, nil, Sample{}
	wanted := func(v Visit) bool { return (sites == nil || sites[v.Site]) && v.Occasion >= from && v.Occasion < until }
	siteIndex, occasionIndex, visitIndex := map[int]int{}, map[int]int{}, map[int]int{}
	for i, site := range s.Sites {
		if slices.ContainsFunc(s.Visits, func(v Visit) bool { return v.Site == i && wanted(v) }) {
			siteIndex[i], r.Sites = len(r.Sites), append(r.Sites, site)
		}
	}
	var dates [][]dataset.Date
	for i, v := range s.Visits {
		if !wanted(v) {
			continue
		}
		if _, known := occasionIndex[v.Occasion]; !known {
			occasionIndex[v.Occasion], r.Occasions, dates = len(r.Occasions), append(r.Occasions, s.Occasions[v.Occasion]), append(dates, nil)
		}
		v.Site, v.Occasion = siteIndex[v.Site], occasionIndex[v.Occasion]
		visitIndex[i], r.Visits, r.Found.Counts = len(r.Visits), append(r.Visits, v), append(r.Found.Counts, s.Found.Counts[i])
		dates[v.Occasion] = append(dates[v.Occasion], v.Date)
	}
	for i := range r.Occasions {
		r.Occasions[i].Date = middle(dates[i])
	}
	for _, f := range s.Found.Fish {
		if i, kept := visitIndex[f.Visit]; kept {
			f.Visit = i
			r.Found.Fish = append(r.Found.Fish, f)
		}
	}
	if r.blind.onlyRecaptured && r.tallied && len(r.Found.Fish) < len(s.Found.Fish) {
		r.Found.Fish = r.hide(r.Found.Fish, highestTag(r.Found.Fish))
		r.Found.Counts = r.tally(r.Found.Fish)
	}
	return &r
}

// middle returns the lower median, and sorts the list.
func middle[T cmp.Ordered](list []T) T {
	slices.Sort(list)
	return list[(len(list)-1)/2]
}

// HasTags reports whether any fish was tagged.
func (s *Survey) HasTags() bool {
	return slices.ContainsFunc(s.Found.Fish, func(f Fish) bool { return f.Tag > 0 })
}

// CatchPerVisit is the mean number of fish caught in a visit.
func (s *Survey) CatchPerVisit() (mean float64) {
	for visit := range s.Visits {
		mean += s.Catch(visit) / float64(len(s.Visits))
	}
	return mean
}

// Catch is the number of fish caught in a visit.
func (s *Survey) Catch(visit int) (fish float64) {
	for _, n := range s.Found.Counts[visit] {
		if !math.IsNaN(n) {
			fish += n
		}
	}
	return fish
}

// SiteCatches returns each site's catch, over what the means of its occasions would give at its length.
// It is drawn towards 1 as by one fish, and is of all classes together.
func (s *Survey) SiteCatches(lengthM []float64) []float64 {
	fish, metres := make([]float64, len(s.Occasions)), make([]float64, len(s.Occasions))
	caught, due := make([]float64, len(s.Sites)), make([]float64, len(s.Sites))
	for i, v := range s.Visits {
		n := s.Catch(i)
		fish[v.Occasion], metres[v.Occasion], caught[v.Site] = fish[v.Occasion]+n, metres[v.Occasion]+lengthM[v.Site], caught[v.Site]+n
	}
	for _, v := range s.Visits {
		due[v.Site] += lengthM[v.Site] * fish[v.Occasion] / metres[v.Occasion]
	}
	for site := range caught {
		caught[site] = (caught[site] + 1 + due[site]/20) / (due[site] + 1)
	}
	return caught
}

// Moves returns the sites of each capture of a tagged fish and of its next.
func (s *Survey) Moves() (moves [][2]int) {
	for _, p := range s.recaptures(s.Found.Fish) {
		moves = append(moves, [2]int{s.Visits[p.from.Visit].Site, s.Visits[p.to.Visit].Site})
	}
	return moves
}
