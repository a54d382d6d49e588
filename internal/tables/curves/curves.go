// Package curves carries a request for fitted curves from whoever will draw
// them to the models, through any estimator. A study fits thousands of models
// and draws none, so they are worked out only on request.
package curves

import (
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Table is the name of the result's table that holds them.
const Table = "curves"

type key struct{}

// Want returns a context in which fits add the table, if wanted is true.
func Want(ctx context.Context, wanted bool) context.Context {
	return context.WithValue(ctx, key{}, wanted)
}

// Wanted reports whether fits should add the table.
func Wanted(ctx context.Context) bool { return ctx.Value(key{}) == true }

// In returns the curves, and what predictions need, from among some tables, for a model to pass on from another.
func In(tables []*dataset.Table) []*dataset.Table {
	return slices.DeleteFunc(slices.Clone(tables), func(t *dataset.Table) bool { return !slices.Contains([]string{Table, Rates, "draws"}, t.Name()) })
}
