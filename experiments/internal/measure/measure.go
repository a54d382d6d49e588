package measure

import "math"

// Estimate is one estimate beside its true value. Whatever does not exist is NaN.
type Estimate struct {
	Value, SE, Lower, Upper float64
	Truth                   float64
	// Null is the value that power is the chance of rejecting.
	Null float64
	// OnlyAbove says that only an interval above Null rejects it.
	OnlyAbove bool
}

// Value is a measure and its Monte Carlo standard error.
type Value struct{ Value, MCSE float64 }

// Kind is a measure that is a mean over estimates, or the root of one.
type Kind int

// The kinds of measure.
const (
	MeanTruth Kind = iota
	MeanEstimate
	Bias
	RelativeBias
	ModelSE
	RMSE
	Coverage
	Width
	Power
	kinds
)

func (k Kind) isRoot() bool  { return k == ModelSE || k == RMSE }
func (k Kind) isShare() bool { return k == Coverage || k == Power }

// Replicate holds the sums of one replicate's estimates of one quantity.
type Replicate struct {
	sums [kinds]fraction
	// errors sums 1, e and e², where e is the estimate less any truth.
	errors vector
}

// Add counts an estimate, whose Value must be finite.
func (r *Replicate) Add(e Estimate) {
	miss, interval := e.Value-e.Truth, !math.IsNaN(e.Upper-e.Lower)
	for kind, x := range [...]float64{
		MeanTruth: e.Truth, MeanEstimate: e.Value, Bias: miss, ModelSE: e.SE * e.SE, RMSE: miss * miss, Width: e.Upper - e.Lower,
		RelativeBias: math.NaN(),
	} {
		if k := Kind(kind); !math.IsNaN(x) && !k.isShare() {
			r.sums[k].add(x)
		}
	}
	if interval && !math.IsNaN(e.Truth) {
		r.sums[Coverage].add(indicator(e.Lower <= e.Truth && e.Truth <= e.Upper))
	}
	if interval && !math.IsNaN(e.Null) {
		r.sums[Power].add(indicator(e.Null < e.Lower || e.Upper < e.Null && !e.OnlyAbove))
	}
	if math.IsNaN(miss) {
		miss = e.Value
	}
	r.errors = vector{r.errors[0] + 1, r.errors[1] + miss, r.errors[2] + miss*miss}
}

// Empty reports whether the replicate has no estimate.
func (r *Replicate) Empty() bool { return r.errors[0] == 0 }

// relative returns the error as a share of the truth. Single sites may be
// empty, so a pool sets its total error against its total truth.
func (r *Replicate) relative(pooled bool) fraction {
	if pooled {
		return fraction{r.sums[Bias].sum, r.sums[MeanTruth].sum}
	}
	return fraction{r.sums[Bias].sum / r.sums[MeanTruth].sum, 1}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Tally gathers replicates. The zero value is ready to use.
type Tally struct {
	// Pooled says that a replicate may hold several estimates. Set it first.
	Pooled bool
	ratios [kinds]moments
	errors moments
}

// Add counts a replicate.
func (t *Tally) Add(r *Replicate) {
	if r.Empty() {
		return
	}
	sums := r.sums
	if sums[Bias].count > 0 {
		sums[RelativeBias] = r.relative(t.Pooled)
	}
	for kind, f := range sums {
		if f != (fraction{}) {
			t.ratios[kind].add(vector{f.sum, f.count})
		}
	}
	t.errors.add(r.errors)
}

// Replicates returns how many replicates had an estimate.
func (t *Tally) Replicates() int { return int(t.errors.n) }

// Get returns a measure, which is NaN if no replicate bears on it.
func (t *Tally) Get(kind Kind) Value {
	m := &t.ratios[kind]
	value, gradient := m.ratio(0, kind.isRoot())
	mcse := m.mcse(gradient)
	if kind.isShare() {
		mcse *= math.Sqrt((m.n - 1) / m.n) // the binomial form, √(p(1−p)/n)
		// Running means drift in their last digits, and a share such as 91.5% would then round by chance.
		value = math.Round(m.mean[0]*m.n) / math.Round(m.mean[1]*m.n)
	}
	return finite(value, mcse)
}

// EmpiricalSE returns the SD of the errors, which is that of the estimates
// when the truth is the same in every replicate.
func (t *Tally) EmpiricalSE() Value {
	m := &t.errors
	if !t.Pooled {
		sd := m.mcse(vector{0, 1}) * math.Sqrt(m.n)
		return finite(sd, sd/math.Sqrt(2*(m.n-1)))
	}
	count, estimates := m.mean[0], m.mean[0]*m.n
	bias, square := m.mean[1]/count, m.mean[2]/count
	sd := math.Sqrt(max(square-bias*bias, 0) * estimates / (estimates - 1))
	return finite(sd, m.mcse(vector{2*bias*bias - square, -2 * bias, 1})/(2*sd*count))
}

func finite(value, mcse float64) Value {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return Value{math.NaN(), math.NaN()}
	}
	return Value{value, mcse}
}

// Pairs gathers the replicates that two designs share. The zero value is ready to use.
type Pairs struct {
	ratios [kinds]moments
}

// Add counts a replicate of a design beside the same replicate of the reference design.
func (p *Pairs) Add(design, reference *Replicate) {
	for kind, a := range design.sums {
		if b := reference.sums[kind]; a.count > 0 && b.count > 0 {
			p.ratios[kind].add(vector{a.sum, a.count, b.sum, b.count})
		}
	}
}

// Replicates returns how many replicates had an estimate in both designs.
func (p *Pairs) Replicates() int { return int(p.ratios[MeanEstimate].n) }

// Difference returns the design's measure less the reference's, with the
// error that is left once their common random numbers cancel.
func (p *Pairs) Difference(kind Kind) Value {
	m := &p.ratios[kind]
	a, da := m.ratio(0, kind.isRoot())
	b, db := m.ratio(2, kind.isRoot())
	return finite(a-b, m.mcse(vector{da[0], da[1], -db[2], -db[3]}))
}
