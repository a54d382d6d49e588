package calibration

// These write a calibration's folder, and a check's.

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/internal/present/report"
)

const (
	scenarioFile = "scenario.toml"
	patternsFile = "patterns.csv"
)

// checkFolder appears whole or not at all. Without a name it does nothing.
type checkFolder struct{ folder *atomicfs.Folder }

func newCheckFolder(dir string) (f checkFolder, err error) {
	if dir != "" {
		f.folder, err = atomicfs.NewFolder(dir)
	}
	return f, err
}

func (f checkFolder) abort() {
	if f.folder != nil {
		f.folder.Abort()
	}
}

func (f checkFolder) commit(c *Check) error {
	if f.folder == nil {
		return nil
	}
	if err := cmp.Or(dataset.WriteTable(f.folder.Path(patternsFile), flat.Table("patterns", c.Patterns)), c.page().Write(f.folder.Path(""))); err != nil {
		return err
	}
	return f.folder.Commit(report.File)
}

// write puts scenario.toml last, as the sign that the folder is whole. It leaves alone the files that a user may have edited.
func (c *calibrator) write(dir string) error {
	c.result.Warnings = append([]string{}, c.warnings...)
	tables := map[string]*dataset.Table{
		drawsFile:             c.result.drawsTable(),
		"parameters.csv":      flat.Table("parameters", c.result.Parameters),
		patternsFile:          flat.Table("patterns", c.result.Patterns),
		"patterns-before.csv": flat.Table("patterns", c.result.Before),
		sitesFile:             c.whole.sites,
		visitsFile:            c.whole.visits,
	}
	for name, t := range tables {
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path); t == nil || err == nil {
			continue
		}
		if err := dataset.WriteTable(path, t); err != nil {
			return err
		}
	}
	if err := c.result.page().Write(dir); err != nil {
		return err
	}
	path, text := filepath.Join(dir, scenarioFile), c.scenarioText()
	if old, err := os.ReadFile(path); err == nil {
		if !bytes.Equal(old, []byte(text)) {
			c.warnf("%s is not as this calibration would write it, and is left as it is; delete it to have it written again", path)
			c.result.Warnings = c.warnings
		}
		return nil
	}
	return atomicfs.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// observedKeys are read from the survey.
var observedKeys = []string{"time.start", "time.years", "survey.dates", "survey.visits_file", "survey.tag_share"}

func (c *calibrator) scenarioText() string {
	s, survey := &c.whole.scenario, c.whole.survey
	marks := map[string]string{}
	for key, known := range map[string]bool{
		"survey.passes": survey.KnowsPasses, "survey.tag_min_mm": s.Survey.TagMinMM != c.Scenario.Survey.TagMinMM, "survey.method": survey.HasPasses && survey.HasTags(),
		"network.file": c.whole.sites != nil && (!c.whole.elsewhere || survey.Network != nil),
	} {
		if known {
			marks[key] = "observed"
		}
	}
	for _, key := range observedKeys {
		marks[key] = "observed"
	}
	for _, p := range c.result.Parameters {
		n, _ := config.GetNumber(s, p.Key)
		if marks[n.Key] = fmt.Sprintf("fitted: 90%% interval %s; it was %s", interval(p.Lower, p.Upper), chart.Number(p.Prior)); p.Status == statusAssumed {
			marks[n.Key] = "assumed: it was free, but the data did not move it"
		}
	}
	w := &config.Writer{
		Note: func(_, help string) string { return cmp.Or(help, "-") },
		Mark: func(key string) string {
			if n, ok := config.GetNumber(s, key); ok {
				key = n.Key
			}
			return strings.ReplaceAll(cmp.Or(marks[key], statusAssumed), "−", "-")
		},
	}
	if path := &s.Genetics.FrequencyFile; *path != "" {
		*path, _ = filepath.Abs(*path) // it has been read, so there is a working directory
	}
	from := filepath.Base(c.From)
	w.Comment("A world calibrated to " + from + ", which it surveys on the same sites and dates. Each value is marked as fitted, as observed (read from the survey), " +
		"or as assumed (kept from the scenario that the calibration began with). " + c.result.Verdict + " See report.html.")
	for _, warning := range c.warnings {
		w.WriteString("#\n")
		w.Comment("Warning: " + warning + ".")
	}
	fmt.Fprintf(w, "title = %s\nsource = %s\n", config.Quote("Calibrated to "+from), config.Quote(cmp.Or(c.Title, "A scenario")+", calibrated to "+from+"."))
	w.Options(s)
	w.WriteString("\n")
	w.Comment("The rest is for `troutsim study`. Each replicate takes one row of " + drawsFile + ", and so the study allows for what the survey could not tell. " +
		"A key whose value you change is no longer drawn. With draws_file = \"\", every replicate has the values above.")
	fmt.Fprintf(w, "[study]\nreplicates = 100\ndraws_file = %s\n", config.Quote(drawsFile))
	c.writeFits(w)
	return w.String()
}

// writeFits keeps the scenario's [[fit]] tables, unless they are a preset's, made for another stream or survey.
func (c *calibrator) writeFits(w *config.Writer) {
	s := c.whole.survey
	if len(c.Fits) > 0 && !slices.ContainsFunc(c.Fits, (*config.Node).InPreset) {
		w.Tables("fit", c.Fits)
		return
	}
	byStage, o := "1", c.whole.scenario.Survey
	if len(c.whole.scenario.Stages) > 1 {
		byStage = "stage"
	}
	tagged := s.HasTags() && len(s.Occasions) > 2
	if tagged {
		fmt.Fprintf(w, "\n[[fit]]\nmodel = \"cjs\"\nintervals = \"years\"\nsurvival = \"~ %s\"\nreport = [\"annual_survival/all\", \"capture_probability\"]\n", byStage)
	}
	if s.HasPasses && slices.ContainsFunc(s.Visits, func(v pattern.Visit) bool { return v.Passes > 1 }) && o.Method == "removal" {
		fmt.Fprintf(w, "\n[[fit]]\nmodel = \"nmix\"\nmixture = \"negbin\"\nabundance = \"~ %s\"\ndetection = \"~ %s\"\nreport = [\"total_abundance\", \"capture_probability\"]\n", byStage, byStage)
	} else if !tagged && len(s.Occasions) > 2 {
		w.WriteString("\n[[fit]]\nmodel = \"trend\"\nreport = [\"annual_change\"]\n")
	}
}
