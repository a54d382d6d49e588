// Package catalog lists the models that can be fitted, and sets their options
// by name. The flags of `fit MODEL` and the keys of a [[fit]] both come from
// here, so the two cannot drift apart.
//
// A model joins by calling register from the init function of a file of its own.
package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Model is an entry of the catalog.
type Model struct {
	// Name is the MODEL of `troutsim fit MODEL`.
	Name string
	// Short is one line of help, and Long the whole of it.
	Short, Long string
	// Example holds command lines for the help, if there are any.
	Example string
	// ReadsCounts gives the command the flags that add rows up to counts.
	ReadsCounts bool
	// ReadsMark gives the command the flags that describe a MARK .inp file.
	ReadsMark bool
	// ReadsDays gives the command --environment, for a daily record in a file of its own.
	ReadsDays bool
	// New returns a pointer to a new options struct that holds the defaults.
	New func() estimate.Estimator
}

var models = map[string]Model{}

func register(m Model) {
	if _, taken := models[m.Name]; taken {
		panic("catalog: two models are named " + m.Name)
	}
	models[m.Name] = m
}

// Names returns the models' names in alphabetical order.
func Names() []string { return slices.Sorted(maps.Keys(models)) }

// Models returns every model, in order of name.
func Models() []Model {
	all := make([]Model, 0, len(models))
	for _, name := range Names() {
		all = append(all, models[name])
	}
	return all
}

// Lookup returns the named model, or an input error that lists those there are.
func Lookup(name string) (Model, error) {
	m, ok := models[name]
	if !ok {
		return m, fault.Inputf("there is no model %q; choose from %s", name, strings.Join(Names(), ", "))
	}
	return m, nil
}

// Configure returns the model with options set by key, as [Set] sets them.
func (m Model) Configure(options map[string]any) (estimate.Estimator, error) {
	e := m.New()
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if err := Set(e, key, options[key]); err != nil {
			return nil, err
		}
	}
	return e, nil
}
