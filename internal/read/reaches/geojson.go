package reaches

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// Columns that hold what a feature's line shows. No user's header can start with a space.
const (
	upperEnd = " upper end"
	lowerEnd = " lower end"
	drawnM   = " drawn_m"
)

type feature struct {
	ID         any            `json:"id"`
	Properties map[string]any `json:"properties"`
	Geometry   struct {
		Type        string          `json:"type"`
		Coordinates json.RawMessage `json:"coordinates"`
	} `json:"geometry"`
}

// readGeoJSON returns a row for each line of a FeatureCollection (RFC 7946),
// with those of its properties that may be used. NHDPlus has over a hundred.
func (r *reader) readGeoJSON(path, text string) (*dataset.Table, error) {
	cells := map[string][]string{upperEnd: nil, lowerEnd: nil, drawnM: nil}
	wanted := r.wantedProperties()
	var lines []int
	features, projected := 0, false
	err := eachFeature(text, func(f feature) error {
		features++
		points, err := f.points()
		if err != nil {
			return fmt.Errorf("feature %d: %w", features, err)
		}
		row := map[string]string{}
		if points != nil {
			lines = append(lines, features-1)
			metres := lengthM(points)
			projected = projected || math.IsNaN(metres)
			last := points[len(points)-1]
			row[upperEnd], row[lowerEnd], row[drawnM] = place(points[0][0]), place(last[len(last)-1]), cell(metres)
		}
		for _, name := range slices.Sorted(maps.Keys(f.Properties)) {
			for _, column := range wanted[strings.ToLower(name)] {
				row[column] = cell(f.Properties[name])
			}
		}
		if _, has := row["id"]; !has && f.ID != nil {
			row["id"] = cell(f.ID)
		}
		for column, value := range row {
			cells[column] = append(append(cells[column], make([]string, features-1-len(cells[column]))...), value)
		}
		return nil
	})
	if err == nil && lines == nil {
		err = errors.New("it has no LineString or MultiLineString features")
	}
	if err != nil {
		return nil, fault.Inputf("%s: %w; give a GeoJSON FeatureCollection of flowlines", path, err)
	}
	var columns []dataset.Column
	for _, name := range slices.Sorted(maps.Keys(cells)) {
		columns = append(columns, dataset.TextColumn(name, append(cells[name], make([]string, features-len(cells[name]))...)))
	}
	r.t, r.foreign = dataset.NewTable(path, columns...).Select(lines), true
	if n := features - len(lines); n > 0 {
		r.warnf("features that are not lines, and were left out: %d", n)
	}
	if projected && r.first("length_m", "length_km", "lengthkm") == "" {
		return nil, r.t.Errorf(-1, "it has no LENGTHKM, and its coordinates are not longitude and latitude; save it in WGS 84, or give --column length_m=YOURS")
	}
	return r.applyOptions()
}

// wantedProperties gives the columns that each property, in lower case, goes to.
func (r *reader) wantedProperties() map[string][]string {
	wanted := map[string][]string{}
	for _, name := range slices.Concat(flowlineIDs, flowlineColumns, siteColumns, slices.Collect(maps.Keys(r.options.Where))) {
		if _, renamed := r.options.Columns[name]; !renamed {
			wanted[strings.ToLower(name)] = append(wanted[strings.ToLower(name)], name)
		}
	}
	for ours, theirs := range r.options.Columns {
		wanted[strings.ToLower(theirs)] = append(wanted[strings.ToLower(theirs)], ours)
	}
	return wanted
}

func (r *reader) applyOptions() (*dataset.Table, error) {
	for _, ours := range slices.Sorted(maps.Keys(r.options.Columns)) {
		if !r.t.Has(ours) {
			return nil, r.t.Errorf(-1, "--column %s=%s: no feature has the property %[2]s", ours, r.options.Columns[ours])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.options.Where)) {
		if !r.t.Has(name) {
			return nil, r.t.Errorf(-1, "--where %s=%s: no feature has the property %[1]s", name, r.options.Where[name])
		}
	}
	data, err := dataset.New(r.t).Where(r.options.Where)
	if err != nil {
		return nil, err
	}
	return data.Table(r.t.Name())
}

