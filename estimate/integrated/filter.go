package integrated

import (
	"math"

	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
)

// A site's untagged fish are followed from occasion to occasion in two parts. Those that were
// counted and put back are a known number, whose survivors are binomial. All others, which were missed or
// are new, are a pool whose size is Poisson or negative binomial. Each count is the sum of a
// catch from each. After it, the fish that were missed become the next pool, with their mean and any excess
// variance. That last step is the only approximation in their number, and vanishes as capture nears 1.

// pool is a number of unseen fish: its mean, and the excess of its variance over that.
type pool struct{ mean, excess number }

// stock is the fish of a cell before its passes.
type stock struct {
	pool
	// released counts the untagged fish put back on the last occasion, of which survivors are expected.
	released  float64
	survivors number
	// tagged is the expected number of tagged fish.
	tagged number
}

// outcome is what a cell's passes leave unseen, and what they were expected to catch without a tag.
type outcome struct {
	untagged       pool
	tagged         number
	mean, variance float64
}

// means is the work space of a rate with a log link.
type means struct {
	part   *infer.Part
	eta    []float64
	values []number
}

func newMeans(part *infer.Part) *means {
	if part == nil {
		return nil
	}
	return &means{part, make([]float64, part.Rows), make([]number, part.Rows)}
}

func (m *means) at(row int) number { return m.values[m.part.Row[row]] }

// filter is the likelihood's work space.
type filter struct {
	*design
	tape
	fates                       *recapture.Fates
	first, recruits, immigrants *means
	// These are 1/size, or 0 for Poisson numbers.
	firstSpread, recruitSpread number
	// These go by cell.
	survive, miss []number
	outcomes      []outcome

	shared   int // entries at the head of the tape
	stocks   []stock
	weights  []float64
	constant float64
}

func (d *design) newFilter() *filter {
	n := len(d.cells)
	f := &filter{
		design: d, fates: d.chain.NewFates(&d.passes), first: newMeans(d.abundance), recruits: newMeans(d.recruitment), immigrants: newMeans(d.immigration),
		survive: make([]number, n), miss: make([]number, n), outcomes: make([]outcome, n), stocks: make([]stock, len(d.stages)),
	}
	for _, v := range d.counts.Visits { // the ways in which a count can fall into its passes
		f.constant += catches.LogFactorial(v.Total)
		for _, fish := range d.counts.Count[v.First:v.End] {
			f.constant -= catches.LogFactorial(fish)
		}
	}
	return f
}

func (f *filter) logLik(theta, grad []float64) float64 {
	f.set(theta)
	f.by = append(f.by[:0], make([]float64, f.shared)...)
	sum := f.constant
	for site := range f.counts.Sites {
		own := f.runSite(site)
		sum += own.value
		f.back(own, f.shared)
		for i := f.at(site, 0, 0); i < f.at(site+1, 0, 0); i++ {
			c := &f.cells[i]
			if c.node != recapture.None {
				f.fates.AddBySurvive(c.node, f.by[f.survive[i].at])
			}
			if c.exposure != recapture.None {
				f.fates.Fishing.ByMiss[c.exposure] += f.by[f.miss[i].at]
			}
		}
	}
	for _, m := range []*means{f.first, f.recruits, f.immigrants} {
		if m == nil {
			continue
		}
		for row, x := range m.values {
			m.eta[row] = f.by[x.at] * x.value
		}
		m.part.AddGradient(m.eta, grad)
	}
	if f.logFirstSize >= 0 {
		grad[f.logFirstSize] -= f.by[f.firstSpread.at] * f.firstSpread.value
		grad[f.logRecruitSize] -= f.by[f.recruitSpread.at] * f.recruitSpread.value
	}
	return sum + f.fates.LogLik(grad)
}

// run sets every cell's outcome.
func (f *filter) run(theta []float64) {
	f.set(theta)
	for site := range f.counts.Sites {
		f.runSite(site)
	}
}

// set starts the tape with what the sites share.
func (f *filter) set(theta []float64) {
	f.fates.Set(theta)
	f.reset()
	for _, m := range []*means{f.first, f.recruits, f.immigrants} {
		if m == nil {
			continue
		}
		m.part.Predict(theta, m.eta)
		for row, eta := range m.eta {
			m.values[row] = f.input(math.Exp(eta))
		}
	}
	if f.logFirstSize >= 0 {
		f.firstSpread, f.recruitSpread = f.input(math.Exp(-theta[f.logFirstSize])), f.input(math.Exp(-theta[f.logRecruitSize]))
	}
	f.shared = len(f.entries)
}

