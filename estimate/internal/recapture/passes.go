package recapture

import (
	"encoding/binary"
	"math"

	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// Chances is the work space of a rate with a logit link, by its distinct rows.
type Chances struct {
	part *infer.Part
	// P is the chance, Q is 1 − P, and Slope gathers the log-likelihood's derivative by the logit.
	P, Q, LogP, LogQ, Slope []float64
}

// NewChances returns a part's work space. The part may be nil.
func NewChances(part *infer.Part) *Chances {
	if part == nil {
		return &Chances{}
	}
	n := part.Rows
	return &Chances{part, make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// Set works the chances out, and clears the slopes.
func (c *Chances) Set(theta []float64) {
	if c.part == nil {
		return
	}
	c.part.Predict(theta, c.P)
	for i, eta := range c.P {
		e := math.Exp(-math.Abs(eta))
		likely, unlikely, logLikely := 1/(1+e), e/(1+e), -math.Log1p(e)
		if eta > 0 {
			c.P[i], c.Q[i], c.LogP[i], c.LogQ[i] = likely, unlikely, logLikely, logLikely-eta
		} else {
			c.P[i], c.Q[i], c.LogP[i], c.LogQ[i] = unlikely, likely, logLikely+eta, logLikely
		}
	}
	clear(c.Slope)
}

// AddGradient adds the slopes to a gradient in theta.
func (c *Chances) AddGradient(grad []float64) {
	if c.part != nil {
		c.part.AddGradient(c.Slope, grad)
	}
}

// exposure is the passes that some fish face on one visit, as rows of the detection formula.
type exposure struct {
	// first is for a fish not yet caught. again is for one caught and put back, from the second pass; it is empty for removal.
	first, again []int32
	// given counts the fish whose passes are taken given that they were caught.
	given float64
	// seen counts the fish whose first capture is known, and followed those whose every capture is.
	seen, followed float64
}

// Passes is the likelihood of the passes in which fish were caught. Its rows are
// those of the detection formula's frame until [Passes.Bind], and then the distinct ones.
type Passes struct {
	// Detection is set by Bind.
	Detection *infer.Part

	exposures      []exposure
	index          map[string]int32
	caught, missed []float64 // by row
	// These count fish by [cell]: the pass of first capture, and the number of captures less 1.
	firsts, times []float64
}

// Expose returns the index of the exposure that has these rows. Again is nil for removal passes.
func (p *Passes) Expose(first, again []int32) int32 {
	key := []byte{byte(len(first))}
	for _, rows := range [][]int32{first, again} {
		for _, row := range rows {
			key = binary.LittleEndian.AppendUint32(key, uint32(row))
			for int(row) >= len(p.caught) {
				p.caught, p.missed = append(p.caught, 0), append(p.missed, 0)
			}
		}
	}
	i, known := p.index[string(key)]
	if !known {
		if p.index == nil {
			p.index = map[string]int32{}
		}
		i = int32(len(p.exposures))
		p.index[string(key)], p.exposures = i, append(p.exposures, exposure{first: first, again: again})
	}
	for len(p.firsts) < cell(len(first)+1, 0) {
		p.firsts, p.times = append(p.firsts, 0), append(p.times, 0)
	}
	return i
}

// cell numbers the outcomes of visits with 1, 2, 3 … passes, end to end.
func cell(passes, outcome int) int { return passes*(passes-1)/2 + outcome }

// Observe adds a fish's captures. It is anonymous if its recaptures are recorded as those of clipped fish.
func (p *Passes) Observe(exposure int32, c *Catch, anonymous bool) {
	e, first, w := &p.exposures[exposure], c.Passes[0], c.Weight
	later := e.again[min(first, len(e.again)):]
	if c.Clipped { // its first capture counted it as missed in every later pass
		p.caught[e.again[first-1]] += w
		p.missed[e.again[first-1]] -= w
	} else {
		for _, row := range e.first[:first] {
			p.missed[row] += w
		}
		p.caught[e.first[first]] += w
		for _, row := range later {
			p.missed[row] += w
		}
		e.seen += w
		p.firsts[cell(len(e.first), first)] += w
	}
	for _, pass := range c.Passes[1:] {
		p.caught[e.again[pass-1]] += w
		p.missed[e.again[pass-1]] -= w
	}
	unfaced := e.again[min(c.Last(), len(e.again)):]
	if c.Removed && len(unfaced) > 0 {
		for _, row := range unfaced {
			p.missed[row] -= w
		}
	} else if !anonymous && len(e.again) > 0 {
		e.followed += w
		p.times[cell(len(e.first), len(c.Passes)-1)] += w
	}
}

// Condition takes some fish's passes given that they were caught at all. A negative
// number adds the chance of capture in any pass, for fish whose passes are not observed.
func (p *Passes) Condition(exposure int32, fish float64) { p.exposures[exposure].given += fish }

// Bind moves from the rows of the formula's frame to its distinct ones.
func (p *Passes) Bind(detection *infer.Part) {
	caught, missed := make([]float64, detection.Rows), make([]float64, detection.Rows)
	for row := range p.caught {
		caught[detection.Row[row]] += p.caught[row]
		missed[detection.Row[row]] += p.missed[row]
	}
	distinct := func(rows []int32) (out []int32) {
		for _, row := range rows {
			out = append(out, detection.Row[row])
		}
		return out
	}
	for i := range p.exposures {
		e := &p.exposures[i]
		e.first, e.again = distinct(e.first), distinct(e.again)
	}
	p.Detection, p.caught, p.missed, p.index = detection, caught, missed, nil
}

// Fishing is the work space of [Passes]. Each goroutine needs its own.
type Fishing struct {
	*Passes
	chances *Chances
	// Miss is each exposure's chance of escaping every pass, and Catch is 1 − Miss.
	Miss, Catch []float64
	// ByMiss gathers the derivative of the rest of the likelihood by Miss.
	ByMiss []float64
}

// NewFishing returns a work space.
func (p *Passes) NewFishing() *Fishing {
	n := len(p.exposures)
	return &Fishing{p, NewChances(p.Detection), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// Set works out the chances, and clears ByMiss.
func (f *Fishing) Set(theta []float64) {
	f.chances.Set(theta)
	for i := range f.exposures {
		miss, catch := 1.0, 0.0
		for _, row := range f.exposures[i].first {
			miss, catch = miss*f.chances.Q[row], catch+miss*f.chances.P[row]
		}
		f.Miss[i], f.Catch[i], f.ByMiss[i] = miss, catch, 0
	}
}

// LogLik returns the log-likelihood of the passes, and adds the gradient of that and of ByMiss.
func (f *Fishing) LogLik(grad []float64) (sum float64) {
	c := f.chances
	for row, caught := range f.caught {
		sum += caught*c.LogP[row] + f.missed[row]*c.LogQ[row]
		c.Slope[row] = caught*c.Q[row] - f.missed[row]*c.P[row]
	}
	for i := range f.exposures {
		e, by := &f.exposures[i], f.ByMiss[i]
		if e.given != 0 {
			sum, by = sum-e.given*math.Log(f.Catch[i]), by+e.given/f.Catch[i]
		}
		for _, row := range e.first {
			c.Slope[row] -= by * f.Miss[i] * c.P[row]
		}
	}
	c.AddGradient(grad)
	return sum
}
