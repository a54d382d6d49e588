package reaches

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

var (
	flowlineIDs     = []string{"comid", "nhdplus_comid", "nhdplusid", "permanent_identifier"}
	flowlineColumns = strings.Fields(`id tocomid toid hydroseq dnhydroseq fromnode tonode divergence fcode gnis_name lengthkm
		totdasqkm divdasqkm maxelevsmo minelevsmo slope streamorde`)
	siteColumns = strings.Fields(`site downstream stream length_m length_km width_m depth_m elevation_m drainage_km2 pass_up pass_down habitat_quality groundwater_share`)
)

const (
	coastlineCode = "56600" // FCODE
	minorChannel  = "2"     // Divergence
)

// linkFlowlines reads NHDPlus's attributes or, where there are none, as in the NLDI's lines, their ends.
func (r *reader) linkFlowlines() error {
	r.foreign = true
	id := r.first(slices.Concat([]string{"site"}, flowlineIDs, []string{"id"})...)
	if id == "" {
		id = "site"
		numbers := make([]string, r.t.Len())
		for row := range numbers {
			numbers[row] = strconv.Itoa(row + 1)
		}
		r.t = r.t.With(dataset.TextColumn(id, numbers))
	}
	if err := r.dropFlowlines(id); err != nil {
		return err
	}
	names, known := r.texts(id), map[string]bool{}
	for _, name := range names {
		known[name] = true
	}
	var parents []string
	switch to := r.first("tocomid", "toid"); {
	case to != "":
		parents = r.texts(to)
	case r.t.Has("hydroseq") && r.t.Has("dnhydroseq"):
		parents = r.follow(names, "dnhydroseq", "hydroseq")
	case r.t.Has("fromnode") && r.t.Has("tonode"):
		parents = r.follow(names, "tonode", "fromnode")
	case r.t.Has(upperEnd):
		parents = r.follow(names, lowerEnd, upperEnd)
	default:
		return r.t.Errorf(-1, "nothing links its flowlines; it needs toCOMID, Hydroseq and DnHydroseq, or FromNode and ToNode")
	}
	if err := r.setDownstream(names, parents, known); err != nil {
		return err
	}
	return r.readAttributes()
}

// dropFlowlines leaves out coastlines, and the second copy of a line, which two navigations that overlap give.
func (r *reader) dropFlowlines(id string) error {
	var rows []int
	first, coasts, copies := map[string]int{}, 0, 0
	for row, name := range r.texts(id) {
		before, seen := first[name]
		switch {
		case r.t.Text("fcode", row) == coastlineCode:
			coasts++
		case name == "":
			return r.t.Errorf(row, "the flowline has no %s; give it one", id)
		case !seen:
			first[name], rows = row, append(rows, row)
		case slices.ContainsFunc(r.t.Columns(), func(c string) bool { return c != "id" && r.t.Text(c, row) != r.t.Text(c, before) }):
			return r.t.Errorf(row, "%s %s names two different flowlines; keep one, or name another identifier with --column site=YOURS", id, name)
		default:
			copies++
		}
	}
	if coasts+copies > 0 {
		r.warnf("left out %d coastlines and %d second copies of a flowline", coasts, copies)
	}
	r.t = r.t.Select(rows)
	return nil
}

// follow finds the line whose start is each line's end. Where the stream
// divides it takes the main channel, and a minor one becomes a headwater.
func (r *reader) follow(names []string, end, start string) []string {
	// A node's number can repeat in another basin, so lines that also touch come first.
	type key struct{ node, place string }
	starting, divided := map[key]int{}, 0
	for row, node := range r.texts(start) {
		for _, k := range slices.Compact([]key{{node, r.t.Text(upperEnd, row)}, {node, ""}}) {
			before, taken := starting[k]
			if taken && k.place == "" && node != "" {
				divided++
			}
			if node != "" && (!taken || r.t.Text("divergence", before) == minorChannel) {
				starting[k] = row
			}
		}
	}
	if divided > 0 && !r.t.Has("divergence") {
		r.warnf("the stream divides in %d places, and nothing says which channel is the main one; the first in the file is taken, and the others become headwaters", divided)
	}
	parents := make([]string, len(names))
	for row, node := range r.texts(end) {
		next, ok := starting[key{node, r.t.Text(lowerEnd, row)}]
		if !ok {
			next, ok = starting[key{node, ""}]
		}
		if ok {
			parents[row] = names[next]
		}
	}
	return parents
}

// attribute returns a column with NHDPlus's codes for a missing value, -9998 and -9999, as NaN.
func (r *reader) attribute(column string) ([]float64, error) {
	if !r.t.Has(column) {
		return slices.Repeat([]float64{math.NaN()}, r.t.Len()), nil
	}
	values, err := r.t.Numbers(column)
	values = slices.Clone(values)
	for row, v := range values {
		if v == -9998 || v == -9999 {
			values[row] = math.NaN()
		}
	}
	return values, err
}

func (r *reader) readAttributes() (err error) {
	values := map[string][]float64{}
	for _, column := range []string{"totdasqkm", "divdasqkm", "maxelevsmo", "minelevsmo", "slope", "streamorde", "lengthkm"} {
		if values[column], err = r.attribute(column); err != nil {
			return err
		}
	}
	// Below a divide, the total area is counted in both channels, and the routed area in the main one only.
	drainage, elevation := values["totdasqkm"], make([]float64, r.t.Len())
	if r.t.Has("divdasqkm") {
		drainage = values["divdasqkm"]
	}
	streams := r.texts("gnis_name")
	for row := range elevation {
		const cmPerM = 100
		elevation[row] = (values["maxelevsmo"][row] + values["minelevsmo"][row]) / 2 / cmPerM
		if drainage[row] <= 0 {
			drainage[row] = math.NaN()
		}
		streams[row] = cmp.Or(streams[row], "unnamed")
	}
	t := r.t.Without(slices.DeleteFunc(r.t.Columns(), func(name string) bool {
		_, given := r.options.Columns[name]
		return given || name == drawnM || slices.Contains(siteColumns, name)
	})...)
	if r.t.Has("gnis_name") && !t.Has("stream") {
		t = t.With(dataset.TextColumn("stream", streams))
	}
	for _, c := range []struct {
		name   string
		values []float64
	}{
		{"lengthkm", values["lengthkm"]}, {"drainage_km2", drainage}, {"elevation_m", elevation}, {"slope", values["slope"]}, {"stream_order", values["streamorde"]},
	} {
		if !t.Has(c.name) && slices.ContainsFunc(c.values, func(v float64) bool { return !math.IsNaN(v) }) {
			t = t.With(dataset.NumberColumn(c.name, c.values))
		}
	}
	r.t = t
	return nil
}
