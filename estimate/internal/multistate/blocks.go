package multistate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// maxTransitions bounds the transition probabilities, each of which is a row of a dense curvature matrix.
const maxTransitions = 2_000

// bind adds the formulas to the model, and points each group at its blocks of rates.
func (d *design) bind() (err error) {
	m := d.m
	if m.survival, err = d.bindRate("survival", d.survival, d.cells(0, len(m.States))); err != nil {
		return err
	}
	if m.detection, err = d.bindRate("detection", d.detection, d.cells(1, len(m.States))); err != nil {
		return err
	}
	return d.bindTransitions(d.cells(0, 1))
}

// cells lists each group's intervals, by the occasion that starts them (shift 0) or ends them (1).
func (d *design) cells(shift, states int) []cell {
	var cells []cell
	for g, group := range d.m.groups {
		for t := group.first; t < len(d.m.Set.Occasions)-1; t++ {
			for s := range states {
				cells = append(cells, cell{g, t + shift, s})
			}
		}
	}
	return cells
}

func (d *design) bindRate(name string, f *formula.Formula, cells []cell) (r rate, err error) {
	isSurvival, n := name == "survival", len(d.m.States)
	inUse := func(c cell) bool { return isSurvival || d.fished(c) }
	used := slices.DeleteFunc(slices.Clone(cells), func(c cell) bool { return !inUse(c) })
	if r.Part, err = d.m.inference.AddPart(name, f, d.frame(f, used, "occasion", "state", d.m.Column), infer.Logit); err != nil {
		return r, err
	}
	blocks, next := map[string]int{}, 0
	for block := range slices.Chunk(cells, n) {
		rows := slices.Repeat([]int32{-1}, n)
		for s, c := range block {
			if inUse(c) {
				rows[s] = r.Row[next]
				next++
			}
		}
		g, t, length := &d.m.groups[block[0].group], block[0].occasion, 0.0
		index := g.detection
		if isSurvival {
			index, length = g.survival, d.lengths[t]
		}
		key := fmt.Sprint(rows, length)
		if _, ok := blocks[key]; !ok {
			blocks[key] = len(blocks)
			r.rows, r.lengths = append(r.rows, rows...), append(r.lengths, length)
		}
		index[t] = blocks[key]
	}
	d.list(&r, f, used)
	return r, nil
}

// list names a rate's distinct values, unless a covariate makes them too many to read.
func (d *design) list(r *rate, f *formula.Formula, cells []cell) {
	var by []string
	for _, name := range f.Variables() {
		_, own := d.value(name, cells[0])
		switch {
		case d.ofState(name):
		case own && (name == "season" || formula.AlwaysFactor(name)):
			by = append(by, name)
		default:
			return
		}
	}
	if slices.ContainsFunc(f.Variables(), d.ofState) {
		by = append(by, "state")
	}
	seen := map[string]bool{}
	for i, c := range cells {
		words := []string{"all"}
		for k, name := range by {
			text, _ := d.value(name, c)
			words = append(words[:k], text)
		}
		if term := strings.Join(words, "/"); !seen[term] {
			seen[term] = true
			r.listed, r.listedRows = append(r.listed, term), append(r.listedRows, r.Row[i])
		}
	}
}

// bindTransitions gives each combination of the formula's factors its own table of transitions.
func (d *design) bindTransitions(cells []cell) error {
	m, variables := d.m, d.transition.Variables()
	if i := slices.IndexFunc(variables, d.ofState); i >= 0 {
		return fault.Keyf("transition", "every pair of states already has its own transition; leave %s out of the formula", variables[i])
	}
	rows := d.frame(d.transition, cells, "occasion")
	part, err := new(infer.Model).AddPart("transition", d.transition, rows, infer.Logit)
	if err != nil {
		return err
	}
	if len(part.Terms) < part.Rows || part.X.Offset != nil {
		return fault.Keyf("transition", "the formula must be a factor or factors crossed in full, as in ~ season or ~ season * group; "+
			"each combination gets its own table of transitions")
	}
	m.tables = make([]string, part.Rows)
	for _, name := range variables {
		factor, err := rows.Factor(name)
		if err != nil {
			return err
		}
		for table := range m.tables {
			m.tables[table] += factor.Levels[factor.Codes[slices.Index(part.Row, int32(table))]] + "/"
		}
	}
	for i, c := range cells {
		m.groups[c.group].transition[c.occasion] = int(part.Row[i])
	}
	if count := len(m.tables) * len(m.allowed); count > maxTransitions {
		return fault.Keyf("transition", "%d tables of %d states are %d transitions, and at most %d can be fitted; use fewer levels or states",
			len(m.tables), len(m.States), count, maxTransitions)
	}
	return nil
}
