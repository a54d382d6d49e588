package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
	_ "time/tzdata" // Windows has no database of time zones

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	arrowFileMagic   = "ARROW1"
	arrowStreamMagic = "\xff\xff\xff\xff"
)

// recordReader is what Arrow's file and stream readers have in common.
type recordReader interface {
	Schema() *arrow.Schema
	Read() (arrow.Record, error)
}

// readArrow reads an Arrow IPC file or stream.
func readArrow(path string, data []byte) (t *Table, err error) {
	defer func() { t, err = blameFile(path, "Arrow", recover(), t, err) }()
	records, err := openArrow(data)
	if err != nil {
		return nil, err
	}
	builders := make([]textBuilder, records.Schema().NumFields())
	readers := make([]cellReader, len(builders))
	for i, field := range records.Schema().Fields() {
		builders[i].name = trim(field.Name)
		builders[i].kind, readers[i], builders[i].problem = newCellReader(field.Type)
	}
	for rows := int64(0); ; {
		record, err := records.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if rows += record.NumRows(); rows < 0 || rows > int64(maxCells/max(1, len(builders))) {
			return nil, errTooManyCells
		}
		for i := range builders {
			builders[i].addArray(record.Column(i), int(record.NumRows()), readers[i])
		}
	}
	return &Table{source: path, columns: builtColumns(builders)}, nil
}

// blameFile makes an input error of a reader's error or panic. The libraries panic on much of the damage that a file can have.
func blameFile(path, format string, panicked any, t *Table, err error) (*Table, error) {
	if panicked != nil {
		err = fmt.Errorf("%.200v", panicked)
	}
	switch {
	case errors.Is(err, errTooWide) || errors.Is(err, errTooManyCells):
		return nil, fault.Inputf("%s: %w", path, err)
	case err != nil:
		return nil, fault.Inputf("%s is not a whole %s file (%w); write it again, or as CSV", path, format, err)
	}
	return t, nil
}

func openArrow(data []byte) (recordReader, error) {
	if err := checkArrowSchema(data); err != nil {
		return nil, err
	}
	allocator := ipc.WithAllocator(boundedAllocator{limit: int(min(maxFileBytes-1, 1<<20+40_000*int64(len(data))))})
	if bytes.HasPrefix(data, []byte(arrowFileMagic)) {
		return ipc.NewFileReader(bytes.NewReader(data), allocator)
	}
	return ipc.NewReader(bytes.NewReader(data), allocator)
}

// cellReader reads a cell that is not null, as text or as a number, by its column's kind.
type cellReader struct {
	text   func(a arrow.Array, i int) string
	number func(a arrow.Array, i int) float64
}

// newCellReader also returns the problem of a type that is neither text, number nor date.
func newCellReader(t arrow.DataType) (kind, cellReader, error) {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return newCellReader(t.ValueType)
	case *arrow.StringType, *arrow.LargeStringType, *arrow.StringViewType:
		return textKind, cellReader{text: func(a arrow.Array, i int) string { return trim(a.ValueStr(i)) }}, nil
	case *arrow.Time32Type, *arrow.Time64Type:
		return textKind, cellReader{text: func(a arrow.Array, i int) string { return a.ValueStr(i)[:len(time.TimeOnly)] }}, nil
	case *arrow.NullType:
		return textKind, cellReader{}, nil
	case *arrow.BooleanType:
		return boolKind, cellReader{number: arrowNumber}, nil
	case *arrow.Date32Type, *arrow.Date64Type:
		return dateKind, cellReader{number: arrowNumber}, nil
	case *arrow.TimestampType:
		return newTimestampReader(t)
	}
	switch id := t.ID(); {
	case arrow.IsInteger(id):
		return integerKind, cellReader{number: arrowNumber}, nil
	case arrow.IsFloating(id) || arrow.IsDecimal(id):
		return numberKind, cellReader{number: arrowNumber}, nil
	}
	return textKind, cellReader{}, fmt.Errorf("its Arrow type, %s, is not read; make it text, a number or a date", t.Name())
}

// newTimestampReader reads times as a CSV file would spell them, in their own zone.
func newTimestampReader(t *arrow.TimestampType) (kind, cellReader, error) {
	toTime, err := t.GetToTimeFunc()
	if err != nil {
		return textKind, cellReader{}, err
	}
	return textKind, cellReader{text: func(a arrow.Array, i int) string {
		return formatTime(toTime(a.(*array.Timestamp).Value(i)))
	}}, nil
}

// formatTime leaves off midnight, which is how a plain date comes.
func formatTime(t time.Time) string {
	if h, m, s := t.Clock(); h+m+s == 0 {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime)
}

func arrowNumber(a arrow.Array, i int) float64 {
	switch a := a.(type) {
	case *array.Float64:
		return a.Value(i)
	case *array.Int64:
		return float64(a.Value(i))
	case *array.Int32:
		return float64(a.Value(i))
	case *array.Date32:
		return float64(a.Value(i))
	case *array.Date64:
		return math.Floor(float64(a.Value(i)) / (1000 * secondsPerDay))
	case *array.Boolean:
		if a.Value(i) {
			return 1
		}
		return 0
	}
	// By way of text, a 32-bit 0.1 stays 0.1.
	v, err := strconv.ParseFloat(a.ValueStr(i), 64)
	if err != nil {
		panic(err)
	}
	return v
}

func (b *textBuilder) addArray(a arrow.Array, rows int, read cellReader) {
	values := a
	dictionary, encoded := a.(*array.Dictionary)
	if encoded {
		values = dictionary.Dictionary()
	}
	for row := range rows {
		i, null := row, a.IsNull(row)
		if encoded && !null {
			i = dictionary.GetValueIndex(row)
			null = values.IsNull(i)
		}
		switch {
		case null || read.text == nil && read.number == nil:
			b.addMissing()
		case read.text != nil:
			b.add(read.text(values, i))
		case b.kind == integerKind || b.kind == textKind:
			b.addInteger(read.number(values, i), func() string { return values.ValueStr(i) })
		default:
			b.values = append(b.values, read.number(values, i))
		}
	}
}

func (b *textBuilder) addMissing() {
	if b.kind == textKind {
		b.add("")
	} else {
		b.values = append(b.values, math.NaN())
	}
}

// addInteger turns the column into text at the first number that may be a tag's code, whose every digit matters.
func (b *textBuilder) addInteger(v float64, digits func() string) {
	if b.kind == integerKind && math.Abs(v) >= 1e15 {
		b.becomeText()
	}
	if b.kind == textKind {
		b.add(digits())
	} else {
		b.values = append(b.values, v)
	}
}

func (b *textBuilder) becomeText() {
	numbers := b.Column
	b.kind, b.values = textKind, nil
	for row := range numbers.values {
		b.add(numbers.text(row))
	}
}
