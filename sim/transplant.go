package sim

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/network"
)

// Transplant lets a scenario written for West Brook run on a network from a
// file. It returns the scenario less whatever names a stream of West Brook's
// that the file lacks, and a warning if there was any. Any other unknown
// stream is still an error.
func Transplant(s *Scenario, net *network.Network) (*Scenario, []string) {
	if s.Network.File == "" || s.Network.Shape != "west-brook" {
		return s, nil
	}
	o := Default().Network
	o.Shape = "west-brook"
	westBrook, err := network.New(o, nil)
	if err != nil {
		return s, nil
	}
	var found []string
	gone := func(stream string) bool {
		if !slices.Contains(westBrook.Streams, stream) || slices.Contains(net.Streams, stream) {
			return false
		}
		found = append(found, stream)
		return true
	}
	moved := *s
	for _, terms := range ratesOf(reflect.ValueOf(&moved).Elem()) {
		*terms = maps.Clone(*terms)
		maps.DeleteFunc(*terms, func(term string, _ float64) bool {
			return slices.ContainsFunc(formula.Pieces(term), func(piece string) bool {
				stream, ok := strings.CutPrefix(piece, "stream")
				return ok && gone(stream)
			})
		})
	}
	moved.Survey.PassesByStream = maps.Clone(s.Survey.PassesByStream)
	maps.DeleteFunc(moved.Survey.PassesByStream, func(stream string, _ int) bool { return gone(stream) })
	for stream := range s.Network.Groundwater.ByStream {
		gone(stream) // the network has left it out already
	}
	if len(found) == 0 {
		return s, nil
	}
	slices.Sort(found)
	return &moved, []string{fmt.Sprintf("the network lacks West Brook's streams %s, so their own rates and passes go unused: "+
		"other streams get the rates' intercepts and survey.passes (%d)", strings.Join(slices.Compact(found), ", "), s.Survey.Passes)}
}

// ratesOf returns the rates of a scenario or a section, which are its maps of numbers.
func ratesOf(section reflect.Value) (rates []*map[string]float64) {
	for _, field := range section.Fields() {
		if !field.CanSet() {
			continue
		}
		if rate, ok := field.Addr().Interface().(*map[string]float64); ok {
			rates = append(rates, rate)
		} else if field.Kind() == reflect.Struct {
			rates = append(rates, ratesOf(field)...)
		}
	}
	return rates
}
