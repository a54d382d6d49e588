package pattern

// A file of captures seldom holds every fish that the crew could have caught.
// What it leaves out must be left out of the simulated surveys too, or a rule of
// the crew's would be taken for a fact about the stream.

import (
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// noFishMM is longer than any trout.
const noFishMM = 9999

type blindSpots struct {
	onlyTagged, onlyRecaptured bool
}

// firstCaptures returns the fish that were tagged on being caught.
func firstCaptures(fish []Fish) (first []Fish) {
	seen := map[int]bool{0: true}
	for _, f := range fish {
		if !seen[f.Tag] {
			seen[f.Tag], first = true, append(first, f)
		}
	}
	return first
}

func (s *Survey) findBlindSpots() {
	fish, untagged, captures := s.Found.Fish, 0, map[int]int{}
	for _, f := range fish {
		if captures[f.Tag]++; f.Tag == 0 {
			untagged++
		}
	}
	s.findFirstCohort()
	if untagged == len(fish) {
		return
	}
	delete(captures, 0)
	once := 0
	for _, n := range captures {
		if n == 1 {
			once++
		}
	}
	s.blind.onlyTagged = untagged*200 <= len(fish)
	if s.blind.onlyRecaptured = s.blind.onlyTagged && len(captures) >= 100 && once*30 < len(captures); s.blind.onlyRecaptured {
		s.notef("hardly a fish was caught only once, so the file is taken to hold only those caught twice or more, and the simulated surveys are cut likewise")
		return
	}
	s.findLapses()
}

// findFirstCohort notices a file that begins with the fish hatched in its first year, though older ones come later.
func (s *Survey) findFirstCohort() {
	first, older, aged := math.Inf(1), 0, 0
	for _, f := range s.Found.Fish {
		if f.Cohort > 1000 {
			if first, aged = min(first, f.Cohort), aged+1; f.Cohort < float64(f.Date.Time().Year()) {
				older++
			}
		}
	}
	if aged >= 200 && older*5 > aged && first >= float64(s.Occasions[0].Date.Time().Year()) {
		s.FirstCohort = first
		s.notef("no fish is of a cohort before %g, when the survey began, so earlier cohorts are left out of the simulated surveys too", first)
	}
}

// findLapses notices the occasions on which no fish was tagged, or only fish longer than is usual in that season.
func (s *Survey) findLapses() {
	const leastFish, plainlyLongerMM = 20, 15
	caught, tagged, lengths := make([]int, len(s.Occasions)), make([]int, len(s.Occasions)), make([][]float64, len(s.Occasions))
	for i := range s.Found.Fish {
		caught[s.occasionOf(&s.Found.Fish[i])]++
	}
	first := firstCaptures(s.Found.Fish)
	for _, f := range first {
		o := s.occasionOf(&f)
		if tagged[o]++; f.LengthMM > 0 {
			lengths[o] = append(lengths[o], f.LengthMM)
		}
	}
	shortest := make([][]float64, len(s.Seasons))
	for i, list := range lengths {
		if season := s.Occasions[i].Season; len(list) >= leastFish {
			shortest[season] = append(shortest[season], slices.Min(list))
		}
	}
	var none, longer []string
	for i := range s.Occasions {
		switch o := &s.Occasions[i]; {
		case caught[i] >= leastFish && tagged[i]*50 < caught[i] && len(first)*8 > len(s.Found.Fish):
			o.LeastTagMM, none = noFishMM, append(none, "occasion "+o.Label)
		case s.blind.onlyTagged && len(lengths[i]) >= leastFish && slices.Min(lengths[i]) >= middle(shortest[o.Season])+plainlyLongerMM:
			o.LeastTagMM = slices.Min(lengths[i])
			longer = append(longer, fmt.Sprintf("%g mm on occasion %s", o.LeastTagMM, o.Label))
		}
	}
	if len(none) > 0 {
		s.notef("hardly a fish was tagged on %s, so the simulated crew tags none then", fault.List(none, 8))
	}
	if len(longer) > 0 {
		s.notef("no fish was tagged below %s, which is well above the usual, so the simulated crew does likewise", fault.List(longer, 8))
	}
}

// Tagging returns the least length and the share of fish that the crew tagged. It
// keeps the values given if the data are silent, or agree with them.
func (s *Survey) Tagging(leastMM, share float64) (float64, float64) {
	if !s.HasTags() {
		return leastMM, 0
	}
	if share == 0 {
		share = 1
	}
	first := firstCaptures(s.Found.Fish)
	if lengths := lengthsOf(first, func(*Fish) bool { return true }); len(lengths) >= 20 {
		if least := math.Floor(quantile(lengths, 0.01)); least < leastMM || least > leastMM+15 {
			leastMM = least
		}
	}
	if s.blind.onlyTagged {
		return leastMM, share
	}
	passedOver := 0
	for _, f := range s.Found.Fish {
		if f.Tag == 0 && !f.Removed && f.LengthMM >= leastMM && s.Occasions[s.occasionOf(&f)].LeastTagMM == 0 {
			passedOver++
		}
	}
	return leastMM, math.Round(1000*float64(len(first))/float64(len(first)+passedOver)) / 1000
}

// inFullView blanks a class's catches on the occasions when the data show only a part of it, which would pass for poor years.
func (s *Survey) inFullView(means []float64, class int) []float64 {
	const lifeYears = 3
	years := 0.0
	if class > 0 || len(s.Classes) == 1 {
		years = lifeYears
	}
	for i, o := range s.Occasions {
		if s.tallied && (s.blind.onlyTagged && o.LeastTagMM > 0 || float64(o.Date.Time().Year()) < s.FirstCohort+years) {
			means[i] = math.NaN()
		}
	}
	return means
}

// hide takes out of a simulated catch what the data leave out. Its fish are in order of time, with tags from 1 to tags.
func (s *Survey) hide(fish []Fish, tags int) []Fish {
	occasions, last := make([]int, tags+1), make([]int, tags+1) // on which each tag was seen
	kept := fish[:0]
	for _, f := range fish {
		o := s.occasionOf(&f)
		if f.Cohort < s.FirstCohort || f.Tag == 0 && s.blind.onlyTagged {
			continue
		}
		if kept = append(kept, f); last[f.Tag] != o+1 {
			occasions[f.Tag], last[f.Tag] = occasions[f.Tag]+1, o+1
		}
	}
	if s.blind.onlyRecaptured {
		kept = slices.DeleteFunc(kept, func(f Fish) bool { return occasions[f.Tag] < 2 })
	}
	return kept
}
