package experiments

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/internal/language/config"
)

// plan is a study that has been checked and is ready to run. It never changes.
type plan struct {
	seed     uint64
	designs  []*design
	draws    []draw
	cost     costOptions
	goal     goal
	outcomes *outcomePlan
	// warnings are about the scenario and its inputs, not about one replicate.
	warnings []string
}

func (s *Study) plan() (*plan, error) {
	variations, err := s.variations()
	if err != nil {
		return nil, err
	}
	p := &plan{seed: s.Seed, cost: s.cost, goal: s.options.Goal}
	if p.draws, err = s.draws(variations); err != nil {
		return nil, err
	}
	for _, v := range variations {
		d, err := s.newDesign(v)
		if err == nil {
			err = d.resolveFits(s.Fits)
		}
		if err == nil {
			err = d.prepare(p.designs, p.draws)
		}
		if err != nil {
			return nil, err
		}
		p.designs = append(p.designs, d)
		p.warn(d.warnings...)
		p.warn(d.chooseSpecies()...)
		p.warnOfLostSettings(s.set, d)
		p.warnOfHeldDraws(d)
	}
	p.dropHeldDraws()
	return p, s.decoder.Locate("", cmp.Or(p.checkGoal(), p.planOutcomes(s.options.Outcomes)))
}

func (p *plan) warn(warnings ...string) {
	for _, w := range warnings {
		if !slices.Contains(p.warnings, w) {
			p.warnings = append(p.warnings, w)
		}
	}
}

func (p *plan) warnOfLostSettings(set []config.Setting, d *design) {
	for _, given := range set {
		if slices.ContainsFunc(d.settings, func(s config.Setting) bool { return s.Covers(given) }) {
			p.warn(fmt.Sprintf("--set %s has no effect in the designs that set it themselves", given.Key))
		}
		if slices.ContainsFunc(p.draws, func(d draw) bool { return d.column == nil && d.Covers(given) }) {
			p.warn(fmt.Sprintf("--set %s has no effect, since [study.draw] draws it", given.Key))
		}
	}
}

// identity returns all that decides a replicate's results, for study.json. The
// number of replicates is not part of it, nor are the names of files.
func (p *plan) identity() map[string]any {
	designs := make([]any, len(p.designs))
	for i, d := range p.designs {
		fits := make([]any, len(d.fits))
		for j := range d.fits {
			fits[j] = d.fits[j].identity()
		}
		designs[i] = map[string]any{
			"name": d.name, "scenario": config.Encode(&d.scenario, false), "input_checksums": d.inputs.Checksums, "fit": fits,
		}
	}
	draws := make([]any, len(p.draws))
	for i, d := range p.draws {
		draws[i] = map[string]any{"key": d.Canonical(), "lowest": d.low, "highest": d.high}
		if d.column != nil {
			draws[i] = map[string]any{"key": d.Canonical(), "column": d.column.checksum()}
		}
	}
	read := p.designs[0].read
	identity := map[string]any{
		"format_version": formatVersion, "version": version.String(), "seed": p.seed, "design": designs, "draw": draws,
		"read": map[string]string{"date_order": read.DateOrder, "decimal": read.Decimal, "encoding": read.Encoding, "sheet": read.Sheet},
	}
	if p.outcomes != nil {
		identity["outcomes"] = p.outcomes.identity()
	}
	return identity
}

func (f *fit) identity() map[string]any {
	keys, _ := config.Encode(f, false).(map[string]any)
	if f.Model != "" {
		maps.Copy(keys, f.options)
		return keys
	}
	keys["model"] = fmt.Sprintf("%T", f.Estimator)
	if fields, err := json.Marshal(f.Estimator); err == nil {
		keys["options"] = json.RawMessage(fields)
	}
	return keys
}

// assumptions lists what each design's world breaks, for each fit.
func (p *plan) assumptions() ([]Assumption, error) {
	broken := []Assumption{}
	for _, d := range p.designs {
		for i := range d.fits {
			var sentences []string
			for _, ends := range endsOf(p.draws) {
				scenario, err := d.drawn(p.draws, ends)
				if err != nil {
					return nil, err
				}
				for _, sentence := range d.fits[i].truthCase(&truth.World{Scenario: scenario, Inputs: d.inputs}).Broken() {
					if !slices.Contains(sentences, sentence) {
						sentences = append(sentences, sentence)
						broken = append(broken, Assumption{d.name, d.fits[i].Name, sentence})
					}
				}
			}
		}
	}
	return broken, nil
}
