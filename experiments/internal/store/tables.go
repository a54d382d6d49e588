package store

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
)

// scratch returns a hidden path that no other process will choose.
func (f *Folder) scratch(name string) string {
	return filepath.Join(f.dir, "."+name+".partial-"+rand.Text()[:8])
}

// takeTurn waits for other summaries of the folder, tidies it, and returns what ends
// the turn. Some cluster file systems have no locks. There, only the tidying is lost.
func (f *Folder) takeTurn(ctx context.Context, tidy func()) (end func()) {
	lock := flock.New(filepath.Join(f.dir, replicatesDir, ".lock"), flock.SetPermissions(0o666))
	if locked, _ := lock.TryLockContext(ctx, 100*time.Millisecond); locked {
		tidy()
	}
	return func() { _ = lock.Close() } // it is released at exit in any case
}

// WriteTables replaces the folder's tables with those that fill appends. None
// changes until all are written. Summaries of one folder take turns. The
// tables named by dropped are those that an earlier summary may have made, and this one does not.
func (f *Folder) WriteTables(ctx context.Context, format string, dropped []string, fill func(dataset.Sink) error) error {
	defer f.takeTurn(ctx, f.tidy)()
	draft := f.scratch("tables")
	defer func() { _ = os.RemoveAll(draft) }() // the next summary tidies what is left
	w, err := dataset.Create(draft, format)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := fill(w); err != nil {
		return err
	}
	if err := w.Commit(dataset.Manifest{}); err != nil {
		return err
	}
	for _, name := range dropped {
		if err := f.removeTable(name, ""); err != nil {
			return err
		}
	}
	return f.publish(draft, format)
}

// removeTable removes a table in every format but one.
func (f *Folder) removeTable(name, keptFormat string) error {
	for _, format := range []string{"arrow", "csv", "parquet"} {
		if format == keptFormat {
			continue
		}
		if err := os.Remove(filepath.Join(f.dir, name+"."+format)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// publish moves tables into the folder, and removes their older copies in another format.
func (f *Folder) publish(draft, format string) error {
	entries, err := os.ReadDir(draft)
	if err != nil {
		return err
	}
	for _, e := range entries {
		name, isTable := strings.CutSuffix(e.Name(), "."+format)
		if !isTable || atomicfs.IsLitter(name) {
			continue
		}
		if err := atomicfs.Rename(filepath.Join(draft, e.Name()), filepath.Join(f.dir, e.Name())); err != nil {
			return err
		}
		if err := f.removeTable(name, format); err != nil {
			return err
		}
	}
	return nil
}

// tidy removes what killed runs left half written. It spares the drafts of
// replicates that are not yet stored, which a shard may still be writing.
func (f *Folder) tidy() {
	root := os.DirFS(f.dir)
	left, _ := fs.Glob(root, ".*.partial-*") // the patterns are valid
	for _, part := range []string{"", Explain} {
		drafts, _ := fs.Glob(root, path.Join(replicatesDir, part, "*/.*.partial-*"))
		left = append(left, slices.DeleteFunc(drafts, func(path string) bool {
			replicate, err := strconv.Atoi(strings.Split(filepath.Base(path), ".")[1])
			return err != nil || !f.Part(part).Has(replicate)
		})...)
	}
	for _, path := range left {
		_ = os.RemoveAll(filepath.Join(f.dir, path)) // what stays is hidden and harmless
	}
}
