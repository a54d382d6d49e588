package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
)

// open is what the models of abundance share: the survey's fish, followed along a [recapture.Chain].
type open struct {
	*survey
	model               *infer.Model
	survival, detection *rate
	// These are nil without temporary emigration, and are one rate if it is random.
	leaving, stayingAway *rate
	spans                []float64
	histories            [][]state // by fish and capture
	// expose returns the passes that a fish faces on its occasion, or [recapture.None].
	expose func(at state) (int32, error)

	passes   recapture.Passes
	chain    recapture.Chain
	releases []recapture.Release

	nodeOf map[state]int32
	rowOf  map[string]int32
	row    []float64
}

func newOpen(name string, s *survey) *open {
	return &open{survey: s, model: &infer.Model{Name: name, Captures: s.set.Captures}, nodeOf: map[state]int32{}, rowOf: map[string]int32{}}
}

func (o *open) readRates(survival, detection, intervals string) (err error) {
	if o.spans, err = o.set.Intervals(intervals); err != nil {
		return err
	}
	if o.survival, err = o.newRate("survival", survival); err != nil {
		return err
	}
	if intervals != "" {
		o.set.IntervalsKnown()
	}
	o.set.Warnings = append(o.set.Warnings, o.set.UnevenIntervals(intervals, o.survival.formula.Variables())...)
	if o.detection, err = o.newRate("detection", detection); err == nil && o.set.HasMarkStates() && o.variables["state"] == nil {
		o.warnf("the histories have several states, and each counts simply as a capture; fit multistate tells them apart")
	}
	return err
}

func (o *open) date(occasion int) dataset.Date {
	if o.set.Dates == nil {
		return dataset.NoDate
	}
	return o.set.Dates[occasion]
}

// rowAt returns a fish's row in a rate's frame. The rate may be nil.
func (o *open) rowAt(r *rate, at state) (int32, error) {
	if r == nil {
		return recapture.None, nil
	}
	var err error
	if o.row, err = r.read(at, o.date(at.occasion), o.row[:0]); err != nil {
		return 0, err
	}
	o.key = appendKey(appendKey(append(o.key[:0], r.name...), float64(at.occasion)), o.row...)
	row, known := o.rowOf[string(o.key)]
	if !known {
		row = r.add(o.row, at.occasion, o.date(at.occasion))
		o.rowOf[string(o.key)] = row
	}
	return row, nil
}

// node returns the chain's node for the interval after a fish's occasion.
func (o *open) node(at state) (int32, error) {
	if at.occasion == len(o.spans) {
		return recapture.None, nil
	}
	if i, known := o.nodeOf[at]; known {
		return i, nil
	}
	n, later := recapture.Node{Span: o.spans[at.occasion], StayingAway: recapture.None}, o.next(at)
	var err error
	if n.Next, err = o.node(later); err != nil {
		return 0, err
	}
	if n.Exposure, err = o.expose(later); err != nil {
		return 0, err
	}
	if n.Survival, err = o.rowAt(o.survival, at); err != nil {
		return 0, err
	}
	if n.Leaving, err = o.rowAt(o.leaving, at); err != nil {
		return 0, err
	}
	if at.occasion > 0 { // no tagged fish is away on the first
		if n.StayingAway, err = o.rowAt(o.stayingAway, at); err != nil {
			return 0, err
		}
	}
	o.nodeOf[at] = o.chain.Add(n)
	return o.nodeOf[at], nil
}

// follow adds each release of fish i to the chain.
func (o *open) follow(i int) error {
	f, states := &o.set.Fish[i], o.histories[i]
	for n, at := range states {
		last := n == len(states)-1
		if last && (f.Removed || at.occasion == len(o.spans)) {
			break
		}
		node, err := o.node(at)
		if err != nil {
			return err
		}
		if last {
			o.chain.Nodes[node].Lost += f.Weight
		} else {
			o.chain.Return(node, states[n+1].occasion-at.occasion, f.Weight)
		}
		o.releases = append(o.releases, recapture.Release{Node: node, Occasion: at.occasion, Stage: o.stageName(i, at.occasion), Fish: f.Weight})
	}
	return nil
}

func (s *survey) stageName(i, occasion int) string {
	if stage := s.stageOf(i, occasion); stage >= 0 {
		return s.ages.Names[stage]
	}
	return ""
}

func (o *open) readHistories() (err error) {
	o.histories = make([][]state, len(o.set.Fish))
	for i := 0; i < len(o.histories) && err == nil; i++ {
		o.histories[i], err = o.states(i)
	}
	return err
}

// bind declares survival and detection, and starts them where 60% survive a mean interval and half are caught.
func (o *open) bind() error {
	for _, r := range []*rate{o.survival, o.detection} {
		if err := r.bind(o.model, o.set.Occasions); err != nil {
			return err
		}
	}
	o.survival.part.StartAt(infer.Logit.Apply(math.Pow(0.6, float64(len(o.spans))/floats.Sum(o.spans))))
	o.chain.Survival = o.survival.part
	o.passes.Bind(o.detection.part)
	return nil
}

func (o *open) survivals(fit *infer.Fit) []estimate.Value {
	days, _ := o.set.Intervals("days") // nil without dates
	return o.chain.Survivals(fit, o.releases, recapture.Timing{Occasions: o.set.Occasions, Spans: o.spans, Days: days})
}

// checkHistories makes the CJS model's tests, which need no estimates.
func (o *open) checkHistories(fit *infer.Fit) {
	left := slices.Repeat([]dataset.Date{dataset.NoDate}, len(o.histories))
	(&fitted{fit, &design{survey: o.survey, spans: o.spans, histories: o.histories, left: left}}).checkHomogeneity()
}

func (o *open) remark(r *estimate.Result) {
	r.Notes, r.Warnings = append(r.Notes, o.notes...), slices.Concat(r.Warnings, o.set.Warnings, recapture.Doubts(r.Derived))
}

// readOpenSurvey is readSurvey, with the reasons that a model of abundance gives for refusing one.
func readOpenSurvey(data *dataset.Dataset) (*survey, error) {
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	if len(set.Occasions) == 1 {
		return nil, set.Captures.Errorf(-1, "there is only one occasion, so survival cannot be estimated; for abundance from its passes use fit closed")
	}
	return newSurvey(data, set)
}
