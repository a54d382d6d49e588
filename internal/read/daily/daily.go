// Package daily makes an environment table, with one row a day in °C, m³/s and
// mm, from the files that gauges, loggers and weather services give: USGS NWIS,
// Water Data and dataRetrieval, HOBO exports, Daymet, and plain tables in other units.
package daily

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// The columns of an environment table.
const (
	tempMean = "temp_mean_c"
	tempMax  = "temp_max_c"
	flow     = "flow_m3s"
	airMean  = "air_temp_c"
	precip   = "precip_mm"
)

// Columns are the measured columns that an environment table may have.
var Columns = []string{tempMean, tempMax, flow, airMean, precip}

// plausible bounds each column. A value beyond them is in another unit, or is a code for a missing value.
var plausible = map[string]struct {
	least, most float64
	unit        string
}{
	tempMean: {-5, 45, "°C"},
	tempMax:  {-5, 50, "°C"},
	tempMin:  {-15, 45, "°C"},
	flow:     {-90, 300_000, "m³/s"},
	airMean:  {-70, 55, "°C"},
	airMax:   {-70, 60, "°C"},
	airMin:   {-75, 55, "°C"},
	precip:   {0, 2000, "mm"},
}

// Check refuses a row's value of one of [Columns] that no stream could have.
func Check(t *dataset.Table, row int, column string, v float64) error {
	if limits := plausible[column]; v < limits.least || v > limits.most {
		return t.Errorf(row, "%s is %g, which is not a likely value in %s; convert it, or leave a missing value empty", column, v, limits.unit)
	}
	return nil
}

// flowTable names the file of flows in a dataset, whose folder may hold a flow.csv for other uses.
const flowTable = "--flow"

// Files names the tables that [Table] looks for, for those of the paths that are not "".
func Files(environment, flow string) map[string]string {
	files := map[string]string{}
	for name, path := range map[string]string{"environment": environment, flowTable: flow} {
		if path != "" {
			files[name] = path
		}
	}
	return files
}

// Table returns the record in a dataset's environment table, with the flow of
// its file of flows, or nil if it has neither. The options are those it was read with.
func Table(data *dataset.Dataset, options dataset.ReadOptions) (*dataset.Table, error) {
	var tables [2]*dataset.Table
	for i, name := range []string{"environment", flowTable} {
		t, err := data.Optional(name)
		if err != nil {
			return nil, err
		}
		if t == nil {
			continue
		}
		wanted := func(quantity string) bool { return quantity == flow }
		if i == 0 {
			wanted = func(quantity string) bool { return quantity != flow || !slices.Contains(data.Names(), flowTable) }
		}
		if tables[i], err = (&file{t: t, options: options, wanted: wanted}).convert(); err != nil {
			return nil, err
		}
	}
	if tables[1] == nil {
		return tables[0], nil
	}
	return merge(tables[0], tables[1])
}

// Read returns the record in a file and a file of flows, either of which may be "".
func Read(environment, flow string, options dataset.ReadOptions) (*dataset.Table, error) {
	data, err := dataset.Gather("", Files(environment, flow), withoutSeriesList(options))
	if err != nil {
		return nil, err
	}
	return Table(data, options)
}

// GatherFlows is [dataset.Gather], with the table "flow", if there is one, made into daily flows.
// A day's flow may be a code for a missing value: the caller checks the days that it uses.
func GatherFlows(dir string, files map[string]string, options dataset.ReadOptions) (*dataset.Dataset, error) {
	data, err := dataset.Gather(dir, files, withoutSeriesList(options))
	if err != nil {
		return nil, err
	}
	t, err := data.Optional("flow")
	if t == nil || err != nil {
		return data, err
	}
	f := &file{t: t, options: options, wanted: func(quantity string) bool { return quantity == flow }, codesAllowed: true}
	if t, err = f.convert(); err != nil {
		return nil, err
	}
	return data.With(t), nil
}

// Open opens a survey together with a record and a file of flows, either of
// which may be "". A single table's file at path is given the name main.
func Open(path, main, environment, flow string, options dataset.ReadOptions) (*dataset.Dataset, error) {
	files := Files(environment, flow)
	if len(files) == 0 {
		return dataset.Open(path, options)
	}
	data, err := dataset.OpenWith(path, main, files, withoutSeriesList(options))
	if err != nil {
		return nil, err
	}
	record, err := Table(data, options)
	if err != nil {
		return nil, err
	}
	return data.With(record), nil
}

// file is one user's table on its way to being a record.
type file struct {
	t       *dataset.Table
	options dataset.ReadOptions
	wanted  func(quantity string) bool
	// codesAllowed lets through a daily value that no stream could have.
	codesAllowed bool

	sources   []source
	unusedMax string // a column of maxima that may be another sensor's
	// By row:
	places  []string
	dates   []dataset.Date
	seconds []int    // since midnight, or -1
	zones   []string // as the file spells them
}

func (f *file) warnf(format string, args ...any) {
	if f.options.Warn != nil {
		f.options.Warn(fmt.Sprint(f.t.Errorf(-1, format, args...)))
	}
}

func (f *file) convert() (*dataset.Table, error) {
	if f.t.Len() == 0 {
		return nil, f.t.Errorf(-1, "the record has no rows")
	}
	if err := cmp.Or(checkZone(f.options.TimeZone), f.keepSeries()); err != nil {
		return nil, err
	}
	if err := cmp.Or(f.checkOneGauge(), f.findSources()); err != nil {
		return nil, err
	}
	if f.t.Has("date") && len(f.sources) > 0 && !slices.ContainsFunc(f.sources, func(s source) bool { return !s.isOurs() }) && !f.hasTimes() {
		return f.ownTable()
	}
	if i := slices.IndexFunc(f.recognised(), func(s source) bool { return f.wanted(s.quantity) }); len(f.sources) == 0 && i >= 0 {
		return nil, f.t.Errorf(-1, "column %q is empty; fill it in, or name another with --column %s=YOURS", f.recognised()[i].column, f.recognised()[i].quantity)
	}
	if len(f.sources) == 0 && !f.wanted(tempMean) {
		return nil, f.t.Errorf(-1, "no column is known to hold flow, among %.600s; name yours with --column flow_m3s=YOURS or --column flow_cfs=YOURS",
			strings.Join(f.t.Columns(), ", "))
	} else if len(f.sources) == 0 {
		return nil, f.t.Errorf(-1, "no column is known to hold water temperature or flow, among %.600s; name yours with "+
			"--column temp_mean_c=YOURS and --column flow_m3s=YOURS, or temp_mean_f and flow_cfs", strings.Join(f.t.Columns(), ", "))
	}
	if err := f.readTimes(); err != nil {
		return nil, err
	}
	return f.byDay()
}

// ownTable leaves our own table as it is but for a gauge's remarks, so that a column that no model uses cannot cause an error.
func (f *file) ownTable() (*dataset.Table, error) {
	for _, s := range f.sources {
		if t, err := f.withoutRemarks(s); err == nil {
			f.t = t
		}
	}
	return f.t, nil
}
