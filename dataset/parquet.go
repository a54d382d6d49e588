package dataset

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const parquetMagic = "PAR1"

// readParquet reads a Parquet file's columns of text, numbers and dates. Any other is an error only if it is used.
func readParquet(path string, data []byte) (t *Table, err error) {
	defer func() { t, err = blameFile(path, "Parquet", recover(), t, err) }()
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	fields, rows := file.Root().Columns(), file.NumRows()
	if len(fields) > maxColumns {
		return nil, errTooWide
	} else if rows < 0 || rows > int64(maxCells/max(1, len(fields))) {
		return nil, errTooManyCells
	}
	zones, builders := parquetZones(file), make([]textBuilder, len(fields))
	for i, field := range fields {
		b := &builders[i]
		b.name = trim(field.Name())
		add := b.parquetAdder(field, zones[field.Name()])
		if add == nil {
			b.problem = errors.New("its Parquet type is not read; make it text, a number or a date")
			continue
		}
		if err := readParquetColumn(field, int(rows), b, add); err != nil {
			return nil, fmt.Errorf("column %s: %w", b.name, err)
		}
	}
	for i := range builders {
		for builders[i].len() < int(rows) {
			builders[i].add("")
		}
	}
	return &Table{source: path, columns: builtColumns(builders)}, nil
}

func readParquetColumn(field *parquet.Column, rows int, b *textBuilder, add func(parquet.Value)) error {
	pages, values := field.Pages(), make([]parquet.Value, 1024)
	defer pages.Close()
	for b.len() < rows {
		page, err := pages.ReadPage()
		if err != nil {
			return err
		}
		for reader := page.Values(); err == nil && b.len() <= rows; {
			var n int
			if n, err = reader.ReadValues(values); n == 0 && err == nil {
				err = io.ErrNoProgress
			}
			for _, v := range values[:n] {
				if v.IsNull() {
					b.addMissing()
				} else {
					add(v)
				}
			}
		}
		parquet.Release(page)
		if b.len() > rows {
			return errArrowLength
		} else if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

// parquetZones returns the time zones of columns, which Parquet lacks, from the Arrow schema that R, pandas and Polars store with it.
func parquetZones(file *parquet.File) map[string]*time.Location {
	zones := map[string]*time.Location{}
	stored, _ := file.Lookup("ARROW:schema")
	data, err := base64.StdEncoding.DecodeString(stored)
	if err != nil || !bytes.HasPrefix(data, []byte(arrowStreamMagic)) {
		return zones
	}
	records, err := openArrow(data)
	if err != nil {
		return zones
	}
	for _, field := range records.Schema().Fields() {
		if stamp, ok := field.Type.(*arrow.TimestampType); ok {
			zones[field.Name], _ = stamp.GetZone() // nil if it is unknown
		}
	}
	return zones
}

// parquetAdder sets the column's kind, and returns what adds a value that is not null, or nil for a type that is not read.
func (b *textBuilder) parquetAdder(field *parquet.Column, zone *time.Location) func(parquet.Value) {
	if !field.Leaf() || field.Repeated() {
		return nil
	}
	if zone == nil {
		zone = time.UTC
	}
	var logical any
	if l := field.Type().LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		b.kind = dateKind
		return func(v parquet.Value) { b.values = append(b.values, float64(v.Int32())) }
	case *format.TimestampType:
		perSecond := ticksPerSecond(l.Unit)
		return func(v parquet.Value) { b.add(formatTime(time.Unix(v.Int64()/perSecond, 0).In(zone))) }
	case *format.TimeType:
		perSecond := ticksPerSecond(l.Unit)
		return func(v parquet.Value) {
			b.add(time.Unix(parquetInteger(v).Int64()/perSecond, 0).UTC().Format(time.TimeOnly))
		}
	case *format.DecimalType: // as text, since it may be a tag of many digits
		return func(v parquet.Value) { b.add(decimalText(parquetInteger(v), int(l.Scale))) }
	case *format.IntType:
		if b.kind = integerKind; !l.IsSigned && field.Type().Kind() == parquet.Int64 {
			return func(v parquet.Value) {
				b.addInteger(float64(v.Uint64()), func() string { return strconv.FormatUint(v.Uint64(), 10) })
			}
		} else if !l.IsSigned {
			return func(v parquet.Value) { b.values = append(b.values, float64(v.Uint32())) }
		}
	}
	return b.plainParquetAdder(field.Type().Kind(), zone)
}

func (b *textBuilder) plainParquetAdder(physical parquet.Kind, zone *time.Location) func(parquet.Value) {
	number := func(k kind, value func(parquet.Value) float64) func(parquet.Value) {
		b.kind = k
		return func(v parquet.Value) { b.values = append(b.values, value(v)) }
	}
	switch physical {
	case parquet.Boolean:
		return number(boolKind, func(v parquet.Value) float64 { return float64(v.Byte()) })
	case parquet.Int32:
		return number(integerKind, func(v parquet.Value) float64 { return float64(v.Int32()) })
	case parquet.Int64:
		b.kind = integerKind
		return func(v parquet.Value) { b.addInteger(float64(v.Int64()), v.String) }
	case parquet.Float:
		return number(numberKind, func(v parquet.Value) float64 {
			x, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v.Float()), 'g', -1, 32), 64) // a 32-bit 0.1 stays 0.1
			return x
		})
	case parquet.Double:
		return number(numberKind, parquet.Value.Double)
	case parquet.Int96: // Spark's times: nanoseconds of the day, then the Julian day
		const julian1970 = 2440588
		return func(v parquet.Value) {
			i := v.Int96()
			b.add(formatTime(time.Unix((int64(i[2])-julian1970)*secondsPerDay, int64(i[1])<<32|int64(i[0])).In(zone)))
		}
	case parquet.ByteArray:
		return func(v parquet.Value) { b.add(trim(string(v.ByteArray()))) }
	}
	return nil
}

func ticksPerSecond(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	}
	return 1e9
}

// parquetInteger reads an integer of any width. Bytes hold it in two's complement, the greatest first.
func parquetInteger(v parquet.Value) *big.Int {
	switch v.Kind() {
	case parquet.Int32:
		return big.NewInt(int64(v.Int32()))
	case parquet.Int64:
		return big.NewInt(v.Int64())
	}
	data := v.ByteArray()
	n := new(big.Int).SetBytes(data)
	if len(data) > 0 && data[0] > math.MaxInt8 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
	}
	return n
}

func decimalText(unscaled *big.Int, scale int) string {
	const maxScale = 76 // of the widest decimal that any program writes
	if scale < 0 || scale > maxScale {
		panic(errArrowLength)
	}
	return new(big.Rat).SetFrac(unscaled, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)).FloatString(scale)
}
