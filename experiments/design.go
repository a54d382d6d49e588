package experiments

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

const (
	baseDesign = "base"
	maxDesigns = 10000
)

// variation is a named set of changes to the scenario.
type variation struct {
	name     string
	settings []config.Setting
}

// design is the scenario with one variation made.
type design struct {
	variation
	scenario  sim.Scenario
	fitTables []*config.Node
	prices    prices
	decoder   *config.Decoder
	read      dataset.ReadOptions

	// These are filled in as the design is prepared for a run.
	inputs   *sim.Inputs
	warnings []string
	fits     []fit
}

// variations returns each listed design crossed with every combination of
// [study.cross]. The last key varies fastest.
func (s *Study) variations() ([]variation, error) {
	all, err := s.listedVariations()
	if err == nil {
		all, err = s.withOpenings(all)
	}
	if err != nil {
		return nil, err
	}
	factors, err := s.options.Cross.Settings("study.cross")
	if err != nil {
		return nil, err
	}
	for _, factor := range factors {
		if all, err = cross(all, factor); err != nil {
			return nil, err
		}
	}
	if all[0].name == "" {
		all[0].name = baseDesign
	}
	seen := map[string]bool{}
	for _, v := range all {
		if seen[v.name] {
			return nil, fault.Keyf("study", "two designs are named %q; give each design its own name, and each crossed value once", v.name)
		}
		seen[v.name] = true
	}
	return all, nil
}

func (s *Study) listedVariations() ([]variation, error) {
	if len(s.options.Designs) == 0 {
		return []variation{{}}, nil
	}
	all := make([]variation, len(s.options.Designs))
	for i, table := range s.options.Designs {
		key, v := config.Element("study.design", i), &all[i]
		var err error
		if v.settings, err = table.Without("name").Settings(key); err != nil {
			return nil, err
		}
		if name := table.Get("name"); name != nil {
			if err := new(config.Decoder).Value(name, key+".name", &v.name); err != nil {
				return nil, err
			}
		}
		if v.name == "" {
			v.name = describe(v.settings...)
		}
	}
	return all, nil
}

func cross(all []variation, factor config.Setting) ([]variation, error) {
	values, key := factor.Value.Items(), "study.cross."+factor.Key
	if len(values) == 0 {
		return nil, factor.Value.Errorf(key, "give a list of the values to try, as in [1, 2, 3]")
	}
	if len(all)*len(values) > maxDesigns {
		return nil, factor.Value.Errorf(key, "this makes %d designs, and a study may have %d", len(all)*len(values), maxDesigns)
	}
	var crossed []variation
	for _, v := range all {
		if slices.ContainsFunc(v.settings, factor.Covers) {
			return nil, factor.Value.Errorf(key, "the design %q sets this key too; keep one of the two", v.name)
		}
		for _, value := range values {
			setting := config.Setting{Key: factor.Key, Value: value}
			name := strings.TrimPrefix(v.name+", "+describe(setting), ", ")
			crossed = append(crossed, variation{name, append(slices.Clone(v.settings), setting)})
		}
	}
	return crossed, nil
}

func describe(settings ...config.Setting) string {
	if len(settings) == 0 {
		return baseDesign
	}
	parts := make([]string, len(settings))
	for i, s := range settings {
		parts[i] = s.Label() + "=" + s.Value.String()
	}
	return strings.Join(parts, ", ")
}

// newDesign applies a variation to the study's scenario and fits.
func (s *Study) newDesign(v variation) (*design, error) {
	doc := document{Scenario: s.Scenario, Fits: s.fitTables, Cost: s.cost}
	d := &design{variation: v, decoder: s.decoder.Clone(), read: s.read}
	for _, setting := range v.settings {
		if section := setting.Section(); section == "study" || section == "calibrate" {
			return nil, setting.Value.Errorf(setting.Key, "all designs share [%s]; a design may change any other key", section)
		}
		if err := d.decoder.Set(setting, &doc); err != nil {
			return nil, err
		}
		if doc.Cost.Unit != s.cost.Unit || doc.Cost.BudgetPerYear != s.cost.BudgetPerYear {
			return nil, setting.Value.Errorf(setting.Key, "all designs share the unit and the budget; a design may change any price")
		}
	}
	d.scenario, d.fitTables, d.prices = doc.Scenario, doc.Fits, doc.Cost.prices
	return d, d.locate(cmp.Or(config.Check(&d.scenario), d.prices.check()))
}

// locate adds the design's name to an error, and the line of its key.
func (d *design) locate(err error) error {
	err = d.decoder.Locate("", err)
	if err == nil || len(d.settings) == 0 {
		return err
	}
	return fmt.Errorf("design %q: %w", d.name, err)
}

// prepare reads the design's input files, unless an earlier design has, and
// checks its scenario at both ends of every drawn range.
func (d *design) prepare(earlier []*design, draws []draw) error {
	var err error
	if i := slices.IndexFunc(earlier, d.readsSameFiles); i >= 0 {
		d.inputs = earlier[i].inputs
	} else if d.inputs, err = sim.ReadInputs(&d.scenario, d.read); err != nil {
		return d.locate(err)
	}
	for _, ends := range endsOf(draws) {
		scenario, decoder := d.scenario, d.decoder.Clone()
		if err := d.applyDraws(&scenario, decoder, draws, ends); err != nil {
			return err
		}
		if err = config.Check(&scenario); err == nil {
			d.warnings, err = sim.Check(&scenario, d.inputs)
		}
		if err != nil {
			return d.locate(decoder.Locate("", err))
		}
	}
	return nil
}

func (d *design) readsSameFiles(other *design) bool {
	a, b := &d.scenario, &other.scenario
	return reflect.DeepEqual(a.Network, b.Network) && reflect.DeepEqual(a.Environment, b.Environment) && a.Survey.VisitsFile == b.Survey.VisitsFile &&
		a.Genetics.FrequencyFile == b.Genetics.FrequencyFile
}
