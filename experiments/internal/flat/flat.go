// Package flat writes flat structs as table rows and as JSON objects, so that
// the two cannot differ. A field's json tag is its column's name. The fields of
// a nested struct add their tags to its own.
package flat

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

type column struct {
	name  string
	index []int
	kind  reflect.Kind
}

func columnsOf(t reflect.Type, prefix string, index []int) []column {
	var columns []column
	for i := range t.NumField() {
		f := t.Field(i)
		c := column{prefix + f.Tag.Get("json"), append(slices.Clone(index), i), f.Type.Kind()}
		if c.kind == reflect.Struct {
			columns = append(columns, columnsOf(f.Type, c.name, c.index)...)
		} else {
			columns = append(columns, c)
		}
	}
	return columns
}

// Table returns structs of strings, bools, ints and float64s as a table.
func Table[T any](name string, rows []T) *dataset.Table {
	var columns []dataset.Column
	all := reflect.ValueOf(rows)
	for _, c := range columnsOf(reflect.TypeFor[T](), "", nil) {
		switch c.kind {
		case reflect.String:
			columns = append(columns, dataset.TextColumn(c.name, cells(all, c, reflect.Value.String)))
		case reflect.Int:
			columns = append(columns, dataset.IntegerColumn(c.name, cells(all, c, func(v reflect.Value) float64 { return float64(v.Int()) })))
		case reflect.Bool:
			columns = append(columns, dataset.BoolColumn(c.name, cells(all, c, reflect.Value.Bool)))
		default:
			columns = append(columns, dataset.NumberColumn(c.name, cells(all, c, reflect.Value.Float)))
		}
	}
	return dataset.NewTable(name, columns...)
}

func cells[T any](rows reflect.Value, c column, read func(reflect.Value) T) []T {
	values := make([]T, rows.Len())
	for i := range values {
		values[i] = read(rows.Index(i).FieldByIndex(c.index))
	}
	return values
}

// JSON returns a struct as one flat object, with null for NaN.
func JSON(row any) ([]byte, error) {
	v := reflect.ValueOf(row)
	text := []byte{'{'}
	for i, c := range columnsOf(v.Type(), "", nil) {
		cell := v.FieldByIndex(c.index).Interface()
		if x, ok := cell.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			cell = nil
		}
		value, err := json.Marshal(cell)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(text, `"`+c.name+`":`...), value...)
	}
	return append(text, '}'), nil
}