// runSite sets a site's outcomes, and returns the log-likelihood of its untagged fish. It writes over the last site's tape, which so stays in the cache.
func (f *filter) runSite(site int) (sum number) {
	f.entries = f.entries[:f.shared]
	for stage := range f.stocks {
		mean := f.first.at(site*len(f.stages) + stage)
		f.stocks[stage] = stock{pool: pool{mean, f.squareMulAdd(mean, f.firstSpread, number{})}}
	}
	for t := range f.occasions {
		if t > 0 {
			f.step(site, t)
		}
		for stage := range f.stocks {
			sum = f.add(sum, f.observe(f.at(site, t, stage), &f.stocks[stage]))
		}
	}
	return sum
}

// step brings a site's fish into an occasion.
func (f *filter) step(site, t int) {
	clear(f.stocks)
	var parents pool
	oldest := len(f.stages) - len(f.older())
	for stage, grown := range f.grown[t-1] {
		i := f.at(site, t-1, stage)
		c, o, s := &f.cells[i], &f.outcomes[i], &f.stocks[grown]
		_, released := c.untagged()
		survive := f.input(f.fates.Survive(c.node))
		f.survive[i] = survive
		s.mean, s.excess = f.mulAdd(survive, o.untagged.mean, s.mean), f.squareMulAdd(survive, o.untagged.excess, s.excess)
		s.released, s.survivors = s.released+released, f.mulAdd(survive, constant(released), s.survivors)
		s.tagged = f.mulAdd(survive, f.add(o.tagged, constant(c.released)), s.tagged)
		if stage >= oldest && f.perCapita {
			unseen := f.add(o.untagged.mean, o.tagged)
			// Here the excess is the whole variance of the parents, which passes to their recruits.
			parents = pool{f.add(parents.mean, f.add(unseen, constant(released+c.released))), f.add(parents.excess, f.add(unseen, o.untagged.excess))}
		}
	}
	row, young := site*(len(f.occasions)-1)+t-1, &f.stocks[0]
	recruits := f.recruits.at(row)
	if f.perCapita {
		young.excess = f.squareMulAdd(recruits, parents.excess, young.excess)
		recruits = f.mul(recruits, parents.mean)
	}
	young.mean, young.excess = f.add(young.mean, recruits), f.squareMulAdd(recruits, f.recruitSpread, young.excess)
	for stage := oldest; stage < len(f.stocks) && f.immigrants != nil; stage++ {
		f.stocks[stage].mean = f.add(f.stocks[stage].mean, f.immigrants.at(row*len(f.older())+stage-oldest))
	}
}

// leastPool keeps a site that has long been empty from making the next fish there impossible.
const leastPool = 1e-6

// observe sets a cell's outcome, and returns the log chance of its untagged catch.
func (f *filter) observe(i int, s *stock) number {
	c := &f.cells[i]
	if c.visit == nil {
		f.outcomes[i] = outcome{untagged: pool{f.add(s.mean, s.survivors), s.excess}, tagged: s.tagged}
		return number{}
	}
	miss, mean := f.input(f.fates.Fishing.Miss[c.exposure]), f.add(s.mean, constant(leastPool))
	catch, spread := f.from(1, miss), f.div(f.div(s.excess, mean), mean)
	f.miss[i] = miss
	survive := f.mul(s.survivors, constant(1/max(s.released, 1)))
	chance, expected := f.mul(survive, catch), f.mul(mean, catch)
	caught, _ := c.untagged()
	logLik, known := f.convolve(int(caught), int(s.released), chance, expected, spread)

	// A negative binomial pool grows with the catch that came from it, and a Poisson one does not.
	one := constant(1)
	growth, left := f.mulAdd(f.from(caught, known), spread, one), f.div(f.mul(mean, miss), f.mulAdd(expected, spread, one))
	stillAlive := f.div(f.mul(survive, miss), f.from(1, chance))
	f.outcomes[i] = outcome{
		untagged: pool{f.mulAdd(f.from(s.released, known), stillAlive, f.mul(left, growth)), f.squareMulAdd(left, f.mul(spread, growth), number{})},
		tagged:   f.mul(s.tagged, miss),
		mean:     s.released*chance.value + expected.value,
		variance: s.released*chance.value*(1-chance.value) + expected.value*(1+expected.value*spread.value),
	}
	return logLik
}
