package config

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Check holds a struct's values against its tags min, max, above and oneof,
// which also apply to each element of a slice or map. It refuses NaN and
// infinity anywhere. The error is a [fault.Error] with the dotted key.
//
// In an estimator, that is a struct with a Fit method, a field's zero value
// stands for its default, and passes.
func Check(options any) error {
	v := reflect.Indirect(reflect.ValueOf(options))
	if !v.IsValid() {
		return nil
	}
	_, estimator := reflect.PointerTo(v.Type()).MethodByName("Fit")
	return check(v, "", "", estimator)
}

// CheckGiven is [Check] for any struct whose zero values stand for defaults.
func CheckGiven(options any) error { return check(reflect.ValueOf(options), "", "", true) }

// CheckValue holds one value against a field's tags. Its error has no key.
func CheckValue(v reflect.Value, tag reflect.StructTag) error { return check(v, "", tag, false) }

func check(v reflect.Value, key string, tag reflect.StructTag, skipZero bool) error {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Interface:
		return check(v.Elem(), key, tag, skipZero)
	case kind == reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			if value := v.FieldByIndex(f.index); !skipZero || !value.IsZero() {
				if err := check(value, Join(key, f.key), f.tag, skipZero); err != nil {
					return err
				}
			}
		}
	case kind == reflect.Slice:
		for i := range v.Len() {
			if err := check(v.Index(i), Element(key, i), tag, skipZero); err != nil {
				return err
			}
		}
	case kind == reflect.Map:
		return checkMap(v, key, tag, skipZero)
	case kind == reflect.String:
		return checkChoice(v.String(), key, tag)
	case v.CanFloat():
		return checkNumber(v.Float(), key, tag)
	case v.CanInt():
		return checkNumber(float64(v.Int()), key, tag)
	case v.CanUint():
		return checkNumber(float64(v.Uint()), key, tag)
	}
	return nil
}

func checkMap(v reflect.Value, key string, tag reflect.StructTag, skipZero bool) error {
	entries := map[string]reflect.Value{}
	for name, value := range v.Seq2() {
		entries[name.String()] = value
	}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		if err := check(entries[name], Join(key, name), tag, skipZero); err != nil {
			return err
		}
	}
	return nil
}

func checkChoice(text, key string, tag reflect.StructTag) error {
	choices := strings.Fields(tag.Get("oneof"))
	if len(choices) == 0 || slices.Contains(choices, text) || text == "" && tag.Get("optional") != "" { // a program may predate an optional key
		return nil
	}
	return fault.Keyf(key, "%q is not offered; choose one of %s", text, strings.Join(choices, ", "))
}

func checkNumber(x float64, key string, tag reflect.StructTag) error {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return fault.Keyf(key, "%v is not a finite number", x)
	}
	var wants []string
	inside := true
	for _, bound := range []struct {
		tag, words string
		holds      func(limit float64) bool
	}{
		{"above", "above ", func(limit float64) bool { return x > limit }},
		{"min", "at least ", func(limit float64) bool { return x >= limit }},
		{"max", "at most ", func(limit float64) bool { return x <= limit }},
	} {
		if text, ok := tag.Lookup(bound.tag); ok {
			limit, err := strconv.ParseFloat(text, 64)
			if err != nil {
				panic("config: the " + bound.tag + " tag of " + key + " is not a number")
			}
			wants, inside = append(wants, bound.words+text), inside && bound.holds(limit)
		}
	}
	if inside {
		return nil
	}
	return fault.Keyf(key, "%.10g is out of range; it must be %s", x, strings.Join(wants, " and "))
}