// eachFeature decodes one feature at a time, as a basin's would fill memory all at once.
func eachFeature(text string, use func(feature) error) (err error) {
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	broken := func() error {
		// The decoder's own offsets are not from the start of the file.
		if e, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
			return fmt.Errorf("it is cut short or is not JSON at line %d (%w)", 1+strings.Count(text[:min(int(e.Offset), len(text))], "\n"), e)
		}
		return errors.New("it is JSON, but not a list of features")
	}
	next := func(want json.Delim) bool {
		token, err := d.Token()
		return err == nil && token == want
	}
	if !next('{') {
		return broken()
	}
	for d.More() {
		if key, err := d.Token(); key != "features" {
			if err != nil || d.Decode(new(json.RawMessage)) != nil {
				return broken()
			}
			continue
		}
		if !next('[') {
			return broken()
		}
		for d.More() {
			var f feature
			if d.Decode(&f) != nil {
				return broken()
			}
			if err := use(f); err != nil {
				return err
			}
		}
		if !next(']') {
			return broken()
		}
	}
	if !next('}') || strings.TrimSpace(text[d.InputOffset():]) != "" {
		return broken()
	}
	return nil
}

// points returns a line's parts, or nil for another kind of feature.
func (f feature) points() (parts [][][]float64, err error) {
	switch f.Geometry.Type {
	case "LineString":
		parts = make([][][]float64, 1)
		err = json.Unmarshal(f.Geometry.Coordinates, &parts[0])
	case "MultiLineString":
		err = json.Unmarshal(f.Geometry.Coordinates, &parts)
	default:
		return nil, nil
	}
	malformed := func(part [][]float64) bool {
		return len(part) < 2 || slices.ContainsFunc(part, func(point []float64) bool { return len(point) < 2 })
	}
	if err != nil || len(parts) == 0 || slices.ContainsFunc(parts, malformed) {
		return nil, errors.New("its line needs two or more points, each a longitude and a latitude")
	}
	return parts, nil
}

// lengthM measures a line on the sphere, by the haversine formula. It is NaN if the coordinates are not degrees.
func lengthM(parts [][][]float64) float64 {
	const earthRadiusM, radians = 6_371_009, math.Pi / 180
	haversine := func(degrees float64) float64 { return samebits.Pow(samebits.Sin(degrees*radians/2), 2) }
	total := 0.0
	for _, part := range parts {
		for i, b := range part[1:] {
			a := part[i]
			if max(math.Abs(a[0]), math.Abs(b[0])) > 360 || max(math.Abs(a[1]), math.Abs(b[1])) > 90 {
				return math.NaN()
			}
			h := haversine(b[1]-a[1]) + float64(samebits.Cos(a[1]*radians)*samebits.Cos(b[1]*radians)*haversine(b[0]-a[0]))
			total += float64(2 * earthRadiusM * samebits.Asin(math.Sqrt(min(h, 1))))
		}
	}
	return total
}

// place names a point to about a tenth of a metre, so that lines which meet have the same.
func place(point []float64) string { return fmt.Sprintf("%.6f %.6f", point[0], point[1]) }

// cell spells a property as a table would, with an identifier such as 200080555.0 as a whole number.
func cell(value any) string {
	switch v := value.(type) {
	case json.Number:
		if x, err := v.Float64(); err == nil && strings.ContainsAny(string(v), ".eE") {
			return cell(x)
		}
		return string(v)
	case float64:
		if !math.IsNaN(v) {
			return strconv.FormatFloat(v, 'f', -1, 64)
		}
	case string:
		return strings.TrimSpace(v)
	case bool:
		return strings.ToUpper(strconv.FormatBool(v))
	}
	return ""
}
