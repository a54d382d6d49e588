// Package catalog lists the models that can be fitted, and sets their options
// by name. The flags of `fit MODEL` and the keys of a [[fit]] both come from
// here, so the two cannot drift apart.
//
// A model joins by one line of models.go.
package catalog

import (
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
	// ReadsGenes says that the model reads genotypes, and no catches.
	ReadsGenes bool
	// New returns a pointer to a new options struct that holds the defaults.
	New func() estimate.Estimator
}

// reads says which flags for reading data a model's command has, beyond those of every table.
type reads int

const (
	readsCounts reads = 1 << iota
	readsMark
	readsDays
	readsGenes
)

// described is a pointer to an estimator's options, T. Its Help is paragraphs:
// a line that sums the model up, the description, and indented example commands.
type described[T any] interface {
	*T
	estimate.Estimator
	Help() string
}

// entry makes a line of the catalog. The zero value of T holds the model's defaults.
func entry[T any, P described[T]](name string, r reads) Model {
	short, rest, _ := strings.Cut(P(new(T)).Help(), "\n\n")
	long, example := rest, ""
	if i := strings.Index(rest, "\n\n  troutsim "); i >= 0 {
		long, example = rest[:i], rest[i+len("\n\n"):]
	}
	return Model{
		Name: name, Short: short, Long: long, Example: example,
		ReadsCounts: r&readsCounts != 0, ReadsMark: r&readsMark != 0, ReadsDays: r&readsDays != 0, ReadsGenes: r&readsGenes != 0,
		New: func() estimate.Estimator { return P(new(T)) },
	}
}

// Names returns the models' names in alphabetical order.
func Names() (names []string) {
	for _, m := range Models() {
		names = append(names, m.Name)
	}
	return names
}

// Models returns every model, in order of name.
func Models() []Model {
	return slices.SortedFunc(slices.Values(models), func(a, b Model) int { return strings.Compare(a.Name, b.Name) })
}

// Lookup returns the named model, or an input error that lists those there are.
func Lookup(name string) (Model, error) {
	if i := slices.IndexFunc(models, func(m Model) bool { return m.Name == name }); i >= 0 {
		return models[i], nil
	}
	return Model{}, fault.Inputf("there is no model %q; choose from %s", name, strings.Join(Names(), ", "))
}
