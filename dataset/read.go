package dataset

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// The limits, which docs/reference/limits.md states.
const (
	maxFileBytes = 2 << 30
	maxColumns   = 16_384 // a spreadsheet's own
	maxCells     = 500_000_000
)

var (
	errTooWide      = fmt.Errorf("there are more than %d columns, which is the limit", maxColumns)
	errTooManyCells = fmt.Errorf("there are more than %d million cells, which is the limit; split the table", maxCells/1_000_000)
)

// ReadOptions say how to read a user's tables. The zero value suits most files.
type ReadOptions struct {
	// Columns gives, by our name for a column, the name that the file has for it.
	// "A+B" joins two of the file's.
	Columns map[string]string
	// Where keeps the rows in which each of these columns has the given value.
	Where map[string]string
	// DateOrder is "dmy", "mdy" or "ymd". It is needed only if no date of a
	// column shows whether the day or the month comes first.
	DateOrder string
	// Decimal is "point" or "comma". It is needed only if no number shows what 1,234 means.
	Decimal string
	// Encoding names the code page of text that is neither UTF-8 nor UTF-16.
	// The default is windows-1252, with a warning.
	Encoding string
	// Sheet names the worksheet to read, if a workbook has several.
	Sheet string
	// TimeZone is the stream's, such as "America/Denver" or "UTC-7". Its midnight
	// begins each day of a gauge's or logger's readings, where they show another zone.
	TimeZone string `json:",omitzero"`
	// Groups is the number of frequencies after each history of a MARK .inp file; the default is 1.
	Groups int
	// Covariates names the numbers that follow those frequencies.
	Covariates []string
	// OccasionGapDays, if above 0, makes a dataset's occasions from its dates: a new one starts after any longer pause.
	OccasionGapDays int `json:",omitzero"`
	// Counts says how rows add up to the counts table of a dataset.
	Counts CountOptions `json:",omitzero"`
	// Warn, if it is not nil, is told of whatever had to be assumed.
	Warn func(message string) `json:"-" toml:"-"`
}

func (o ReadOptions) check() error {
	if o.DateOrder != "" && !slices.Contains(dateOrders, o.DateOrder) {
		return fault.Inputf("--date-order is dmy, mdy or ymd, not %q", o.DateOrder)
	}
	if o.Decimal != "" && o.Decimal != "point" && o.Decimal != "comma" {
		return fault.Inputf("--decimal is point or comma, not %q", o.Decimal)
	}
	if o.Encoding != "" {
		if _, err := namedEncoding(o.Encoding); err != nil {
			return err
		}
	}
	if o.OccasionGapDays < 0 {
		return fault.Inputf("--occasion-gap is a number of days, 1 or more, not %d", o.OccasionGapDays)
	}
	return o.Counts.check()
}

// mentions reports whether the options give name as one of a file's columns.
func (o ReadOptions) mentions(name string) bool {
	for _, theirs := range o.Columns {
		if strings.EqualFold(theirs, name) {
			return true
		}
	}
	_, ok := o.Where[name]
	return ok
}

// ReadTable reads a table from a CSV, TSV, xlsx, Arrow or Parquet file, whose format it
// tells from the contents. The table is named after the file. Every column that
// the options name must be there.
//
// A file named *.inp, or read with Groups or Covariates, holds MARK's histories.
// It gives a captures table: tag, occasion, state, group, removed,
// mark_frequency, mark_history and the covariates. A GENEPOP file gives a
// genotypes table: sample, stream, locus, allele1 and allele2.
//
// A title above the header, empty rows, rows of units or totals, stray spaces and R's row
// numbers are left out. Any other column without a name is called column_N, by its place.
func ReadTable(path string, options ReadOptions) (*Table, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	t, err := loadTable(path, tableName(path), options)
	if err != nil {
		return nil, err
	}
	if flag, column := options.unmet(t); flag != "" {
		return nil, t.Errorf(-1, "%s: there is no column %q, only %s", flag, column, listSome(t.Columns()))
	}
	return t.where(options.Where)
}

