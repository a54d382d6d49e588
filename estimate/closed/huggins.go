package closed

import (
	"context"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// huggins is Huggins's (1989) model: the likelihood of each fish's passes, given that it was caught.
type huggins struct {
	infer.Model
	passes    recapture.Passes
	sightings []recapture.Sighting
}

func (m Model) fitHuggins(ctx context.Context, data *dataset.Dataset, s *recapture.Survey) (*estimate.Result, error) {
	h, err := m.newHuggins(data, s)
	if err != nil {
		return nil, err
	}
	fit, err := h.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	r := fit.Result
	basis := infer.Basis{Likelihood: s.Method() + " passes, given that each fish was caught", Records: map[string]float64{}}
	for _, c := range s.Catches {
		if basis.Records[c.Record(s.Visits[c.Visit].Passes)] += c.Weight; !c.Clipped {
			basis.SampleSize += c.Weight * float64(s.Visits[c.Visit].Passes)
		}
	}
	basis.Describe(r)
	r.Derived = append(recapture.Huggins(fit, m.Seed, &h.passes, s.Visits, h.sightings), h.passes.Probabilities(fit, s.Visits, h.sightings)...)
	r.Warnings = slices.Concat(r.Warnings, s.Warnings, recapture.Doubts(r.Derived))
	if slices.ContainsFunc(s.Visits, func(v recapture.Visit) bool { return v.Passes == 1 }) {
		r.Notes = append(r.Notes, "a visit with a single pass says nothing of capture, so its abundance rests on the chance that the formula gives from the other visits")
	}
	h.passes.Check(fit)
	return r, ctx.Err()
}

func (m Model) newHuggins(data *dataset.Dataset, s *recapture.Survey) (*huggins, error) {
	f, err := formula.Parse(m.Detection)
	if err != nil {
		return nil, fault.Keyf("detection", "%w", err)
	}
	if err := recapture.CheckDetection(f, s); err != nil {
		return nil, err
	}
	if err := s.KeepRecognisable(); err != nil {
		return nil, err
	}
	h := &huggins{Model: infer.Model{Name: "closed"}}
	trials, err := trialsOf(s, f.Variables())
	if err != nil {
		return nil, err
	}
	part, err := h.AddPart("detection", f, frame.New(data, trials), infer.Logit)
	if err != nil {
		return nil, err
	}
	// Fish that are alike share an exposure, through the first of each set of equal rows.
	firstOf, next := slices.Repeat([]int32{recapture.None}, part.Rows), int32(0)
	take := func(n int) (rows []int32) {
		for range n {
			distinct := part.Row[next]
			if firstOf[distinct] == recapture.None {
				firstOf[distinct] = next
			}
			rows, next = append(rows, firstOf[distinct]), next+1
		}
		return rows
	}
	for i := range s.Catches {
		c := &s.Catches[i]
		first, again := rowsOf(s, c)
		e := h.passes.Expose(take(first), take(again))
		if h.passes.Observe(e, c, s.Clips && !c.Tagged); !c.Clipped {
			h.passes.Condition(e, c.Weight)
			h.sightings = append(h.sightings, recapture.Sighting{Visit: c.Visit, Exposure: e, Stage: s.Captures.Text("stage", c.Row), Fish: c.Weight})
		}
	}
	h.passes.Bind(part)
	h.Likelihood = func() infer.LogLik {
		fishing := h.passes.NewFishing()
		return func(theta, grad []float64) float64 {
			fishing.Set(theta)
			return fishing.LogLik(grad)
		}
	}
	return h, nil
}

// rowsOf counts a fish's rows in the formula's frame: for its first capture, and for later ones.
func rowsOf(s *recapture.Survey, c *recapture.Catch) (first, again int) {
	if first = s.Visits[c.Visit].Passes; s.Repeat {
		again = first - 1
	}
	return first, again
}

// trialsOf repeats each fish's row for every pass that it might have faced.
func trialsOf(s *recapture.Survey, variables []string) (*dataset.Table, error) {
	var rows, visits []int
	var passes, earlier []float64
	for i := range s.Catches {
		c := &s.Catches[i]
		first, again := rowsOf(s, c)
		for j := range first + again {
			pass, before := j+1, 0.0
			if j >= first {
				pass, before = j-first+2, 1
			}
			rows, visits, passes, earlier = append(rows, c.Row), append(visits, c.Visit), append(passes, float64(pass)), append(earlier, before)
		}
	}
	t := s.Captures.Select(rows).With(dataset.IntegerColumn("pass", passes), dataset.IntegerColumn(recapture.Earlier, earlier))
	for _, name := range variables {
		if name == "pass" || name == recapture.Earlier || !s.Captures.Has(name) {
			continue
		}
		byPass, labels, err := s.ByPass(name)
		if err != nil {
			return nil, err
		} else if byPass == nil {
			continue
		}
		values := make([]float64, len(rows))
		for i := range values {
			if values[i] = byPass[visits[i]][int(passes[i])-1]; math.IsNaN(values[i]) {
				return nil, s.Captures.Errorf(-1, "%s differs by pass, and is unknown for pass %g of %s, which has no row with it; give it in a visits table with a row for each pass",
					name, passes[i], s.Visits[visits[i]].Term())
			}
		}
		t = t.With(frame.NewColumn(name, values, labels))
	}
	return t, nil
}
