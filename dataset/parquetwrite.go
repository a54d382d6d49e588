package dataset

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"math"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go"
)

var parquetTypes = [...]parquet.Node{
	textKind:    parquet.String(),
	numberKind:  parquet.Leaf(parquet.DoubleType),
	integerKind: parquet.Int(64),
	dateKind:    parquet.Date(),
	boolKind:    parquet.Leaf(parquet.BooleanType),
}

// orderedGroup keeps a table's columns in order, where the library's own group sorts them.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

// parquetEncoder writes batches as a Parquet file, in row groups of recordRows. Plain
// values, gzip and the first kind of page are what every program can read.
type parquetEncoder struct {
	file    *parquet.GenericWriter[any]
	columns [][]parquet.Value // the rows that are waiting
	rows    int
}

func newParquetEncoder(w io.Writer, columns []Column) (*parquetEncoder, error) {
	group := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		if group.Group[c.name] != nil {
			return nil, fmt.Errorf("two columns are named %s, which Parquet does not allow", c.name)
		}
		group.Group[c.name] = parquet.Optional(parquet.Encoded(parquetTypes[c.kind], &parquet.Plain))
		group.fields = append(group.fields, parquet.Group{c.name: group.Group[c.name]}.Fields()...)
	}
	// R, pandas and Polars take the units from this.
	var schema bytes.Buffer
	if err := ipc.NewWriter(&schema, ipc.WithSchema(arrowSchema(columns))).Close(); err != nil {
		return nil, err
	}
	file := parquet.NewGenericWriter[any](w, parquet.NewSchema("table", group), parquet.Compression(&parquet.Gzip), parquet.DataPageVersion(1),
		parquet.CreatedBy("troutsim", "1", "parquet-go"), parquet.KeyValueMetadata("ARROW:schema", base64.StdEncoding.EncodeToString(schema.Bytes())))
	return &parquetEncoder{file: file, columns: make([][]parquet.Value, len(columns))}, nil
}

func (e *parquetEncoder) append(batch *Table) error {
	for row := range batch.Len() {
		for i := range e.columns {
			v, err := batch.columns[i].parquetValue(row)
			if err != nil {
				return fmt.Errorf("column %s: %w", batch.columns[i].name, err)
			}
			defined := 1
			if v.IsNull() {
				defined = 0
			}
			e.columns[i] = append(e.columns[i], v.Level(0, defined, i))
		}
		if e.rows++; e.rows == recordRows {
			if err := e.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Column) parquetValue(row int) (parquet.Value, error) {
	if c.kind == textKind {
		if text := c.text(row); text != "" {
			return parquet.ByteArrayValue([]byte(text)), nil
		}
		return parquet.NullValue(), nil
	}
	switch v := c.values[row]; {
	case math.IsNaN(v):
		return parquet.NullValue(), nil
	case c.kind == integerKind && float64(int64(v)) != v:
		return parquet.NullValue(), fmt.Errorf("%v is not a whole number", v)
	case c.kind == integerKind:
		return parquet.Int64Value(int64(v)), nil
	case c.kind == dateKind:
		return parquet.Int32Value(int32(v)), nil
	case c.kind == boolKind:
		return parquet.BooleanValue(v != 0), nil
	default:
		return parquet.DoubleValue(v), nil
	}
}

func (e *parquetEncoder) flush() error {
	for i, column := range e.file.ColumnWriters() {
		if _, err := column.WriteRowValues(e.columns[i]); err != nil {
			return err
		}
		e.columns[i] = e.columns[i][:0]
	}
	e.rows = 0
	return e.file.Flush()
}

func (e *parquetEncoder) close() error {
	if e.rows > 0 {
		if err := e.flush(); err != nil {
			return err
		}
	}
	return e.file.Close()
}
