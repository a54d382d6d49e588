package calibration

// Thousands of worlds are wanted, so a large survey is compared in part: some years of some streams.

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/network"
)

// piece is a connected part of the network, about some fished sites.
type piece struct {
	sites []int
	// fish is what a day costs there, and catch the mean catch in a metre of it.
	fish, catch float64
	visits      []int // by occasion
}

// fishAt guesses at what a day in each site costs, in fish: the stream holds three for each that is caught, fry included.
func (f *field) fishAt() []float64 {
	const perCaught, leastPerM, perSite = 3, 0.8, 10
	metres := f.meanVisitM() / cmp.Or(f.survey.Shortened, 1)
	if f.survey.Unsited {
		metres *= float64(len(f.net.Sites))
	}
	perM, fish := max(leastPerM, perCaught*f.survey.CatchPerVisit()/metres), make([]float64, len(f.net.Sites))
	for i, s := range f.net.Sites {
		fish[i] = perSite + perM*s.LengthM
	}
	return fish
}

func (f *field) fish() (sum float64) {
	for _, n := range f.fishAt() {
		sum += n
	}
	return sum
}

func (f *field) fishDays() float64 {
	return f.fish() * float64(f.scenario.Time.BurnInYears+f.scenario.Time.Years) * calendar.DaysPerYear
}

// sample returns the field itself if it is small enough, and otherwise the part that has most visits for its cost.
func (r *Run) sample(f *field) (*field, error) {
	if f.fishDays() <= r.MaxFishDays {
		return f, nil
	}
	pieces, share := f.pieces(), f.shortening()
	from, until, room := f.bestYears(pieces, r.MaxFishDays/share)
	chosen := choosePieces(pieces, from, until, room)
	inWorld, fished := make([]bool, len(f.net.Sites)), make([]bool, len(f.at))
	for _, p := range chosen {
		for _, site := range p.sites {
			inWorld[site] = true
		}
	}
	for i, site := range f.at {
		fished[i] = inWorld[site]
	}
	part := *f
	part.survey = f.survey.Restrict(fished, from, until)
	if share < 1 {
		part.survey.Shortened = share
		r.warnf("to make room for more sites, %.0f%% of each one's length is simulated, and its catch is scaled up", 100*share)
	}
	if slices.Contains(inWorld, false) || share < 1 {
		if err := part.crop(inWorld, share); err != nil {
			return nil, err
		}
	}
	part.at = []int{0}
	if !f.survey.Unsited {
		part.at = nil
		for _, site := range part.survey.Sites {
			whole, _ := f.net.Find(site.Name) // it was found before
			i, _ := part.net.Find(f.net.Sites[whole].Name)
			part.at = append(part.at, i)
		}
	}
	part.setYears(from > 0)
	if first, last := part.span(); part.record != nil && !f.weather.covers(f.record, first, last) {
		part.dropRecord()
	}
	part.listVisits()
	if first, last := part.span(); len(part.survey.Visits) < len(f.survey.Visits) {
		r.warnf("the whole survey would take about %.3g fish-days a world, so the patterns are those of %d of its %d visits: %d sites, from %s to %s. To use more, raise calibrate.max_fish_days",
			f.fishDays(), len(part.survey.Visits), len(f.survey.Visits), len(part.survey.Sites), first, last)
	}
	if len(part.net.Sites) < len(f.net.Sites) && len(part.net.Sites) > len(part.at) {
		r.warnf("only the %d sites within %d m of those fished are simulated, with closed ends", len(part.net.Sites), marginM)
	}
	if part.fishDays() > 2*r.MaxFishDays {
		r.warnf("a world still takes about %.3g fish-days, so this will be slow; choose fewer sites with --where", part.fishDays())
	}
	return &part, nil
}

// isScattered reports whether the survey is one of many sites, most of which were fished once, and with no tags.
func (f *field) isScattered() bool {
	return !f.survey.Unsited && !f.survey.HasTags() && 2*len(f.survey.Visits) < 3*len(f.survey.Sites)
}

// shortening returns the share of each site's length to simulate. A scattered survey learns more from
// many sites than from long ones, so long as chance adds little to the differences between their catches.
func (f *field) shortening() float64 {
	const leastM, leastCatch = 100, 40
	if !f.isScattered() {
		return 1
	}
	return min(1, max(leastM/f.meanVisitM(), leastCatch/f.survey.CatchPerVisit()))
}

func (f *field) meanVisitM() (metres float64) {
	for _, v := range f.survey.Visits {
		metres += f.net.Sites[f.at[v.Site]].LengthM / float64(len(f.survey.Visits))
	}
	return metres
}

// marginM is how much water is kept about a fished site.
const marginM = 500

// nearSites marks the fished sites, and those about them unless the survey is scattered.
func (f *field) nearSites() []bool {
	net, near := f.net, make([]bool, len(f.net.Sites))
	var spread func(site, from int, leftM float64)
	spread = func(site, from int, leftM float64) {
		near[site] = true
		for _, next := range append(slices.Clone(net.Upstream(site)), net.Sites[site].Downstream) {
			if next != network.Outlet && next != from && leftM > 0 {
				spread(next, site, leftM-net.Sites[next].LengthM)
			}
		}
	}
	scattered := f.isScattered()
	for _, site := range f.at {
		if near[site] = true; !scattered {
			spread(site, site, marginM)
		}
	}
	return near
}

