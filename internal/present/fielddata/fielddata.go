// Package fielddata opens a survey whose kind is not known beforehand, for the
// commands that take counts, captures or both.
package fielddata

import (
	"context"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/count"
)

// Book is a survey. A table that it lacks is nil.
type Book struct {
	// Path is where it was read from, and Read how.
	Path string
	Read dataset.ReadOptions
	Data *dataset.Dataset

	Counts, Captures, Visits, Sites *dataset.Table
}

// Open reads a folder, or a single file, whose columns tell what it is.
func Open(path string, read dataset.ReadOptions) (*Book, error) {
	data, err := dataset.Open(path, read)
	if err != nil {
		return nil, err
	}
	b := &Book{Path: path, Read: read, Data: data}
	if data.File() != "" {
		return b, b.openFile()
	}
	for i, table := range []**dataset.Table{&b.Counts, &b.Captures, &b.Visits, &b.Sites} {
		if *table, err = data.Optional([]string{"counts", "captures", "visits", "sites"}[i]); err != nil {
			return nil, err
		}
	}
	return b, nil
}

func (b *Book) openFile() error {
	t, err := b.Data.Table("captures")
	if err != nil {
		return err
	}
	if t.Has("tag") {
		b.Captures = t
	}
	// --stage-from-mm alone does not make counts of tagged fish.
	if o := b.Read.Counts; t.Has("tag") && !t.Has("count") && !o.PerFish && len(o.StageFromMM) > 0 {
		return nil
	}
	if t, err = b.Data.Table("counts"); err == nil && t.Has("count") {
		b.Counts = t
	}
	return err
}

// Catches checks a dataset's counts as every count model does. It returns a row for
// each site, occasion and stage that was fished, with its passes and the number caught.
func Catches(ctx context.Context, data *dataset.Dataset) (*dataset.Table, error) {
	result, err := count.Depletion{}.Fit(ctx, data)
	if err != nil {
		return nil, err
	}
	return result.Tables[0], nil
}

// Youth ranks the usual names of stages: the younger, the higher.
func Youth(name string) int {
	name = strings.ToLower(name)
	return slices.IndexFunc([]string{"subadult", "yearling", "juv", "parr", "young", "yoy", "fry"}, func(word string) bool { return strings.HasPrefix(name, word) })
}
