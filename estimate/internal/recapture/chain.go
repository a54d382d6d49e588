package recapture

import (
	"math"

	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// None stands for a node, exposure or row that there is not.
const None int32 = -1

// Node is a kind of fish over the interval that follows an occasion. Its rows are those of each formula's frame.
type Node struct {
	// Next is the node of the following interval, which must come earlier in the chain.
	Next int32
	// Exposure is to the passes of the occasion that ends the interval.
	Exposure int32
	// Survival is over one unit of time, of which the interval has Span.
	Survival int32
	Span     float64
	// Leaving is for a fish that is present, and StayingAway for one that is not.
	Leaving, StayingAway int32
	// Lost counts the fish that were released here and never caught again.
	Lost float64
}

// returned is fish released at a node, and next caught some occasions later.
type returned struct {
	from, steps int32
	fish        float64
}

// Chain is the likelihood of what befalls released fish until they are next in
// reach and caught. A fish is present, away for a time, or dead (Kendall, Nichols & Hines 1997).
// The chance of that capture itself belongs to [Passes].
type Chain struct {
	Nodes []Node
	// The last two are nil without temporary emigration, and are one part if it is random.
	Survival, Leaving, StayingAway *infer.Part

	returns []returned
	index   map[[2]int32]int
}

// Add adds a node, and returns its index.
func (c *Chain) Add(n Node) int32 {
	c.Nodes = append(c.Nodes, n)
	return int32(len(c.Nodes) - 1)
}

// Return adds fish that were released at a node and next caught some occasions later.
func (c *Chain) Return(from int32, steps int, fish float64) {
	key := [2]int32{from, int32(steps)}
	i, known := c.index[key]
	if !known {
		if c.index == nil {
			c.index = map[[2]int32]int{}
		}
		i = len(c.returns)
		c.index[key], c.returns = i, append(c.returns, returned{from: from, steps: int32(steps)})
	}
	c.returns[i].fish += fish
}

// step is a node's chances, or the derivatives by them.
type step struct {
	survive, miss, leave, stayAway float64
	// here and away are the chances of never being caught again, for a fish that starts the interval so.
	here, away float64
}

// Fates is the work space of a [Chain]. Each goroutine needs its own.
type Fates struct {
	*Chain
	// Fishing is set along with the chain.
	Fishing *Fishing

	survival, leaving, stayingAway *Chances
	at, by                         []step
	path                           []passage
}

// passage is the chance of being alive and unseen at a node's start, here and away.
type passage struct {
	node       int32
	here, away float64
}

// NewFates returns a work space.
func (c *Chain) NewFates(passes *Passes) *Fates {
	return &Fates{
		Chain: c, Fishing: passes.NewFishing(), survival: NewChances(c.Survival), leaving: NewChances(c.Leaving), stayingAway: NewChances(c.StayingAway),
		at: make([]step, len(c.Nodes)), by: make([]step, len(c.Nodes)),
	}
}

// Set works out every node's chances, and clears the derivatives.
func (f *Fates) Set(theta []float64) {
	f.Fishing.Set(theta)
	for _, rate := range []*Chances{f.survival, f.leaving, f.stayingAway} {
		rate.Set(theta)
	}
	clear(f.by)
	for i := range f.Nodes {
		n := &f.Nodes[i]
		row := f.Survival.Row[n.Survival]
		s := step{survive: f.survival.P[row], miss: 1}
		dead := f.survival.Q[row]
		if n.Span != 1 {
			dead = -math.Expm1(n.Span * f.survival.LogP[row])
			s.survive = math.Exp(n.Span * f.survival.LogP[row])
		}
		if n.Exposure != None {
			s.miss = f.Fishing.Miss[n.Exposure]
		}
		if n.Leaving != None {
			s.leave = f.leaving.P[f.Leaving.Row[n.Leaving]]
		}
		if n.StayingAway != None {
			s.stayAway = f.stayingAway.P[f.StayingAway.Row[n.StayingAway]]
		}
		here, away := f.after(n)
		s.here = dead + s.survive*((1-s.leave)*s.miss*here+s.leave*away)
		s.away = dead + s.survive*((1-s.stayAway)*s.miss*here+s.stayAway*away)
		f.at[i] = s
	}
}

func (f *Fates) after(n *Node) (here, away float64) {
	if n.Next == None {
		return 1, 1
	}
	return f.at[n.Next].here, f.at[n.Next].away
}

// Survive returns the chance of living through a node's interval.
func (f *Fates) Survive(node int32) float64 { return f.at[node].survive }

// AddBySurvive adds the derivative by that of some other part of the likelihood.
func (f *Fates) AddBySurvive(node int32, by float64) { f.by[node].survive += by }

// Miss returns the chance of escaping the passes that end a node's interval.
func (f *Fates) Miss(node int32) float64 { return f.at[node].miss }

// Never returns the chance that a fish released at a node, which may be None, is never caught again.
func (f *Fates) Never(node int32) float64 {
	if node == None {
		return 1
	}
	return f.at[node].here
}

// LogLik returns the log-likelihood of the chain and of the passes, and adds
// their gradient, with that of any derivatives added since Set.
func (f *Fates) LogLik(grad []float64) (sum float64) {
	for _, r := range f.returns {
		sum += f.follow(r)
	}
	for i := len(f.Nodes) - 1; i >= 0; i-- {
		n, s, by := &f.Nodes[i], &f.at[i], &f.by[i]
		if n.Lost > 0 {
			sum += n.Lost * math.Log(s.here)
			by.here += n.Lost / s.here
		}
		here, away := f.after(n)
		toHere, toAway := by.here*(1-s.leave)+by.away*(1-s.stayAway), by.here*s.leave+by.away*s.stayAway
		by.survive += toHere*s.miss*here + toAway*away - by.here - by.away
		by.miss += s.survive * toHere * here
		by.leave += by.here * s.survive * (away - s.miss*here)
		by.stayAway += by.away * s.survive * (away - s.miss*here)
		if n.Next != None {
			f.by[n.Next].here += s.survive * toHere * s.miss
			f.by[n.Next].away += s.survive * toAway
		}
		f.passOn(n, s, by)
	}
	for _, rate := range []*Chances{f.survival, f.leaving, f.stayingAway} {
		rate.AddGradient(grad)
	}
	return sum + f.Fishing.LogLik(grad)
}

// passOn turns a node's derivatives into those of the rates behind it.
func (f *Fates) passOn(n *Node, s, by *step) {
	row := f.Survival.Row[n.Survival]
	f.survival.Slope[row] += by.survive * s.survive * n.Span * f.survival.Q[row]
	if n.Exposure != None {
		f.Fishing.ByMiss[n.Exposure] += by.miss
	}
	if n.Leaving != None {
		f.leaving.Slope[f.Leaving.Row[n.Leaving]] += by.leave * s.leave * (1 - s.leave)
	}
	if n.StayingAway != None {
		f.stayingAway.Slope[f.StayingAway.Row[n.StayingAway]] += by.stayAway * s.stayAway * (1 - s.stayAway)
	}
}

// follow returns the log-likelihood of some fish's living unseen, and then being present. It adds its derivatives.
func (f *Fates) follow(r returned) float64 {
	f.path = f.path[:0]
	now, present := passage{r.from, 1, 0}, 0.0
	for range r.steps {
		s := &f.at[now.node]
		f.path = append(f.path, now)
		present = s.survive * (now.here*(1-s.leave) + now.away*(1-s.stayAway))
		now = passage{f.Nodes[now.node].Next, present * s.miss, s.survive * (now.here*s.leave + now.away*s.stayAway)}
	}
	byPresent, byHere, byAway := r.fish/present, 0.0, 0.0
	for i := len(f.path) - 1; i >= 0; i-- {
		p := f.path[i]
		s, by := &f.at[p.node], &f.by[p.node]
		stays, goes := p.here*(1-s.leave)+p.away*(1-s.stayAway), p.here*s.leave+p.away*s.stayAway
		by.miss += byHere * s.survive * stays
		byPresent += byHere * s.miss
		by.survive += byPresent*stays + byAway*goes
		by.leave += s.survive * p.here * (byAway - byPresent)
		by.stayAway += s.survive * p.away * (byAway - byPresent)
		byPresent, byHere, byAway = 0, s.survive*(byPresent*(1-s.leave)+byAway*s.leave), s.survive*(byPresent*(1-s.stayAway)+byAway*s.stayAway)
	}
	return r.fish * math.Log(present)
}
