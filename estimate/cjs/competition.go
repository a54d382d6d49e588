package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// competition turns the predictors of survival into those of the two gates that
// leaving.go describes. It holds working memory, so it serves one goroutine.
type competition struct {
	*leaving
	design *design
	shares *shares // nil if the hazard of death is the same on all days of an interval
	theta  []float64
	eta    []float64 // the logit of leaving on a day, by row
	risks  []risk    // by stay
	// known is the log-likelihood of the days on which fish are known to have stayed or left.
	known float64
	// These are by day, for one stay: its share of the hazard of death, the gradient in
	// that, and the chance of being there to leave, having lived through the day.
	share, dShare, ready []float64
}

// risk is a stay at given predictors.
type risk struct {
	death, slope float64 // the interval's hazard of death, and its derivative in the predictor
	chance, goes float64 // of leaving on a day, and that as a hazard
	// These are the chances of the three ends.
	heard, there, vanished float64
	// byDeath and byGoing are minus the derivatives of heard in death, and in goes with chance held.
	byDeath, byGoing float64
}

// tiny keeps the logarithm of a chance finite.
const tiny = 1e-300

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func (d *design) newCompetition(h *hazards) *competition {
	l, longest := d.leaving, 0
	for _, s := range l.stays {
		longest = max(longest, s.days)
	}
	c := &competition{
		leaving: l, design: d, eta: make([]float64, l.part.Rows), risks: make([]risk, len(l.stays)),
		share: make([]float64, longest), dShare: make([]float64, longest), ready: make([]float64, longest),
	}
	if h != nil {
		c.shares = newShares(h)
	}
	return c
}

// transform rewrites each interval's predictor in x, and sets its antenna's.
func (c *competition) transform(theta, x []float64) {
	c.theta, c.known = append(c.theta[:0], theta...), 0
	c.part.Predict(theta, c.eta)
	if c.shares != nil {
		c.shares.update()
	}
	antennas := x[len(c.design.gates):]
	for i := range c.stays {
		s, r := &c.stays[i], &c.risks[i]
		logit, span, eta := x[s.gate], c.design.gates[s.gate].span, c.eta[s.row]
		*r = risk{death: span * softplus(-logit), slope: -span * infer.Logit.Inverse(-logit), chance: infer.Logit.Inverse(eta), goes: softplus(eta)}
		c.follow(s, r)
		logThere := -r.death - r.goes*float64(s.days)
		x[s.gate], antennas[i] = logThere-math.Log(r.vanished), math.Log(r.heard/(r.there+r.vanished))
		c.known += s.through * logThere
		for _, gone := range s.departed {
			c.known += gone.fish * (math.Log(c.efficiency) - softplus(-eta) - r.death*floats.Sum(c.share[:gone.day+1]) - r.goes*float64(gone.day))
		}
	}
}

// follow takes a fish through a stay's days, and completes its risk. It leaves share and ready set.
func (c *competition) follow(s *stay, r *risk) {
	share := c.share[:s.days]
	if c.shares != nil {
		c.shares.of(s.gate, share)
	} else {
		for k := range share {
			share[k] = 1 / float64(s.days)
		}
	}
	var dead, ready, byDeath, byGoing, elapsed, dies float64
	there := 1.0
	for k, part := range share {
		if k == 0 || part != share[k-1] {
			dies = -math.Expm1(-r.death * part)
		}
		dead, there, elapsed = dead+there*dies, there*(1-dies), elapsed+part
		c.ready[k] = there
		ready, byDeath, byGoing = ready+there, byDeath+there*elapsed, byGoing+there*float64(k)
		there *= 1 - r.chance
	}
	hears := c.efficiency * r.chance
	r.heard, r.there, r.vanished = max(hears*ready, tiny), there, max(dead+(r.chance-hears)*ready, tiny)
	r.byDeath, r.byGoing = hears*byDeath, hears*byGoing
}

