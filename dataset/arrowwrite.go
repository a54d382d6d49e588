package dataset

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// recordRows is the length of every record batch but a file's last, so that
// the bytes do not depend on how the rows arrived.
const recordRows = 1 << 16

var arrowTypes = [...]arrow.DataType{
	textKind:    arrow.BinaryTypes.String,
	numberKind:  arrow.PrimitiveTypes.Float64,
	integerKind: arrow.PrimitiveTypes.Int64,
	dateKind:    arrow.FixedWidthTypes.Date32,
	boolKind:    arrow.FixedWidthTypes.Boolean,
}

// unitOf returns the unit that ends a column's name, or "".
func unitOf(column string) string {
	for _, u := range [][2]string{
		{"_per_m2", "1/m2"}, {"_per_m", "1/m"}, {"_mm", "mm"}, {"_m", "m"}, {"_m2", "m2"}, {"_km", "km"}, {"_km2", "km2"},
		{"_m3s", "m3/s"}, {"_c", "degC"}, {"_g", "g"}, {"_kg_per_ha", "kg/ha"}, {"_days", "d"},
	} {
		if strings.HasSuffix(column, u[0]) {
			return u[1]
		}
	}
	return ""
}

// arrowEncoder writes batches as an Arrow IPC file.
type arrowEncoder struct {
	file    *ipc.FileWriter
	schema  *arrow.Schema
	columns []arrowBuffers
	rows    int // waiting in columns
}

func arrowSchema(columns []Column) *arrow.Schema {
	fields := make([]arrow.Field, len(columns))
	for i, c := range columns {
		fields[i] = arrow.Field{Name: c.name, Type: arrowTypes[c.kind], Nullable: true}
		if unit := unitOf(c.name); unit != "" {
			fields[i].Metadata = arrow.NewMetadata([]string{"unit"}, []string{unit})
		}
	}
	return arrow.NewSchema(fields, nil)
}

func newArrowEncoder(w io.Writer, columns []Column) (*arrowEncoder, error) {
	e := &arrowEncoder{schema: arrowSchema(columns), columns: make([]arrowBuffers, len(columns))}
	var err error
	e.file, err = ipc.NewFileWriter(&positionWriter{w: w}, ipc.WithSchema(e.schema))
	return e, err
}

func (e *arrowEncoder) append(batch *Table) error {
	for from := 0; from < batch.Len(); {
		to := min(batch.Len(), from+recordRows-e.rows)
		for i := range e.columns {
			if err := e.columns[i].add(&batch.columns[i], from, to, e.rows); err != nil {
				return fmt.Errorf("column %s: %w", batch.columns[i].name, err)
			}
		}
		e.rows, from = e.rows+to-from, to
		if e.rows == recordRows {
			if err := e.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *arrowEncoder) flush() error {
	arrays := make([]arrow.Array, len(e.columns))
	for i := range e.columns {
		arrays[i] = e.columns[i].array(e.schema.Field(i).Type, e.rows)
	}
	err := e.file.Write(array.NewRecord(e.schema, arrays, int64(e.rows)))
	for i, b := range e.columns {
		e.columns[i] = arrowBuffers{valid: b.valid[:0], offsets: b.offsets[:0], data: b.data[:0]}
	}
	e.rows = 0
	return err
}

func (e *arrowEncoder) close() error {
	if e.rows > 0 {
		if err := e.flush(); err != nil {
			return err
		}
	}
	return e.file.Close()
}

// arrowBuffers holds a column's waiting rows in Arrow's own layout. Filling
// them directly, and using them again, spares the builders' work for each cell.
type arrowBuffers struct {
	valid, offsets, data []byte
	nulls                int
}

// add appends rows from..to of c to the held rows that are already there.
func (b *arrowBuffers) add(c *Column, from, to, held int) error {
	for len(b.valid)*8 < held+to-from {
		b.valid = append(b.valid, 0xff)
	}
	if c.kind == textKind {
		return b.addText(c.codes[from:to], c.labels, held)
	}
	data, order := b.data, binary.LittleEndian
	for i, v := range c.values[from:to] {
		if math.IsNaN(v) {
			b.setNull(held + i)
			v = 0
		}
		switch c.kind {
		case integerKind:
			if float64(int64(v)) != v {
				return fmt.Errorf("%v is not a whole number", v)
			}
			data = order.AppendUint64(data, uint64(int64(v)))
		case dateKind:
			data = order.AppendUint32(data, uint32(int32(v)))
		case boolKind:
			if (held+i)%8 == 0 {
				data = append(data, 0)
			}
			data[len(data)-1] |= byte(v) << ((held + i) % 8)
		default:
			data = order.AppendUint64(data, math.Float64bits(v))
		}
	}
	b.data = data
	return nil
}

func (b *arrowBuffers) addText(codes []int32, labels []string, held int) error {
	data, offsets := b.data, b.offsets
	if held == 0 {
		offsets = binary.LittleEndian.AppendUint32(offsets, 0)
	}
	for i, code := range codes {
		if code < 0 || labels[code] == "" {
			b.setNull(held + i)
		} else {
			data = append(data, labels[code]...)
		}
		offsets = binary.LittleEndian.AppendUint32(offsets, uint32(len(data)))
	}
	if len(data) > math.MaxInt32 {
		return errors.New("its text is too long for Arrow; write CSV")
	}
	b.data, b.offsets = data, offsets
	return nil
}

func (b *arrowBuffers) setNull(row int) {
	b.valid[row/8] &^= 1 << (row % 8)
	b.nulls++
}

func (b *arrowBuffers) array(t arrow.DataType, rows int) arrow.Array {
	buffers := []*memory.Buffer{memory.NewBufferBytes(b.valid)}
	if t.ID() == arrow.STRING {
		buffers = append(buffers, memory.NewBufferBytes(b.offsets))
	}
	buffers = append(buffers, memory.NewBufferBytes(b.data))
	return array.MakeFromData(array.NewData(t, rows, buffers, nil, b.nulls, 0))
}

// positionWriter lets Arrow write to any stream: it seeks only to learn where it is.
type positionWriter struct {
	w        io.Writer
	position int64
}

func (p *positionWriter) Write(data []byte) (int, error) {
	n, err := p.w.Write(data)
	p.position += int64(n)
	return n, err
}

func (p *positionWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return p.position, nil
}