func tableName(path string) string {
	return strings.ToLower(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

// unmet returns the first option that names a column which none of the tables has.
func (o ReadOptions) unmet(tables ...*Table) (flag, column string) {
	absent := func(name string) bool {
		return !slices.ContainsFunc(tables, func(t *Table) bool { return t.find(name) >= 0 })
	}
	for _, ours := range slices.Sorted(maps.Keys(o.Columns)) {
		if theirs := o.Columns[ours]; absent(theirs) {
			return "--column " + ours + "=" + theirs, theirs
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Where)) {
		if absent(name) {
			return "--where " + name + "=" + o.Where[name], name
		}
	}
	return "", ""
}

// find looks up a column as the user's file spells it.
func (t *Table) find(theirs string) int {
	if i := t.index(theirs); i >= 0 {
		return i
	}
	return t.index(foldName(theirs))
}

// loadTable reads all of a file's rows, and applies those of options.Columns that it can.
func loadTable(path, name string, options ReadOptions) (*Table, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parseTable(path, name, data, options)
}

func parseTable(path, name string, data []byte, options ReadOptions) (*Table, error) {
	options.Warn = onceEach(options.Warn)
	t, err := parseFormat(path, name, data, options)
	if err != nil {
		return nil, err
	}
	onSheet := t.lines != nil && !isMark(path, options) && t.name != genotypesTable // typed by someone, who may have added it up
	t.name, t.columns = name, nameColumns(t.columns)
	t = t.withJoined(options.Columns)
	// A column keeps its own name too, so that a formula may use either.
	var renamed []Column
	for _, ours := range slices.Sorted(maps.Keys(options.Columns)) {
		if i := t.find(options.Columns[ours]); i >= 0 {
			renamed = append(renamed, t.columns[i])
			if ours == "occasion" && strings.Contains(t.columns[i].folded, "date") {
				renamed[len(renamed)-1].settleSerialDates()
			}
			renamed[len(renamed)-1].name, renamed[len(renamed)-1].folded = ours, ""
		}
	}
	t = t.With(renamed...).withUnitNames()
	if onSheet {
		if t, err = t.withoutTotals(options); err != nil {
			return nil, err
		}
	}
	for i := range t.columns {
		t.columns[i].settle(options)
	}
	if t = t.withoutPlaceholders(options); name == "captures" {
		return t.asCaptures(options.Warn)
	}
	return t, nil
}

// settle gives a column's cells one spelling each, and notes those that cannot be used.
func (c *Column) settle(options ReadOptions) {
	c.dateOrder = options.DateOrder
	if options.Warn != nil {
		c.doubts = &doubts{warn: options.Warn}
	}
	c.checkUnit()
	c.findErrorValues()
	switch {
	case c.name == "tag":
		c.settleTags()
	case c.holdsHistories():
	default:
		c.findStrayOccasions()
		c.settleDates()
		c.settleIdentifiers()
	}
}

// onceEach returns a function that passes each message on once, or nil if warn is nil.
func onceEach(warn func(string)) func(string) {
	if warn == nil {
		return nil
	}
	var said sync.Map
	return func(message string) {
		if _, again := said.LoadOrStore(message, true); !again {
			warn(message)
		}
	}
}

// warner returns the function that the table was read with, to tell of what is assumed. It may be nil.
func (t *Table) warner() func(string) {
	for i := range t.columns {
		if d := t.columns[i].doubts; d != nil {
			return d.warn
		}
	}
	return nil
}

// notef tells the user what was assumed of a row, or of the whole table if row is negative.
func (t *Table) notef(warn func(string), row int, format string, args ...any) {
	if warn != nil {
		warn(t.Errorf(row, format, args...).Error())
	}
}

func parseFormat(path, name string, data []byte, options ReadOptions) (*Table, error) {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch {
	case starts(arrowFileMagic), starts(arrowStreamMagic):
		return readArrow(path, data)
	case starts(zipMagic):
		return readWorkbook(path, name, data, options)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, fault.Inputf("%s is an old (.xls) or password-protected workbook; save it as plain .xlsx or as CSV", path)
	case starts(parquetMagic + "\x15"), starts(parquetMagic) && bytes.HasSuffix(data, []byte(parquetMagic)):
		return readParquet(path, data)
	case starts("FEA1"):
		return nil, fault.Inputf("%s is Feather version 1; write it with arrow's write_feather, or as CSV", path)
	case starts("\x1f\x8b"):
		return nil, fault.Inputf("%s is compressed, or is one of R's own files; unpack it, or write the table as CSV", path)
	case isMark(path, options):
		return readMark(path, data, options)
	}
	return readDelimited(path, data, options)
}

func readFile(path string) ([]byte, error) {
	fail := func(err error) error { return fault.Inputf("cannot read %s: %w", path, atomicfs.Cause(err)) }
	tooLarge := fmt.Errorf("it is larger than %d GiB, which is the limit", maxFileBytes>>30)
	f, err := os.Open(path)
	if err != nil {
		return nil, fail(err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, fail(err)
	}
	if info.Size() > maxFileBytes {
		return nil, fail(tooLarge)
	}
	// A pipe has no size, so the limit is applied again.
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if n, err := data.ReadFrom(io.LimitReader(f, maxFileBytes+1)); err != nil {
		return nil, fail(err)
	} else if n > maxFileBytes {
		return nil, fail(tooLarge)
	}
	return data.Bytes(), nil
}