func (f *field) pieces() []*piece {
	net, s, near, apart := f.net, f.survey, f.nearSites(), f.isScattered()
	var pieces []*piece
	byMouth, pieceOf, fish := map[int]*piece{}, make([]*piece, len(net.Sites)), f.fishAt()
	for site := range net.Sites {
		mouth := site
		for below := net.Sites[site].Downstream; !apart && below != network.Outlet && near[below]; below = net.Sites[below].Downstream {
			mouth = below
		}
		if s.Unsited {
			mouth = 0
		} else if !near[site] {
			continue
		}
		if byMouth[mouth] == nil {
			byMouth[mouth] = &piece{visits: make([]int, len(s.Occasions))}
			pieces = append(pieces, byMouth[mouth])
		}
		p := byMouth[mouth]
		p.sites, p.fish, pieceOf[site] = append(p.sites, site), p.fish+fish[site], p
	}
	metres := map[*piece]float64{}
	for i, v := range s.Visits {
		p := pieceOf[f.at[v.Site]]
		p.visits[v.Occasion]++
		p.catch, metres[p] = p.catch+s.Catch(i), metres[p]+net.Sites[f.at[v.Site]].LengthM
	}
	for _, p := range pieces {
		p.catch /= metres[p]
	}
	return pieces
}

// bestYears returns the run of occasions, of about four years or more, that gives most visits within the budget, and the fish that it has room for.
func (f *field) bestYears(pieces []*piece, fishDays float64) (from, until int, room float64) {
	const leastDays = 1000
	occasions, best := f.survey.Occasions, -1.0
	for first := range occasions {
		visits, fish, fished, pieceCount := 0.0, 0.0, make([]bool, len(pieces)), 0.0
		for last := first; last < len(occasions); last++ {
			for i, p := range pieces {
				if visits += float64(p.visits[last]); p.visits[last] > 0 && !fished[i] {
					fished[i], fish, pieceCount = true, fish+p.fish, pieceCount+1
				}
			}
			days := occasions[last].Date - occasions[first].Date
			if days < min(leastDays, occasions[len(occasions)-1].Date-occasions[0].Date) {
				continue
			}
			affordable := fishDays / (float64(days) + float64(f.scenario.Time.BurnInYears+1)*calendar.DaysPerYear)
			// A piece cannot be split, so years that leave no room for a whole one count for far less.
			if value := visits * min(1, affordable/fish) * math.Pow(min(1, affordable*pieceCount/fish), 10); value >= best {
				best, from, until, room = value, first, last+1, affordable
			}
		}
	}
	return from, until, room
}

// choosePieces takes pieces that were fished in those years, and whose catches are spread as those of the whole survey are.
func choosePieces(all []*piece, from, until int, room float64) (chosen []*piece) {
	slices.SortStableFunc(all, func(a, b *piece) int { return cmp.Compare(a.catch, b.catch) })
	fished := slices.DeleteFunc(slices.Clone(all), func(p *piece) bool { return slices.Max(p.visits[from:until]) == 0 })
	fish := 0.0
	for _, p := range fished {
		fish += p.fish
	}
	n := min(len(fished), max(1, int(room/fish*float64(len(fished)))))
	for k := range n {
		wanted := all[(2*k+1)*len(all)/(2*n)].catch
		p := slices.MinFunc(fished, func(a, b *piece) int { return cmp.Compare(math.Abs(a.catch-wanted), math.Abs(b.catch-wanted)) })
		chosen, fished = append(chosen, p), slices.DeleteFunc(fished, func(other *piece) bool { return other == p })
	}
	return chosen
}

// crop cuts the network down to a share of the length of some sites, and closes the cuts.
func (f *field) crop(kept []bool, share float64) (err error) {
	if f.sites == nil {
		f.useTable(f.net.Table())
	}
	var rows []int
	var below []string
	var up, down, lengthM []float64
	for i, s := range f.net.Sites {
		if !kept[i] {
			continue
		}
		name := ""
		if s.Downstream != network.Outlet && kept[s.Downstream] {
			name = f.net.Sites[s.Downstream].Name
		} else if s.Downstream != network.Outlet {
			s.PassUp, s.PassDown = 0, 0
		}
		rows, below, up, down = append(rows, i), append(below, name), append(up, s.PassUp), append(down, s.PassDown)
		lengthM = append(lengthM, share*s.LengthM)
	}
	if e := &f.scenario.Environment; e.GaugeDrainageKm2 == 0 {
		e.GaugeDrainageKm2 = f.net.Sites[mainOutlet(f.net)].DrainageKm2
	}
	f.sites = f.sites.Select(rows).With(dataset.TextColumn("downstream", below), dataset.NumberColumn("length_m", lengthM),
		dataset.NumberColumn("pass_up", up), dataset.NumberColumn("pass_down", down))
	if f.net, err = network.FromTable(f.sites); err != nil {
		return err
	}
	f.keepWhatIsThere()
	return nil
}