// pullBack turns dx, a gradient in what transform last wrote, into one in what it
// read. It includes the gradient of known, and adds what does not pass through x to grad.
func (c *competition) pullBack(dx, grad []float64) {
	clear(c.eta)
	antennas := dx[len(c.design.gates):]
	for i := range c.stays {
		s, r := &c.stays[i], &c.risks[i]
		// The chance of vanishing is 1 less the other two.
		dHeard := antennas[i]*(1/r.heard+1/(r.there+r.vanished)) + dx[s.gate]/r.vanished
		dLogThere := dx[s.gate]*(1+r.there/r.vanished) + s.through
		dDeath, dGoes := -dLogThere-dHeard*r.byDeath, -dLogThere*float64(s.days)-dHeard*r.byGoing
		dLogChance := dHeard * r.heard
		if c.shares != nil {
			c.pullBackShares(s, r, dHeard)
		}
		for _, gone := range s.departed {
			elapsed := float64(gone.day+1) / float64(s.days)
			if c.shares != nil {
				elapsed = floats.Sum(c.share[:gone.day+1])
			}
			dDeath, dGoes, dLogChance = dDeath-gone.fish*elapsed, dGoes-gone.fish*float64(gone.day), dLogChance+gone.fish
		}
		dx[s.gate] = dDeath * r.slope
		c.eta[s.row] += dGoes*r.chance + dLogChance*(1-r.chance)
	}
	c.part.AddGradient(c.eta, grad)
	if c.shares != nil {
		c.shares.addGradient(grad)
	}
}

// pullBackShares passes on the gradient in when, within a stay, deaths fall. A
// day's deaths take from those who would leave on it or after it.
func (c *competition) pullBackShares(s *stay, r *risk, dHeard float64) {
	c.follow(s, r)
	dShare := floats.ScaleTo(c.dShare[:s.days], dHeard*c.efficiency*r.chance, c.ready[:s.days])
	for _, gone := range s.departed {
		dShare[gone.day] += gone.fish
	}
	later := 0.0
	for k, d := range slices.Backward(dShare) {
		later += d
		dShare[k] = -r.death * later
	}
	c.shares.add(s.gate, dShare)
}

// derivative is that of the predictors along a direction, by central differences, which are ample for a standard error.
func (c *competition) derivative(direction, move []float64) {
	e, theta, below := c.design.newLikelihood(), make([]float64, len(c.theta)), make([]float64, len(move))
	step := 1e-5 / max(floats.Norm(direction, math.Inf(1)), tiny)
	e.predict(floats.AddScaledTo(theta, c.theta, step, direction), move)
	e.predict(floats.AddScaledTo(theta, c.theta, -step, direction), below)
	floats.Sub(move, below)
	floats.Scale(0.5/step, move)
}

// shares divides each interval's hazard of death among its days, as the daily rate
// does. Terms on the interval's logit thus scale all its days alike.
type shares struct {
	*hazards
	byDay, dByDay []float64 // by row of the rate, before equal rows are merged
	byRow         []float64 // by distinct row
	mixes         []mix     // by gate
}

// mix gives a gate's values from those of the courses from first on.
type mix struct {
	first   int
	weights []float64
}

func newShares(h *hazards) *shares {
	s := &shares{
		hazards: h, byDay: make([]float64, len(h.part.Row)), dByDay: make([]float64, len(h.part.Row)),
		byRow: make([]float64, h.part.Rows), mixes: make([]mix, len(h.logit)),
	}
	for _, spell := range h.spells {
		for i, j := range spell.gates {
			s.mixes[j] = mix{spell.first, spell.weights[i*spell.nodes:][:spell.nodes]}
		}
	}
	return s
}

func (s *shares) course(c int, values []float64) []float64 {
	return values[s.courses[c]:s.courses[c+1]]
}

// update follows hazards.addLogits.
func (s *shares) update() {
	for row, odds := range s.odds {
		s.byRow[row] = math.Log1p(odds)
	}
	for c, hazard := range s.hazard {
		share := s.course(c, s.byDay)
		for k, row := range s.days(c) {
			share[k] = s.byRow[row] / hazard
		}
	}
}

// of sets a gate's shares.
func (s *shares) of(gate int32, share []float64) {
	clear(share)
	for k, w := range s.mixes[gate].weights {
		floats.AddScaled(share, w, s.course(s.mixes[gate].first+k, s.byDay))
	}
}

// add gathers a gradient in a gate's shares.
func (s *shares) add(gate int32, dShare []float64) {
	for k, w := range s.mixes[gate].weights {
		floats.AddScaled(s.course(s.mixes[gate].first+k, s.dByDay), w, dShare)
	}
}

// addGradient takes all that add has gathered back to theta.
func (s *shares) addGradient(grad []float64) {
	clear(s.byRow)
	for c, hazard := range s.hazard {
		dShare := s.course(c, s.dByDay)
		mean := floats.Dot(dShare, s.course(c, s.byDay))
		for k, row := range s.days(c) {
			s.byRow[row] -= (dShare[k] - mean) / hazard * s.odds[row] / (1 + s.odds[row])
		}
	}
	s.part.AddGradient(s.byRow, grad)
	clear(s.dByDay)
}
