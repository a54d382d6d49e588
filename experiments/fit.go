package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// Fit is an estimator that a study applies to every survey.
type Fit struct {
	Name   string            `toml:"name" help:"its name in the results (default: the model's)"`
	Where  map[string]string `toml:"where" help:"keeps the survey's rows in which a column has a value"`
	Report []string          `toml:"report" help:"what to report, each as part or part/term (default: all that has a truth)"`
	// Estimator sees the survey's tables, and never the truth. Its results find
	// their true values by part and term, as docs/guides/truth.md lists them.
	Estimator estimate.Estimator `toml:"-"`
}

// fit is a Fit that is ready to run.
type fit struct {
	Fit
	Model string `toml:"model" help:"the model, as in troutsim fit MODEL; its flags are the other keys"`

	key     string         // the [[fit]] table's key, if it has one
	options map[string]any // the estimator's, by key
}

// resolveFits turns the design's [[fit]] tables into estimators, and adds those given in Go.
func (d *design) resolveFits(given []Fit) error {
	for i, table := range d.fitTables {
		f, err := decodeFit(d.decoder, table, config.Element("fit", i))
		if err != nil {
			return err
		}
		d.fits = append(d.fits, f)
	}
	for _, f := range given {
		if f.Estimator == nil || f.Name == "" {
			return fault.Inputf("each of Study.Fits needs a Name and an Estimator")
		}
		d.fits = append(d.fits, fit{Fit: f, Model: modelOf(f.Estimator)})
	}
	for i := range d.fits {
		f := &d.fits[i]
		f.options, _ = config.Encode(f.Estimator, false).(map[string]any)
		err := f.checkOptions()
		if slices.ContainsFunc(d.fits[:i], func(g fit) bool { return g.Name == f.Name }) {
			err = fault.Keyf("name", "another fit has this name; give each its own")
		}
		if err != nil {
			return d.locateFit(f, err)
		}
	}
	for i := range d.fits {
		if err := d.fits[i].link(d.fits); err != nil {
			return d.locateFit(&d.fits[i], err)
		}
	}
	return nil
}

func decodeFit(decoder *config.Decoder, table *config.Node, key string) (fit, error) {
	if table.Get("command") != nil {
		return decodeCommand(decoder, table, key)
	}
	if table.Get("caller") != nil {
		return decodeCaller(decoder, table, key)
	}
	if table.Get("best_of") != nil || table.Get("average_of") != nil {
		return decodeCombination(decoder, table, key)
	}
	f := fit{key: key}
	name := table.Get("model")
	if name == nil {
		return f, table.Errorf(key, "it needs a command, or a model: one of %s", strings.Join(catalog.Names(), ", "))
	}
	model, err := catalog.Lookup(name.String())
	if err != nil {
		return f, name.Errorf(key+".model", "%w", err)
	}
	f.Estimator = model.New()
	err = decoder.Decode(table, key, &f, f.Estimator)
	f.Name = cmp.Or(f.Name, f.Model)
	return f, err
}

// modelOf returns the catalog's name for an estimator, or "" if it is the user's own.
func modelOf(e estimate.Estimator) string {
	for _, m := range catalog.Models() {
		if t := reflect.TypeOf(m.New()); t == reflect.TypeOf(e) || t.Elem() == reflect.TypeOf(e) {
			return m.Name
		}
	}
	return ""
}

// checkOptions finds the faults that need no data.
func (f *fit) checkOptions() error {
	if f.Model == "" {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(f.options)) {
		if text, _ := f.options[key].(string); strings.Contains(text, "~") {
			if _, err := formula.Parse(text); err != nil {
				return fault.Keyf(key, "%w", err)
			}
		}
	}
	return config.Check(f.Estimator)
}

func (d *design) locateFit(f *fit, err error) error {
	err = fmt.Errorf("fit %s: %w", f.Name, err)
	if f.key != "" {
		err = d.decoder.Locate(f.key, err)
	}
	if len(d.settings) > 0 {
		err = fmt.Errorf("design %q: %w", d.name, err)
	}
	return err
}

// truthCase describes the fit to package truth.
func (f *fit) truthCase(w *truth.World) truth.Case {
	estimator := f.Estimator
	if c, ok := estimator.(*combination); ok {
		estimator = c.members[0].Estimator
	}
	return truth.Case{World: w.Of(f.Where["species"]), Model: f.Model, Estimator: estimator, Options: f.options, Report: f.Report, Where: f.Where}
}

// apply fits a survey. It returns the part of it that was fitted, and the fit whose model and options the
// result has. An estimator that panics has failed on this replicate, and the study goes on.
func (f *fit) apply(ctx context.Context, survey *dataset.Dataset) (result *estimate.Result, data *dataset.Dataset, as *fit, err error) {
	defer func() {
		if r := recover(); r != nil {
			as, err = f, fmt.Errorf("the estimator panicked: %v", r)
		}
	}()
	if data, err = survey.Where(f.Where); err != nil {
		return nil, nil, f, fault.Keyf("where", "%w", err)
	}
	if c, ok := f.Estimator.(*combination); ok {
		result, best, err := c.choose(ctx, data)
		return result, data, f.standIn(best), err
	}
	if result, err = f.Estimator.Fit(ctx, data); result == nil && err == nil {
		err = errors.New("the estimator gave no result")
	}
	return result, data, f, err
}

// isOptionFault reports whether a fit failed through its options, and so
// would fail on any data.
func isOptionFault(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && (f.Key != "" || errors.Is(err, fault.ErrUnknownVariable))
}

// asksFor reports whether the fit's report list names a value, by its part or
// its pool, and whether it names its very term.
func (f *fit) asksFor(v estimate.Value, pool string) (asked, byTerm bool) {
	for _, entry := range f.Report {
		part, term, hasTerm := strings.Cut(entry, "/")
		if part == v.Part && hasTerm && (term == v.Term || pool == "" && formula.TermKey(term) == formula.TermKey(v.Term)) {
			return true, true
		}
		asked = asked || entry == v.Part || pool != "" && part == v.Part && term == pool
	}
	return asked, false
}

// checkReport refuses an entry of the report list that names no part of a
// result. A missing term is only a warning, since terms vary with the data.
func (f *fit) checkReport(result *estimate.Result, truths []truth.Value) (warnings []string, err error) {
	values := slices.Concat(result.Coefficients, result.Derived)
	for _, entry := range f.Report {
		one, found := fit{Fit: Fit{Report: []string{entry}}}, false
		for i := 0; i < len(values) && !found; i++ {
			found, _ = one.asksFor(values[i], truths[i].Pool)
		}
		if found {
			continue
		}
		var known []string
		for i, v := range values {
			known = append(known, v.Part, v.Part+"/"+cmp.Or(truths[i].Pool, v.Term))
		}
		missing := fault.Keyf("report", "the result has no %q; the nearest is %q", entry, fault.Nearest(entry, known))
		warnings = append(warnings, missing.Error())
		if part, _, _ := strings.Cut(entry, "/"); !slices.Contains(known, part) && result.Converged {
			err = missing
		}
	}
	return warnings, err
}
