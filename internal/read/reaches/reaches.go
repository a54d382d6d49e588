// Package reaches makes a sites table from the files in which stream networks
// come: NHDPlus and NLDI flowlines, and lists of children and their parents.
package reaches

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// leastM is the length given to a link of none, as where a survey site lies on a confluence.
const leastM = 1

// Read returns the sites table of a network's file. Our own table is returned as it is.
func Read(path string, options dataset.ReadOptions) (*dataset.Table, error) {
	r := &reader{options: options}
	var err error
	if ext := strings.ToLower(filepath.Ext(path)); ext == ".geojson" || ext == ".json" {
		var text string
		if text, err = dataset.ReadText(path, options); err == nil {
			r.t, err = r.readGeoJSON(path, text)
		}
	} else {
		r.t, err = dataset.ReadTable(path, options)
	}
	if err != nil {
		return nil, err
	}
	return r.sites()
}

// reader holds a user's table as it is turned, step by step, into ours.
type reader struct {
	t       *dataset.Table
	options dataset.ReadOptions
	// foreign is true of another program's layout, whose quirks are mended where our own would be refused.
	foreign bool
}

func (r *reader) warnf(format string, args ...any) {
	if r.options.Warn != nil {
		r.options.Warn(fmt.Sprint(r.t.Errorf(-1, format, args...)))
	}
}

func (r *reader) sites() (*dataset.Table, error) {
	link := r.linkEdges
	if !r.t.Has("downstream") && !slices.ContainsFunc(r.t.Columns(), parentName.MatchString) && (r.t.Has(upperEnd) || r.first(flowlineIDs...) != "") {
		link = r.linkFlowlines
	}
	if err := link(); err != nil {
		return nil, err
	}
	if err := r.settleLengths(); err != nil {
		return nil, err
	}
	return r.t.Without(upperEnd, lowerEnd, drawnM), nil
}

// first returns the first of some columns that the table has, or "".
func (r *reader) first(columns ...string) string {
	if i := slices.IndexFunc(columns, r.t.Has); i >= 0 {
		return columns[i]
	}
	return ""
}

func (r *reader) texts(column string) []string {
	cells := make([]string, r.t.Len())
	for row := range cells {
		cells[row] = r.t.Text(column, row)
	}
	return cells
}

var (
	childName  = regexp.MustCompile(`(?i)^child([_. ]?[a-z]{1,4})?$`)
	parentName = regexp.MustCompile(`(?i)^parent([_. ]?[a-z]{1,4})?$`)
	lengthName = regexp.MustCompile(`(?i)^(dist|length)`)
)

// linkEdges reads a list in which each child flows into its parent.
func (r *reader) linkEdges() error {
	for _, c := range []struct {
		ours   string
		theirs *regexp.Regexp
	}{{"site", childName}, {"downstream", parentName}} {
		found := slices.DeleteFunc(r.t.Columns(), func(name string) bool { return !c.theirs.MatchString(name) })
		r.foreign = r.foreign || len(found) > 0
		if !r.t.Has(c.ours) && len(found) == 1 {
			r.t = r.t.With(dataset.TextColumn(c.ours, r.texts(found[0]))).Without(found[0])
		}
		if err := r.t.Check(c.ours); err != nil {
			return err
		}
	}
	if !r.foreign {
		return nil
	}
	names, parents := r.texts("site"), r.texts("downstream")
	known := make(map[string]bool, len(names))
	for row, name := range names {
		if known[name] && name != "" {
			return r.t.Errorf(row, "child %q is listed twice, but can flow into only one parent; if your parents are upstream, "+
				"give --column site=PARENT --column downstream=CHILD", name)
		}
		known[name] = true
	}
	if areRowNumbers(parents, known) {
		if len(r.options.Where) > 0 {
			return r.t.Errorf(-1, "its parents are row numbers, which --where would shift; use the whole file")
		}
		r.warnf("the parents are not children's names, and were read as row numbers, counted from 1 below the header")
		for row, parent := range parents {
			if parents[row] = ""; parent != "" && parent != "0" {
				number, _ := strconv.Atoi(parent)
				parents[row] = names[number-1]
			}
		}
	}
	return r.setDownstream(names, parents, known)
}

// areRowNumbers reports whether parents all could be row numbers, and mostly are not names.
func areRowNumbers(parents []string, known map[string]bool) bool {
	balance := 0
	for _, parent := range parents {
		switch number, err := strconv.Atoi(parent); {
		case parent == "" || parent == "0":
		case err != nil || number < 1 || number > len(parents):
			return false
		case known[parent]:
			balance--
		default:
			balance++
		}
	}
	return balance > 0
}

// setDownstream makes an outlet of each site whose parent is itself, or has no row.
func (r *reader) setDownstream(names, parents []string, known map[string]bool) error {
	var outlets []string
	for row, parent := range parents {
		if !known[parent] || parent == names[row] || parent == "" {
			parents[row], outlets = "", append(outlets, names[row])
		}
	}
	if len(outlets) > 2 && len(outlets) == len(names) {
		return r.t.Errorf(-1, "no reach flows into another; name the columns that link them with --column site=YOURS --column downstream=YOURS")
	}
	if len(outlets) > 1 {
		r.warnf("%d reaches flow into none that is in the file, so each is an outlet, by which fish leave; the first are %s",
			len(outlets), strings.Join(outlets[:min(len(outlets), 5)], ", "))
	}
	r.t = r.t.With(dataset.TextColumn("site", names), dataset.TextColumn("downstream", parents))
	return nil
}

// settleLengths gives length_m, if the table has lengths in a known unit.
func (r *reader) settleLengths() error {
	column, scale := r.first("length_m", "distance_m", "dist_m"), 1.0
	if km := r.first("length_km", "lengthkm", "distance_km", "dist_km"); km != "" && column != "length_m" {
		column, scale = km, 1000
	}
	if column == "" && r.t.Has(drawnM) {
		column = drawnM
	}
	if i := slices.IndexFunc(r.t.Columns(), lengthName.MatchString); column == "" && i >= 0 && r.foreign {
		return r.t.Errorf(-1, "column %s does not give its unit; add --column length_km=%[1]s or --column length_m=%[1]s", r.t.Columns()[i])
	}
	if column == "" || scale == 1 && !r.foreign {
		return nil
	}
	given, err := r.t.Numbers(column)
	if err != nil {
		return err
	}
	lengths, raised, missing := make([]float64, len(given)), 0, 0
	for row, v := range given {
		if lengths[row] = v * scale; math.IsNaN(v) && r.t.Has(drawnM) {
			if drawn, err := strconv.ParseFloat(r.t.Text(drawnM, row), 64); err == nil {
				lengths[row] = drawn
			}
		}
		if math.IsNaN(lengths[row]) && r.t.Text("downstream", row) != "" { // a list's root has no link to measure
			missing++
		}
		if r.foreign && math.Abs(lengths[row]) < leastM {
			lengths[row] = leastM
			raised++
		}
	}
	if missing > 0 {
		r.warnf("reaches without a length, which were given network.site_length_m: %d", missing)
	}
	if raised > 0 {
		r.warnf("reaches of about no length, which were made %d m long: %d", leastM, raised)
	}
	r.t = r.t.Without(column).With(dataset.NumberColumn("length_m", lengths))
	return nil
}
