package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/present/ranking"
)

// combination is a [[fit]] that is the best, or the average, of others. It fits them
// afresh, so that it can be run without them, as when a study explains a bias.
type combination struct {
	BestOf    []string `toml:"best_of" help:"in place of a model: the names of other fits, of which each replicate takes the one with the least AICc"`
	AverageOf []string `toml:"average_of" help:"in place of a model: the names of other fits, whose derived values each replicate averages by AICc weight"`
	CHat      float64  `toml:"c_hat" min:"1" help:"with best_of or average_of, ranks by QAICc with this variance inflation factor"`

	members []fit
}

func decodeCombination(decoder *config.Decoder, table *config.Node, key string) (fit, error) {
	c := &combination{}
	f := fit{key: key, Fit: Fit{Estimator: c}}
	for _, other := range []string{"model", "where"} {
		if given := table.Get(other); given != nil {
			return f, given.Errorf(key+"."+other, "a fit that combines others takes its %s from them; remove it", other)
		}
	}
	err := decoder.Decode(table, key, &f.Fit, c)
	f.Name = cmp.Or(f.Name, strings.TrimSuffix(c.key(), "_of"))
	return f, err
}

func (c *combination) key() string {
	if c.AverageOf != nil {
		return "average_of"
	}
	return "best_of"
}

// link gives a fit that combines others its members, and their model, rows and options.
func (f *fit) link(all []fit) error {
	c, ok := f.Estimator.(*combination)
	if !ok {
		return nil
	}
	names := slices.Concat(c.BestOf, c.AverageOf)
	if c.BestOf != nil && c.AverageOf != nil || len(names) < 2 {
		return fault.Keyf(c.key(), "give either best_of or average_of, with the names of two or more fits")
	}
	for k, name := range names {
		i := slices.IndexFunc(all, func(g fit) bool { return g.Name == name })
		if i < 0 || slices.Index(names, name) < k {
			return fault.Keyf(c.key(), "%q is given twice, or is the name of no other [[fit]]", name)
		}
		_, combines := all[i].Estimator.(*combination)
		switch m := all[i]; {
		case m.Model == "" || combines || m.options["method"] == "bayes":
			return fault.Keyf(c.key(), "%s has no AICc of its own; name only models that are fitted by maximum likelihood", name)
		case k > 0 && !maps.Equal(m.Where, f.Where):
			return fault.Keyf(c.key(), "%s and %s are fitted to different data; give them the same where", names[0], name)
		default:
			c.members, f.Where, f.Model = append(c.members, m), m.Where, cmp.Or(f.Model, m.Model)
			f.takeOptions(m.options)
		}
	}
	return config.Check(c)
}

// takeOptions adds a member's formulas to the others', since what any of them allows for, the combination may.
func (f *fit) takeOptions(options map[string]any) {
	for key, value := range options {
		text, _ := value.(string)
		before, _ := f.options[key].(string)
		if _, err := formula.Parse(text); err == nil && strings.Contains(text, "~") && strings.Contains(before, "~") {
			f.options[key] = before + " + " + strings.Replace(text, "~", "", 1)
		} else if _, given := f.options[key]; !given || before == "" && text != "" {
			f.options[key] = value
		}
	}
}

// Fit returns the best member's result, or the average.
func (c *combination) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	result, _, err := c.choose(ctx, data)
	return result, err
}

// choose also returns the best member. One that fails on this survey is left out, as a user would leave it.
func (c *combination) choose(ctx context.Context, data *dataset.Dataset) (*estimate.Result, fit, error) {
	var fits []ranking.Fit
	var warnings []string
	for _, m := range c.members {
		if result, err := m.Estimator.Fit(ctx, data); err == nil && result.Converged {
			fits = append(fits, ranking.Fit{Name: m.Name, Result: result})
		} else {
			warnings = append(warnings, fmt.Sprintf("%s failed or did not converge, and was left out", m.Name))
		}
	}
	if fits == nil {
		return nil, fit{}, errors.New("none of the fits that it combines converged")
	}
	r, err := ranking.New(fits, c.CHat)
	if err != nil {
		return nil, fit{}, fault.Keyf(c.key(), "%w", err)
	}
	best := r.Models[0]
	result := best.Result
	if c.AverageOf != nil {
		result = &estimate.Result{Model: best.Model, Method: "average", Converged: true, LogLik: math.NaN(), AIC: math.NaN(), Derived: r.Derived}
	} else {
		result.Derived = r.Best()
	}
	result.Warnings = slices.Concat(result.Warnings, warnings)
	return result, c.members[slices.IndexFunc(c.members, func(m fit) bool { return m.Name == best.Fit })], nil
}

// standIn returns the fit by whose model and options a combination's result finds its truths.
func (f *fit) standIn(member fit) *fit {
	member.Name, member.Report, member.Where, member.key = f.Name, f.Report, f.Where, f.key
	return &member
}
