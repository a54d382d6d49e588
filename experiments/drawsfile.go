package experiments

// study.draws_file carries a calibration's uncertainty into a study. Replicate n takes the table's nth row, in every design alike.

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// drawnColumn is a key's values in the draws file.
type drawnColumn struct {
	values []float64
	// estimate is the key's value in the scenario that the draws were made for: that of the row whose draw is 0, or else NaN.
	estimate float64
}

func (c *drawnColumn) checksum() string {
	return fmt.Sprintf("sha256:%x", sha256.Sum256(fmt.Append(nil, c.estimate, c.values)))
}

// drawnColumns leaves out the keys that [study.draw] draws, and those that --set gives.
func (s *Study) drawnColumns(uniform []draw) (draws []draw, err error) {
	if s.options.DrawsFile == "" {
		return nil, nil
	}
	t, err := dataset.ReadTable(s.options.DrawsFile, dataset.ReadOptions{Decimal: s.read.Decimal, Encoding: s.read.Encoding, Warn: s.read.Warn})
	if err != nil {
		return nil, s.decoder.Locate("", fault.Keyf("study.draws_file", "%w", err))
	}
	numbers, err := tagging.Numbers(t, "draw", 1)
	if err != nil {
		return nil, err
	}
	rows := make([]int, t.Len())
	for row := range rows {
		rows[row] = row
	}
	slices.SortStableFunc(rows, func(a, b int) int { return int(numbers[a] - numbers[b]) })
	for _, key := range t.Columns() {
		if key == "draw" {
			continue
		}
		column, err := s.readDrawnColumn(t, key, rows, numbers)
		if err != nil {
			return nil, err
		}
		d := draw{Setting: config.NumberSetting(key, 0, s.options.DrawsFile), low: column.values[0], high: column.values[0], column: column}
		covers := func(given config.Setting) bool { return given.Covers(d.Setting) }
		if !slices.ContainsFunc(s.set, covers) && !slices.ContainsFunc(uniform, func(u draw) bool { return covers(u.Setting) }) {
			draws = append(draws, d)
		}
	}
	return draws, nil
}

func (s *Study) readDrawnColumn(t *dataset.Table, key string, rows []int, numbers []float64) (*drawnColumn, error) {
	values, err := t.Numbers(key)
	if err != nil {
		return nil, err
	}
	c := &drawnColumn{estimate: math.NaN()}
	n, known := config.GetNumber(&s.Scenario, key)
	for _, row := range rows {
		switch x := values[row]; {
		case math.IsNaN(x+numbers[row]) || known && (x < n.Least || x > n.Most || n.Whole && x != math.Trunc(x)):
			return nil, t.Errorf(row, "%s is %v on draw %v; give each draw its number, and a value that the key can take", key, x, numbers[row])
		case numbers[row] == 0:
			c.estimate = x
		default:
			c.values = append(c.values, x)
		}
	}
	switch {
	case len(c.values) == 0:
		return nil, t.Errorf(-1, "there are no draws; give a row for each")
	case !known && math.IsNaN(c.estimate): // with an estimate, it is a key that the scenario has since lost
		return nil, t.Errorf(-1, "the column %q is not a number of the world or its survey; name each column as --set would name its key", key)
	}
	return c, nil
}

// holds reports whether a design keeps its own value of a key in the draws file: if the design sets the key, or the
// scenario no longer has the value that the draws were made about. A draw would otherwise undo the user's change unseen.
func (d *design) holds(draw draw) bool {
	if draw.column == nil {
		return false
	}
	n, known := config.GetNumber(&d.scenario, draw.Key)
	return !known || math.Abs(n.Value-draw.column.estimate) > 1e-9*math.Abs(n.Value) ||
		slices.ContainsFunc(d.settings, func(s config.Setting) bool { return s.Covers(draw.Setting) })
}

func (p *plan) warnOfHeldDraws(d *design) {
	var held []string
	for _, draw := range p.draws {
		if d.holds(draw) {
			held = append(held, draw.Label())
		}
	}
	if len(held) > 0 {
		p.warn(fmt.Sprintf("where the scenario or a design gives them another value, these keys are not drawn from study.draws_file: %s", fault.List(held, 8)))
	}
}

// dropHeldDraws keeps out of the draws table the values that no design takes.
func (p *plan) dropHeldDraws() {
	p.draws = slices.DeleteFunc(p.draws, func(draw draw) bool {
		return !slices.ContainsFunc(p.designs, func(d *design) bool { return !d.holds(draw) })
	})
}
