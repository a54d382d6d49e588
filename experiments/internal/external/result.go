package external

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	maxWarnings  = 20
	maxNameBytes = 500
)

// The keys of `troutsim fit --json`. Any other is refused, since a misspelt
// "lower" or "converged" would otherwise change a study's numbers in silence.
var (
	resultKeys = []string{
		"model", "method", "converged", "loglik", "aic", "sample_size", "likelihood", "data_checksum", "coefficients", "derived", "checks", "notes", "warnings", "newick",
	}
	valueKeys = []string{"part", "term", "estimate", "se", "lower", "upper", "flag", "rhat", "ess"}
	flags     = []estimate.Flag{"", estimate.Boundary, estimate.Confounded, estimate.Aliased, estimate.Fixed, estimate.Infinite}
)

// parseResult reads what a command printed. A result that does not say whether it converged did.
func parseResult(output []byte, scrub *strings.Replacer) (*estimate.Result, error) {
	output = bytes.TrimSpace(bytes.TrimPrefix(output, []byte("\ufeff")))
	if len(output) == 0 {
		return nil, errors.New("the command printed nothing; it must print the result as JSON")
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(output, &keys); err != nil {
		start := scrub.Replace(string(output[:min(len(output), keptErrorBytes)]))
		if _, isJSON := errors.AsType[*json.UnmarshalTypeError](err); isJSON {
			err = errors.New("it is a list or a single value")
		}
		return nil, fmt.Errorf("the command's output is not one JSON object (%w); it begins %.60q; send all else to standard error", err, start)
	}
	result := &estimate.Result{}
	if err := cmp.Or(checkKeys(keys), explain(json.Unmarshal(output, result))); err != nil {
		return nil, fmt.Errorf("in the command's result, %w", err)
	}
	if err := checkValues(slices.Concat(result.Coefficients, result.Derived)); err != nil {
		return nil, fmt.Errorf("in the command's result, %w", err)
	}
	result.Converged = result.Converged || keys["converged"] == nil
	if n := len(result.Warnings); n > maxWarnings {
		result.Warnings = append(result.Warnings[:maxWarnings], fmt.Sprintf("and %d more warnings", n-maxWarnings))
	}
	for i, warning := range result.Warnings {
		result.Warnings[i] = lastWords(scrub.Replace(warning))
	}
	return result, nil
}

func checkKeys(keys map[string]json.RawMessage) error {
	if err := checkNames(keys, resultKeys); err != nil {
		return err
	}
	for _, list := range []string{"coefficients", "derived"} {
		var values []map[string]json.RawMessage
		if keys[list] != nil && json.Unmarshal(keys[list], &values) != nil {
			return fmt.Errorf(`%s must be a list of objects, as in [{"part": "survival", "term": "(Intercept)", "estimate": 0.2}]`, list)
		}
		for _, v := range values {
			if err := checkNames(v, valueKeys); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkNames(object map[string]json.RawMessage, known []string) error {
	for _, key := range slices.Sorted(maps.Keys(object)) {
		// R's jsonlite adds _row to a data frame that has row names.
		if !slices.Contains(known, key) && key != "_row" {
			key = fmt.Sprintf("%.60s", key)
			return fmt.Errorf("the key %q is unknown; the nearest is %q", key, fault.Nearest(key, known))
		}
	}
	return nil
}

// explain rewords an error that speaks of Go's types.
func explain(err error) error {
	e, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	key := e.Field[strings.LastIndexByte(e.Field, '.')+1:]
	switch {
	case e.Value == "array":
		return fmt.Errorf("%s is a list, and must be one value; with R's jsonlite, give auto_unbox = TRUE", key)
	case key == "warnings" || key == "notes":
		return fmt.Errorf(`%s must be a list of texts, as in ["one"]; with R's jsonlite, wrap it in I()`, key)
	case e.Value == "string":
		return fmt.Errorf("%s cannot be text; write a missing number as null", key)
	}
	return fmt.Errorf("%s cannot be a JSON %.40s", key, e.Value)
}

func checkValues(values []estimate.Value) error {
	if len(values) == 0 {
		return errors.New("there are neither coefficients nor derived values")
	}
	seen := map[[2]string]bool{}
	for i, v := range values {
		name := fmt.Sprintf("%.60s/%.60s", v.Part, v.Term)
		switch key := [2]string{v.Part, v.Term}; {
		case v.Part == "" || v.Term == "":
			return fmt.Errorf("value %d lacks its part or its term", i+1)
		case len(v.Part)+len(v.Term) > maxNameBytes:
			return fmt.Errorf("the name of %s is over %d bytes long", name, maxNameBytes)
		case seen[key]:
			return fmt.Errorf("%s is there twice", name)
		case v.SE < 0:
			return fmt.Errorf("%s has a negative se", name)
		case v.Lower > v.Upper:
			return fmt.Errorf("%s has lower above upper", name)
		case math.IsInf(v.Upper-v.Lower, 0):
			return fmt.Errorf("%s has an interval too wide to measure; write a missing limit as null", name)
		case !slices.Contains(flags, v.Flag):
			return fmt.Errorf("%s has the flag %.60q, which is none of %q", name, v.Flag, flags[1:])
		default:
			seen[key] = true
		}
	}
	return nil
}
