package cjs

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Censoring takes a fish that is never seen or heard again to have had no chance
// to leave, and so overstates its chance of being alive. Here leaving competes with
// death (Prentice et al. 1978, Biometrics 34:541): on each day a fish may die, and
// if it does not it may leave. An interval then has three ends: the fish is heard
// leaving, it is still there, or it has vanished, being dead or gone unheard.
//
// That is two gates in a row. The antenna is like an occasion, at which to be
// caught is to be heard; then comes an interval, whose survival is that of a fish
// not heard. So the chains serve as they are, with other predictors.

// leaving is the part of a design that lets fish leave.
type leaving struct {
	*rate
	efficiency float64 // the chance that a leaving fish is heard
	stays      []stay
	stayOf     map[int32]int // by gate
	chains     *chains       // the design's gates, then an antenna for each stay
}

// stay is an interval's gate, with the fish whose time in it is known.
type stay struct {
	gate, row int32
	days      int
	through   float64 // fish that were there from its start to its end
	departed  []departure
}

func (s *survey) newLeaving(m Model) (*leaving, error) {
	switch {
	case m.Antenna != "exact" && m.Leaving != "":
		return nil, fault.Keyf("leaving", "only the exact use of an antenna has a rate of leaving; give --antenna exact, or leave it out")
	case m.Antenna != "exact" && m.AntennaDetection != 0:
		return nil, fault.Keyf("antenna_detection", "only the exact use of an antenna allows for fish that it misses; give --antenna exact, or leave it out")
	case m.Antenna != "exact":
		return nil, nil
	}
	if err := s.requireDays("antenna"); err != nil {
		return nil, err
	}
	r, err := s.newRate("leaving", m.Leaving)
	return &leaving{rate: r, efficiency: cmp.Or(m.AntennaDetection, 1), stayOf: map[int32]int{}}, err
}

// withinStudy puts each fish's day of leaving no earlier than its last release. A
// fish that left after the last occasion is, like any other, not known to have lived until it.
func (d *design) withinStudy() {
	dates, heard, late := d.set.Dates, 0, 0
	for i, day := range d.left {
		switch released := dates[d.set.Fish[i].Last().Occasion]; {
		case day == dataset.NoDate:
		case max(day, released) >= dates[len(dates)-1]:
			d.left[i] = dataset.NoDate
			late++
		default:
			d.left[i] = max(day, released)
			heard++
		}
	}
	if heard == 0 {
		d.leaving = nil
		d.warnf("no tagged fish was last heard leaving between its release and the last occasion, so the rate of leaving is taken to be 0; " +
			"if some left, check the antenna's tags and its leaving column")
		return
	}
	d.notef("%d fish were last heard leaving at an antenna, which is taken to hear %.4g%% of those that leave; leaving competes with death", heard, 100*d.leaving.efficiency)
	if late > 0 {
		d.notef("%d more left after the last occasion, and their records are not used", late)
	}
}

// add gives a new gate its stay. Row holds the variables of leaving.
func (l *leaving) add(gate int32, row []float64, occasion int, dates []dataset.Date) {
	l.stayOf[gate] = len(l.stays)
	l.stays = append(l.stays, stay{gate: gate, row: l.rate.add(row, occasion, dates[occasion]), days: int(dates[occasion+1] - dates[occasion])})
}

// bind adds the parameters to a design that has all its fish, and lays out the chains.
func (l *leaving) bind(d *design) error {
	if err := l.rate.bind(d.model, d.set.Occasions); err != nil {
		return err
	}
	gates := slices.Clone(d.gates)
	heard, fishDays := 0.0, 1.0
	for i := range l.stays {
		s := &l.stays[i]
		s.row, s.through = l.part.Row[s.row], gates[s.gate].exposed
		fishDays += s.through * float64(s.days)
		gates[s.gate] = gate{span: 1}
		gates = append(gates, gate{detection: true, span: 1})
	}
	for _, gone := range d.departed {
		s := &l.stays[l.stayOf[gone.gate]]
		s.through, s.departed = s.through-gone.fish*(1-gone.rest), append(s.departed, gone)
		heard += gone.fish
	}
	l.part.StartAt(math.Log(heard / fishDays))
	l.part.SetPrior(infer.Normal(0, 10))

	links, index := make([]link, 1), make([]int32, len(d.needed.links))
	for i, old := range d.needed.links[1:] {
		if old.next = index[old.next]; !gates[old.gate].detection {
			links = append(links, link{gate: old.gate, next: old.next})
			old.gate, old.next = int32(len(d.gates)+l.stayOf[old.gate]), int32(len(links)-1)
		}
		index[i+1], links = int32(len(links)), append(links, old)
	}
	l.chains = &chains{gates: gates, links: links}
	return nil
}

// effectsCompete reports whether a random effect acts through the competition, and so does not simply add to a gate's predictor.
func (d *design) effectsCompete() bool {
	return d.leaving != nil && len(d.survival.part.Groups)+len(d.leaving.part.Groups) > 0
}

// addInformation adds the curvature that the days on which fish are known to have stayed give the rate of leaving.
func (l *leaving) addInformation(theta, info []float64) {
	p, n := l.part, len(theta)
	eta, weight, move := make([]float64, p.Rows), make([]float64, p.Rows), make([]float64, p.Rows)
	p.Predict(theta, eta)
	for _, s := range l.stays {
		fishDays, chance := s.through*float64(s.days), infer.Logit.Inverse(eta[s.row])
		for _, gone := range s.departed {
			fishDays += gone.fish * float64(gone.day+1)
		}
		weight[s.row] += fishDays * chance * (1 - chance)
	}
	linear := p.Predictor
	linear.X.Offset = nil
	for i := p.First; i < p.First+len(p.Terms); i++ {
		unit := make([]float64, n)
		unit[i] = 1
		linear.Predict(unit, move)
		for row, w := range weight {
			move[row] *= w
		}
		p.AddGradient(move, info[i*n:][:n])
	}
}
