package pattern

// The patterns of tagged fish.

import (
	"fmt"
	"math"
)

// farM is the distance from which a move counts as long.
const farM = 200

var (
	meanGrowth    = &Kind{"growth", "mm a day", Growth, Core, linear, 10}
	growthSlope   = &Kind{"growth against length", "mm a day for each 100 mm", Growth, Plain, linear, 30}
	growthSpread  = &Kind{"spread of growth", "SD, mm a day", Growth, Plain, positive, 20}
	nextRecapture = &Kind{"recapture on the next occasion", "share of those released", Survival, Core, share, 30}
	lateRecapture = &Kind{"later recapture", "share of those released", Survival, Plain, share, 60}
	caughtAlive   = &Kind{"capture of fish known to be alive", "share", Capture, Core, share, 20}
	caughtSpread  = &Kind{"spread of that capture", "SD of its logit between occasions", Capture, Plain, positive, 3}
	moved         = &Kind{"share that moved", "share of recaptures", Movement, Core, share, 20}
	movedM        = &Kind{"distance moved", "geometric mean, m", Movement, Plain, positive, 15}
	movedFar      = &Kind{fmt.Sprintf("share that moved over %d m", farM), "share of recaptures", Movement, Plain, share, 60}
	changedStream = &Kind{"share in another stream", "share of recaptures", Movement, Plain, share, 60}
)

// recapture is two captures of a fish, with none between.
type recapture struct{ from, to *Fish }

func (s *Survey) recaptures(fish []Fish) (pairs []recapture) {
	last := make([]*Fish, highestTag(fish)+1)
	for i := range fish {
		f := &fish[i]
		if f.Tag > 0 && last[f.Tag] != nil {
			pairs = append(pairs, recapture{last[f.Tag], f})
		}
		last[f.Tag] = f
	}
	return pairs
}

func (s *Survey) tagPatterns(l *list, fish []Fish) {
	if len(s.Occasions) < 2 || !s.HasTags() {
		return
	}
	pairs := s.recaptures(fish)
	s.growthPatterns(l, pairs)
	s.recapturePatterns(l, fish, pairs)
	s.capturePatterns(l, pairs)
	if len(s.Sites) > 1 {
		s.movementPatterns(l, pairs)
	}
}

// growthPatterns are of the fish caught on one occasion and the next, by the seasons of the two.
func (s *Survey) growthPatterns(l *list, pairs []recapture) {
	const leastDays = 20 // below which a gain is mostly error
	n := len(s.Seasons)
	lengths, rates := make([][]float64, n*n), make([][]float64, n*n)
	for _, p := range pairs {
		days := float64(p.to.Date - p.from.Date)
		if gain := p.to.LengthMM - p.from.LengthMM; s.occasionOf(p.to) == s.occasionOf(p.from)+1 && days >= leastDays && !math.IsNaN(gain) {
			i := s.seasonOf(p.from)*n + s.seasonOf(p.to)
			lengths[i], rates[i] = append(lengths[i], p.from.LengthMM/100), append(rates[i], gain/days)
		}
	}
	for i := range rates {
		name, fish := s.Seasons[i/n]+" to "+s.Seasons[i%n], float64(len(rates[i]))
		_, slope, scatter := line(lengths[i], tamed(rates[i]))
		l.add(meanGrowth, mean(rates[i]), fish, name)
		l.add(growthSlope, slope, fish, name)
		l.add(growthSpread, scatter, fish, name)
	}
}

// recapturePatterns give the share of releases that were next caught one, two, or three or more occasions later.
func (s *Survey) recapturePatterns(l *list, fish []Fish, pairs []recapture) {
	classes := len(s.Classes)
	next, later := make([]ratio, len(s.Seasons)*classes), [2]ratio{}
	for i := range fish {
		f := &fish[i]
		left := len(s.Occasions) - 1 - s.occasionOf(f)
		if f.Tag == 0 || f.Removed || left == 0 {
			continue
		}
		if f.Class >= 0 {
			next[s.seasonOf(f)*classes+f.Class].in++
		}
		for k := range min(2, left-1) {
			later[k].in++
		}
	}
	for _, p := range pairs {
		if lag := s.occasionOf(p.to) - s.occasionOf(p.from); lag > 1 {
			later[min(lag, 3)-2].of++
		} else if p.from.Class >= 0 && !p.from.Removed {
			next[s.seasonOf(p.from)*classes+p.from.Class].of++
		}
	}
	for i, r := range next {
		l.add(nextRecapture, r.share(), r.in, part(s.Seasons, i/classes), part(s.Classes, i%classes))
	}
	l.add(lateRecapture, later[0].share(), later[0].in, "after 2 occasions")
	l.add(lateRecapture, later[1].share(), later[1].in, "after 3 or more")
}

// capturePatterns are of the fish caught both before and after an occasion (Manly & Parr 1968).
func (s *Survey) capturePatterns(l *list, pairs []recapture) {
	byOccasion, bySeason, seenBefore := make([]ratio, len(s.Occasions)), make([]ratio, len(s.Seasons)), map[int]bool{}
	note := func(occasion int, caught bool) {
		byOccasion[occasion].add(caught)
		bySeason[s.Occasions[occasion].Season].add(caught)
	}
	for _, p := range pairs {
		if seenBefore[p.from.Tag] {
			note(s.occasionOf(p.from), true)
		}
		seenBefore[p.from.Tag] = true
		for missed := s.occasionOf(p.from) + 1; missed < s.occasionOf(p.to); missed++ {
			note(missed, false)
		}
	}
	for season, r := range bySeason {
		l.add(caughtAlive, r.share(), r.in, part(s.Seasons, season))
	}
	spread, occasions := logitSpread(byOccasion)
	l.add(caughtSpread, spread, occasions)
}

func (s *Survey) movementPatterns(l *list, pairs []recapture) {
	var left, far, crossed ratio
	var logs []float64
	for _, p := range pairs {
		a, b := s.Visits[p.from.Visit].Site, s.Visits[p.to.Visit].Site
		m := 0.0
		if a != b {
			if m = s.DistanceM(a, b); !math.IsInf(m, 0) {
				logs = append(logs, math.Log(m))
			}
		}
		left.add(a != b)
		far.add(m > farM)
		crossed.add(s.Sites[a].Stream != s.Sites[b].Stream)
	}
	l.add(moved, left.share(), left.in)
	l.add(movedM, math.Exp(mean(logs)), float64(len(logs)))
	l.add(movedFar, far.share(), far.in)
	for _, site := range s.Sites {
		if site.Stream != s.Sites[0].Stream {
			l.add(changedStream, crossed.share(), crossed.in)
			break
		}
	}
}
