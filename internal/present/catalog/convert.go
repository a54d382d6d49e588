package catalog

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// convert makes a value of type t from text as it is typed after a flag.
func convert(t reflect.Type, tag reflect.StructTag, text string) (reflect.Value, error) {
	target, text := reflect.New(t), strings.TrimSpace(text)
	v := target.Elem()
	if u, ok := target.Interface().(encoding.TextUnmarshaler); ok {
		return v, u.UnmarshalText([]byte(text))
	}
	switch t.Kind() {
	case reflect.Pointer:
		inner, err := convert(t.Elem(), tag, text)
		return inner.Addr(), err
	case reflect.Slice:
		return v, setList(v, tag, splitList(text))
	case reflect.Map:
		return v, setPairs(v, tag, splitList(text))
	}
	return v, setScalar(v, tag, text)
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

func setList(v reflect.Value, tag reflect.StructTag, items []string) error {
	for _, item := range items {
		element, err := convert(v.Type().Elem(), tag, item)
		if err != nil {
			return err
		}
		v.Set(reflect.Append(v, element))
	}
	return nil
}

func setPairs(v reflect.Value, tag reflect.StructTag, items []string) error {
	v.Set(reflect.MakeMap(v.Type()))
	for _, item := range items {
		name, text, ok := strings.Cut(item, "=")
		if !ok {
			return fmt.Errorf("%q is not of the form name=value", item)
		}
		key, err := convert(v.Type().Key(), "", name)
		if err != nil {
			return err
		}
		if v.MapIndex(key).IsValid() {
			return fmt.Errorf("%s is given twice", key)
		}
		element, err := convert(v.Type().Elem(), tag, text)
		if err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		v.SetMapIndex(key, element)
	}
	return nil
}

// splitList lets an item be a term such as scale(x, 10, 2).
func splitList(text string) []string {
	if text == "" {
		return nil
	}
	return formula.Split(text, ',')
}
