// Package report writes report.html, a page that needs no other file, for a
// study, a simulated world or a fit. Each figure is also saved under plots/.
// The bytes depend on the results alone: never on the clock or the threads.
package report

import (
	"bytes"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// File and Plots name what a report adds to a folder.
const (
	File  = "report.html"
	Plots = "plots"
)

// Page is a report. All its text is plain text.
type Page struct {
	// Kind stands above the title, and Facts below it.
	Kind, Title, About string
	Facts              []string
	// Answer is the page's first paragraph, and Findings are listed under it.
	Answer   string
	Findings []string
	// Alarm sets the answer in the colour of a warning.
	Alarm    bool
	Warnings []string
	Sections []Section
}

// Section is a heading and what follows it, in the order of the fields.
type Section struct {
	Title, Text string
	Figures     []Figure
	Items       []string
	Tables      []Table
}

// Figure is a chart that is saved as plots/NAME.svg. The name is never a user's.
type Figure struct {
	Name, Caption string
	chart.Figure
}

// Table is a table of text. Align has a letter for each column: l, or r for numbers.
type Table struct {
	Caption, Align string
	Header         []string
	Rows           [][]string
	// Rest names the file that has the rows for which the page has no room.
	Rest string
}

const maxTableRows = 120

// Shown returns the rows that the page has room for.
func (t Table) Shown() [][]string { return t.Rows[:min(len(t.Rows), maxTableRows)] }

// IsNumber reports whether a column is set to the right.
func (t Table) IsNumber(column int) bool { return column < len(t.Align) && t.Align[column] == 'r' }

// Add adds a section, unless it has nothing but a title and a text.
func (p *Page) Add(s Section) {
	if len(s.Figures)+len(s.Items)+len(s.Tables) > 0 {
		p.Sections = append(p.Sections, s)
	}
}

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New(File).Parse(pageText)) })

// Write puts the figures and then the page into dir, each whole or not at all.
func (p *Page) Write(dir string) error {
	drawn := map[string]template.HTML{}
	for _, s := range p.Sections {
		for _, f := range s.Figures {
			f.Title = s.Title
			svg := f.SVG()
			drawn[f.Name] = template.HTML(svg) // chart has escaped the text in it
			if err := os.MkdirAll(filepath.Join(dir, Plots), 0o777); err != nil {
				return err
			}
			if err := save(filepath.Join(dir, Plots, f.Name+".svg"), svg); err != nil {
				return err
			}
		}
	}
	var b bytes.Buffer
	if err := pageTemplate().Execute(&b, map[string]any{"Page": p, "Drawn": drawn, "Version": version.String()}); err != nil {
		return err
	}
	return save(filepath.Join(dir, File), bytes.ToValidUTF8(b.Bytes(), []byte("\uFFFD")))
}

func save(path string, content []byte) error {
	return atomicfs.WriteFile(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Limits on a figure, so that it fits a printed page, and on a series of them.
const (
	maxFigureHeight = 760
	maxFigures      = 6
)

// figures spreads panels over figures named NAME, NAME-2 and so on. The last has the caption.
func figures(name, caption string, panels []chart.Panel, columns int, height float64) []Figure {
	each := columns * max(1, int(maxFigureHeight/(height+44)))
	if most := each * maxFigures; len(panels) > most {
		caption += fmt.Sprintf(" Only the first %d of %d panels are drawn.", most, len(panels))
		panels = panels[:most]
	}
	var all []Figure
	for first := 0; first < len(panels); first += each {
		f := Figure{Name: name, Figure: chart.Figure{Panels: panels[first:min(first+each, len(panels))], Columns: columns, Height: height}}
		if first > 0 {
			f.Name = fmt.Sprintf("%s-%d", name, len(all)+1)
		}
		if first+each >= len(panels) {
			f.Caption = caption
		}
		all = append(all, f)
	}
	return all
}

// grid is [figures] with as many columns as suit the number of panels.
func grid(name, caption string, panels []chart.Panel) []Figure {
	switch len(panels) {
	case 1:
		return figures(name, caption, panels, 1, 230)
	case 2, 4:
		return figures(name, caption, panels, 2, 190)
	}
	return figures(name, caption, panels, 3, 145)
}

// units are told from the ends of names, which carry them.
var units = [][2]string{
	{"_kg_per_ha", "kg per ha"}, {"_g", "g"}, {"_per_m2", "per m²"}, {"_per_ha", "per ha"}, {"_mm", "mm"}, {"_m3s", "m³/s"}, {"_km2", "km²"}, {"_m2", "m²"}, {"_m", "m"}, {"_c", "°C"},
}

// Words turns a name such as temp_max_c into "temp max (°C)".
func Words(name string) string {
	for _, u := range units {
		if stem, ok := strings.CutSuffix(name, u[0]); ok {
			return Words(stem) + " (" + u[1] + ")"
		}
	}
	if name == "lambda" {
		return "λ"
	}
	return strings.ReplaceAll(name, "_", " ")
}

// Unit returns the unit of a derived value, or "" for a coefficient and for what it does not know.
func Unit(part, term string) string {
	switch part {
	case "total_abundance", "all_sites_abundance":
		return "fish"
	case "abundance":
		if strings.Contains(term, "/") || strings.HasPrefix(term, "each ") {
			return "fish"
		}
	case "annual_survival", "lambda", "annual_change":
		return "per year"
	case "daily_survival":
		return "per day"
	case "equilibrium":
		return "fish a site"
	case "capture_probability", "census_survival", "apparent_survival":
		return "share"
	case "recruitment":
		if term == "per_adult" {
			return "young per adult"
		}
	}
	return ""
}
