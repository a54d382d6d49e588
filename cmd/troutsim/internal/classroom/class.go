// Package classroom gives each student of a class a survey of their own, with a
// worksheet, and gives the instructor the truth and the worked answers.
//
// A student's files are built from a short list of columns, under new names, so
// that nothing of the scenario, the seed or the truth can reach them.
package classroom

import (
	"context"
	"embed"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

const maxStudents = 1000

//go:embed text
var textFiles embed.FS

var texts = template.Must(template.New("").Funcs(template.FuncMap{"join": strings.Join}).ParseFS(textFiles, "text/*"))

// Options are the flags of `troutsim teach`.
type Options struct {
	Students int
	// Lessons are those to set. If there are none, all that the survey allows are set.
	Lessons []string
	// Messy adds the slips of real field sheets.
	Messy bool
	// Design names one of the study's designs, if it has several.
	Design  string
	Threads int
	// Progress, if it is not nil, is told of the students done.
	Progress func(done, students int)
}

// Outcome sums up a class.
type Outcome struct {
	Lessons, Warnings []string
}

// class is a class's folder in the making.
type class struct {
	Options
	study  *experiments.Study
	folder *atomicfs.Folder

	outcome Outcome
	answers []answer
	slips   []slip
}

// Write makes a class's folder, which must be absent or empty. Student N has
// replicate N of the study, with its own draws from [study.draw].
func Write(ctx context.Context, study *experiments.Study, dir string, options Options) (Outcome, error) {
	if options.Students < 1 || options.Students > maxStudents {
		return Outcome{}, fault.Inputf("--students is from 1 to %d, not %d", maxStudents, options.Students)
	}
	for _, name := range options.Lessons {
		if !slices.ContainsFunc(lessons, func(l lesson) bool { return l.name == name }) {
			return Outcome{}, fault.Inputf("--lesson is depletion, cjs or matrix, not %q", name)
		}
	}
	folder, err := atomicfs.NewFolder(dir)
	if err != nil {
		return Outcome{}, err
	}
	defer folder.Abort()
	lean := *study
	lean.Scenario.Output.FishTables = false // a row for every fish that lived, for every student, would be most of the folder
	c := &class{Options: options, study: &lean, folder: folder}
	for n := 1; n <= options.Students; n++ {
		if err := c.student(ctx, n); err != nil {
			return Outcome{}, err
		}
		if options.Progress != nil {
			options.Progress(n, options.Students)
		}
	}
	if err := c.finish(); err != nil {
		return Outcome{}, err
	}
	return c.outcome, folder.Commit("students")
}

func (c *class) student(ctx context.Context, n int) error {
	name := fmt.Sprintf("%0*d", max(2, len(strconv.Itoa(c.Students))), n)
	theirs, ours := "students/"+name+"/", "instructor/"+name+"/"
	world := c.folder.Path(ours + "world")
	outcome, err := c.study.Simulate(ctx, world, experiments.SimulateOptions{Format: "csv", Threads: c.Threads, Replicate: n, Design: c.Design})
	if err != nil {
		return err
	}
	for _, warning := range outcome.Warnings {
		c.warn(name, warning)
	}
	key := rng.New(c.study.Seed).Named("classroom").At(n)
	s, err := readSurvey(world, key.Named("tags").Stream())
	if err != nil {
		return err
	}
	parts, err := c.work(ctx, name, s)
	if err != nil {
		return err
	}
	handed, slips := s, []slip(nil)
	files := map[string]*dataset.Table{ours + "names.csv": s.namesTable()}
	if c.Messy {
		handed, slips = s.withSlips(name, key.Named("slips").Stream())
		c.slips = append(c.slips, slips...)
		for _, t := range s.tables() {
			files[ours+"mended/"+t.Name()+".csv"] = t
		}
	}
	for _, t := range handed.tables() {
		files[theirs+t.Name()+".csv"] = t
	}
	page := map[string]any{"Student": name, "Parts": parts, "Messy": c.Messy, "Slips": slips, "Removal": s.removal, "Staged": len(s.stages) > 1}
	return c.write(files, page, theirs+"worksheet.md", theirs+"dictionary.md", ours+"answers.md")
}

// warn keeps a warning unless an earlier student had it.
func (c *class) warn(student, warning string) {
	if !slices.ContainsFunc(c.outcome.Warnings, func(w string) bool { return strings.HasSuffix(w, ": "+warning) }) {
		c.outcome.Warnings = append(c.outcome.Warnings, "student "+student+": "+warning)
	}
}

// work sets and solves a student's lessons.
func (c *class) work(ctx context.Context, student string, s *survey) ([]part, error) {
	parts := []part{s.describe()}
	for _, l := range lessons {
		if len(c.Lessons) > 0 && !slices.Contains(c.Lessons, l.name) {
			continue
		}
		if !l.suits(s) && len(c.Lessons) > 0 {
			return nil, fault.Inputf("the lesson %s needs %s, which student %s's survey lacks; the preset lesson-%[1]s has them", l.name, l.needs, student)
		} else if !l.suits(s) {
			continue
		}
		p, err := l.solve(ctx, s)
		if err != nil {
			return nil, err
		}
		if p.Name = l.name; !slices.Contains(c.outcome.Lessons, l.name) {
			c.outcome.Lessons = append(c.outcome.Lessons, l.name)
		}
		parts = append(parts, p)
	}
	if len(parts) == 1 {
		c.warn(student, "the survey has neither removal passes nor three occasions of tagging, so the worksheet only asks for a summary")
	}
	for i := range parts {
		if err := parts[i].render(i + 1); err != nil {
			return nil, err
		}
		c.answers = append(c.answers, parts[i].answers(student)...)
	}
	return parts, nil
}

func (c *class) finish() error {
	files := map[string]*dataset.Table{"instructor/answers.csv": answersTable(c.answers)}
	if c.Messy {
		files["instructor/slips.csv"] = slipsTable(c.slips)
	}
	page := map[string]any{"Title": c.study.Title, "Seed": c.study.Seed, "Students": c.Students, "Messy": c.Messy}
	return c.write(files, page, "instructor/README.md", "instructor/answers.R")
}

// write saves tables, and pages from the templates that have their names.
func (c *class) write(tables map[string]*dataset.Table, data any, pages ...string) error {
	for name, t := range tables {
		path := c.folder.Path(name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := dataset.WriteTable(path, t); err != nil {
			return err
		}
	}
	for _, name := range pages {
		err := atomicfs.WriteFile(c.folder.Path(name), func(w io.Writer) error { return texts.ExecuteTemplate(w, filepath.Base(name), data) })
		if err != nil {
			return err
		}
	}
	return nil
}
