package store

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/troutsim/troutsim/internal/present/report"
)

// ownPlot matches a study's figures and their drafts, and not what a user has put beside them.
var ownPlot = regexp.MustCompile(`^\.?(estimates|errors|coverage|power|frontier|failures|causes|ranking|trajectories|map)(-\d)?\.svg(\.partial-.*)?$`)

// WriteReport replaces the folder's report, and the figures of an earlier one.
// It takes turns with other summaries, as [Folder.WriteTables] does.
func (f *Folder) WriteReport(ctx context.Context, page *report.Page) error {
	defer f.takeTurn(ctx, f.removePlots)()
	return page.Write(f.dir)
}

func (f *Folder) removePlots() {
	old, _ := fs.Glob(os.DirFS(f.dir), report.Plots+"/*") // the pattern is valid
	for _, path := range old {
		if ownPlot.MatchString(filepath.Base(path)) {
			_ = os.Remove(filepath.Join(f.dir, path)) // the page does not depend on it
		}
	}
}
