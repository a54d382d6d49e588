package config

import (
	"encoding"
	"errors"
	"maps"
	"math"
	"reflect"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Decoder puts nodes into option structs, and remembers where each key was
// written. It never writes into a map or slice that is already there, so a
// plain copy of a struct is safe to decode into. The zero value is ready to use.
type Decoder struct {
	places map[string]place
}

var (
	nodeType = reflect.TypeFor[*Node]()
	textType = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// Clone returns a decoder that knows what d knows, and then goes its own way.
func (d *Decoder) Clone() *Decoder { return &Decoder{maps.Clone(d.places)} }

// Decode lays a table, whose own key is given, over the structs that the
// targets point to. Each key goes to the first struct that has it. Sections
// merge key by key; a map or an array replaces the one that was there.
func (d *Decoder) Decode(n *Node, key string, targets ...any) error {
	structs := make([]reflect.Value, len(targets))
	for i, target := range targets {
		structs[i] = reflect.ValueOf(target).Elem()
	}
	return d.decodeStruct(n, key, structs...)
}

// Value decodes a node of any kind into what target points to.
func (d *Decoder) Value(n *Node, key string, target any) error {
	return d.decode(n, key, reflect.ValueOf(target).Elem(), "")
}

// Locate adds the file and line to an error about a key that was decoded. The
// error's key is taken to lie under the given one, which may be empty.
func (d *Decoder) Locate(under string, err error) error {
	var located *locatedError
	var f *fault.Error
	if errors.As(err, &located) || !errors.As(err, &f) {
		return err
	}
	names := append(splitKey(under), splitKey(f.Key)...)
	for ; len(names) > 0; names = names[:len(names)-1] {
		if at, ok := d.places[placeKey(names)]; ok {
			return &locatedError{at, err}
		}
	}
	return err
}

func placeKey(names []string) string { return strings.Join(names, "\x00") }

// record notes where a key was written, and forgets what it held before.
func (d *Decoder) record(key string, n *Node, holds bool) {
	if d.places == nil {
		d.places = map[string]place{}
	}
	id := placeKey(splitKey(key))
	if _, known := d.places[id]; known && holds {
		maps.DeleteFunc(d.places, func(k string, _ place) bool { return strings.HasPrefix(k, id+"\x00") })
	}
	d.places[id] = n.place
}

func (d *Decoder) decodeStruct(n *Node, key string, structs ...reflect.Value) error {
	if _, ok := n.value.(table); !ok {
		return n.mismatch(key, "a table of keys and values")
	}
	for _, name := range n.names() {
		child := n.Get(name)
		v, f, ok := findField(name, structs...)
		if !ok {
			return unknownKey(child, key, name, structs...)
		}
		if err := d.decode(child, Join(key, name), v, f.tag); err != nil {
			return err
		}
	}
	return nil
}

func findField(name string, structs ...reflect.Value) (reflect.Value, field, bool) {
	for _, s := range structs {
		for _, f := range fieldsOf(s.Type()) {
			if f.key == name {
				return s.FieldByIndex(f.index), f, true
			}
		}
	}
	return reflect.Value{}, field{}, false
}

func unknownKey(n *Node, key, name string, structs ...reflect.Value) error {
	var known, elsewhere []string
	if key == "" {
		known = append(known, "extends")
	}
	for _, s := range structs {
		for _, f := range fieldsOf(s.Type()) {
			known = append(known, f.key)
			if f.typ.Kind() != reflect.Struct {
				continue
			}
			if _, _, ok := findField(name, s.FieldByIndex(f.index)); ok {
				elsewhere = append(elsewhere, "["+Join(key, f.key)+"]")
			}
		}
	}
	switch {
	case name == "extends":
		return n.Errorf(Join(key, name), "extends belongs at the top of a file, before any [section]")
	case len(elsewhere) > 0:
		return n.Errorf(Join(key, name), "unknown key; it belongs under %s", strings.Join(elsewhere, " or "))
	}
	return n.Errorf(Join(key, name), "unknown key; the nearest is %s", Join(key, fault.Nearest(name, known)))
}

func (d *Decoder) decode(n *Node, key string, v reflect.Value, tag reflect.StructTag) error {
	if v.Kind() == reflect.Struct && !v.Addr().Type().Implements(textType) {
		return d.decodeStruct(n, key, v)
	}
	d.record(key, n, v.Kind() == reflect.Map || v.Kind() == reflect.Slice)
	switch {
	case v.Type() == nodeType:
		v.Set(reflect.ValueOf(n))
		return nil
	case v.Addr().Type().Implements(textType):
		if err := v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(n.String())); err != nil {
			return n.Errorf(key, "%w", err)
		}
		return nil
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return d.decode(n, key, v.Elem(), tag)
	case v.Kind() == reflect.Map:
		return d.decodeMap(n, key, v, tag)
	case v.Kind() == reflect.Slice:
		return d.decodeSlice(n, key, v, tag)
	case v.Kind() == reflect.String:
		return decodeText(n, key, v, tag)
	}
	return decodeScalar(n, key, v)
}

func (d *Decoder) decodeMap(n *Node, key string, v reflect.Value, tag reflect.StructTag) error {
	if _, ok := n.value.(table); !ok {
		if v.Type().Elem().Kind() == reflect.Float64 {
			return n.mismatch(key, `a table of coefficients (logits for a probability, logs for a count), as in { "(Intercept)" = 0.4 }`)
		}
		return n.mismatch(key, `a table, as in { "name" = value }`)
	}
	v.Set(reflect.MakeMap(v.Type()))
	for _, name := range n.names() {
		entry := reflect.New(v.Type().Elem()).Elem()
		if err := d.decode(n.Get(name), Join(key, name), entry, tag); err != nil {
			return err
		}
		v.SetMapIndex(reflect.ValueOf(name).Convert(v.Type().Key()), entry)
	}
	return nil
}

func (d *Decoder) decodeSlice(n *Node, key string, v reflect.Value, tag reflect.StructTag) error {
	items, ok := n.value.([]*Node)
	switch _, isTable := n.value.(table); {
	case ok:
	case isTable:
		return n.Errorf(key, "expected a list, not one table; head each of its tables with [[%s]]", key)
	case n.typed != "":
		for _, text := range splitOutside(n.typed, ',') {
			items = append(items, typedNode(text, n.place))
		}
	default:
		items = []*Node{n} // as in R, one value is a list of one
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.record(Element(key, i), item, false)
		if err := d.decode(item, Element(key, i), v.Index(i), tag); err != nil {
			return err
		}
	}
	return nil
}

// decodeText takes a number or a date as text too, since sites and the values
// of columns are often written so.
func decodeText(n *Node, key string, v reflect.Value, tag reflect.StructTag) error {
	text := n.String()
	switch n.value.(type) {
	case table, []*Node:
		return n.mismatch(key, "text in quotes")
	case string:
	default:
		if n.typed != "" {
			text = n.typed
		}
	}
	if tag.Get("path") != "" {
		text = relativeTo(n.place.dir, text)
	}
	v.SetString(text)
	return nil
}

func decodeScalar(n *Node, key string, v reflect.Value) error {
	whole, isWhole := n.value.(int64)
	x, isNumber := n.value.(float64)
	if isWhole {
		x, isNumber = float64(whole), true
	} else if isNumber && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		whole, isWhole = int64(x), true
	}
	switch flag, isFlag := n.value.(bool); {
	case v.Kind() == reflect.Bool && isFlag:
		v.SetBool(flag)
	case v.Kind() == reflect.Bool:
		return n.mismatch(key, "true or false")
	case v.CanFloat() && isNumber:
		v.SetFloat(x)
	case v.CanFloat():
		return n.mismatch(key, "a number")
	case v.CanInt() && isWhole && !v.OverflowInt(whole):
		v.SetInt(whole)
	case v.CanUint() && isWhole && whole >= 0 && !v.OverflowUint(uint64(whole)):
		v.SetUint(uint64(whole))
	case v.CanInt():
		return n.mismatch(key, "a whole number")
	case v.CanUint():
		return n.mismatch(key, "a whole number, 0 or more")
	default:
		return n.Errorf(key, "cannot be set in a scenario")
	}
	return nil
}
