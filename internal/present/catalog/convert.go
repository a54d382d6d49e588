package catalog

import (
	"encoding"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/language/config"
)

// convert makes a value of type t from text or decoded TOML.
func convert(t reflect.Type, tag reflect.StructTag, value any) (reflect.Value, error) {
	target := reflect.New(t)
	v := target.Elem()
	if u, ok := target.Interface().(encoding.TextUnmarshaler); ok {
		return v, u.UnmarshalText([]byte(asText(value)))
	}
	switch t.Kind() {
	case reflect.Pointer:
		inner, err := convert(t.Elem(), tag, value)
		if err != nil {
			return v, err
		}
		return inner.Addr(), nil
	case reflect.Slice:
		return v, setList(v, tag, value)
	case reflect.Map:
		return v, setPairs(v, tag, value)
	default:
		if _, isTable := value.(map[string]any); isTable {
			return v, fmt.Errorf("takes a single value, not the table %v", value)
		}
		return v, setScalar(v, tag, asText(value))
	}
}

// asText spells a value as it would be typed after a flag.
func asText(value any) string {
	switch x := value.(type) {
	case float64:
		return strconv.FormatFloat(x, 'f', -1, 64)
	case []any:
		items := make([]string, len(x))
		for i, item := range x {
			items[i] = asText(item)
		}
		return strings.Join(items, ",")
	}
	return strings.TrimSpace(fmt.Sprint(value))
}

func setScalar(v reflect.Value, tag reflect.StructTag, text string) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(b)
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number", text)
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number of 0 or more", text)
		}
		v.SetUint(n)
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("%q is not a number", text)
		}
		v.SetFloat(x)
	default:
		return fmt.Errorf("an option of type %s cannot be set by name", v.Type())
	}
	return config.CheckValue(v, tag)
}

func setList(v reflect.Value, tag reflect.StructTag, value any) error {
	var items []any
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		for i := range list.Len() {
			items = append(items, list.Index(i).Interface())
		}
	} else {
		for _, item := range splitList(asText(value)) {
			items = append(items, item)
		}
	}
	for _, item := range items {
		element, err := convert(v.Type().Elem(), tag, item)
		if err != nil {
			return err
		}
		v.Set(reflect.Append(v, element))
	}
	return nil
}

func setPairs(v reflect.Value, tag reflect.StructTag, value any) error {
	pairs, isTable := value.(map[string]any)
	if !isTable {
		pairs = map[string]any{}
		for _, item := range splitList(asText(value)) {
			name, text, ok := strings.Cut(item, "=")
			name = strings.TrimSpace(name)
			if !ok {
				return fmt.Errorf("%q is not of the form name=value", item)
			}
			if _, twice := pairs[name]; twice {
				return fmt.Errorf("%s is given twice", name)
			}
			pairs[name] = text
		}
	}
	v.Set(reflect.MakeMap(v.Type()))
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		key, err := convert(v.Type().Key(), "", name)
		if err != nil {
			return err
		}
		element, err := convert(v.Type().Elem(), tag, pairs[name])
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		v.SetMapIndex(key, element)
	}
	return nil
}

// splitList splits at the commas outside brackets, so that an item may be a
// term such as scale(x, 10, 2).
func splitList(text string) []string {
	if text == "" {
		return nil
	}
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && depth <= 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}
