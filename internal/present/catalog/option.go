package catalog

import (
	"encoding"
	"reflect"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Option is one field of an options struct.
type Option struct {
	// Key is the field's toml key.
	Key string
	// Help is its help tag.
	Help string
	// Choices are the words of its oneof tag, if it has one.
	Choices []string
	// IsPath reports whether it names a file.
	IsPath bool

	field reflect.Value
	tag   reflect.StructTag
}

// Options lists, in order, the fields with a toml tag in the struct that
// target points to. Embedded structs are flattened; the keys of any other
// struct follow its own key and an underscore.
func Options(target any) []Option {
	return appendOptions(nil, reflect.ValueOf(target).Elem(), "")
}

func appendOptions(options []Option, v reflect.Value, prefix string) []Option {
	for i := range v.NumField() {
		f, field := v.Type().Field(i), v.Field(i)
		key, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case key == "-":
		case f.Anonymous && field.Kind() == reflect.Struct:
			options = appendOptions(options, field, prefix)
		case key == "" || !f.IsExported():
		case field.Kind() == reflect.Struct && !readsText(f.Type):
			options = appendOptions(options, field, prefix+key+"_")
		default:
			options = append(options, Option{
				Key: prefix + key, Help: f.Tag.Get("help"), Choices: strings.Fields(f.Tag.Get("oneof")),
				IsPath: f.Tag.Get("path") != "", field: field, tag: f.Tag,
			})
		}
	}
	return options
}

func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Set stores a value, after checking it against the tags min, max, above and
// oneof. It is typed as after a flag: "1,2" for a list and "a=1,b=2" for a table.
func (o Option) Set(text string) error {
	v, err := convert(o.field.Type(), o.tag, text)
	if err != nil {
		return fault.Keyf(o.Key, "%w", err)
	}
	o.field.Set(v)
	return nil
}

// Flag returns the option's name on the command line, without its dashes.
func (o Option) Flag() string { return strings.ReplaceAll(o.Key, "_", "-") }

// Value returns what the option holds, or nil if that is its type's zero.
func (o Option) Value() any {
	if o.field.IsZero() {
		return nil
	}
	return reflect.Indirect(o.field).Interface()
}

// Type names what the option takes: bool, integer, number, text, list or pairs.
func (o Option) Type() string {
	t := o.field.Type()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch zero := reflect.Zero(t); {
	case readsText(t):
		return "text"
	case t.Kind() == reflect.Bool:
		return "bool"
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	case t.Kind() == reflect.Slice:
		return "list"
	case t.Kind() == reflect.Map:
		return "pairs"
	}
	return "text"
}
