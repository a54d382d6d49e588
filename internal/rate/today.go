package rate

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// logFlowRatio is the one expression that the conditions hold ready.
const logFlowRatio = "log(flow_ratio)"

// Today holds the daily variables of a run of consecutive sites.
type Today struct {
	// TempMeanC is each site's mean water temperature.
	TempMeanC []float64
	// DensityPerM2 and OtherDensityPerM2 are for the caller to fill, before [Daily.Eval].
	DensityPerM2, OtherDensityPerM2 []float64

	setting                *Setting
	rows                   Rows
	tempMaxC, logFlowRatio []float64
	product                []float64
	rooms                  []*room // of the rates that have been evaluated here before
}

// NewToday returns room for the sites from first up to last.
func (s *Setting) NewToday(first, last int) *Today {
	n := last - first
	t := &Today{
		TempMeanC: make([]float64, n), DensityPerM2: make([]float64, n), OtherDensityPerM2: make([]float64, n),
		setting: s, tempMaxC: make([]float64, n), logFlowRatio: make([]float64, n), product: make([]float64, n),
	}
	t.rows = Rows{Site: s.factors["site"].Codes[first:last], Extra: map[string][]float64{Density: t.DensityPerM2, OtherDensity: t.OtherDensityPerM2}}
	return t
}

// Set moves to a day.
func (t *Today) Set(day dataset.Date) {
	t.rows.Day = day
	t.setting.Conditions.Fill(day, int(t.rows.Site[0]), t.TempMeanC, t.tempMaxC, t.logFlowRatio)
}

// room is where one rate works out its variables, day after day.
type room struct {
	daily     *Daily
	registers [][]float64
	// lookups fill the inputs that Today does not have ready.
	lookups []lookup
	// checks are the variables that may not be finite.
	checks []check
}

type lookup struct {
	values []float64
	onDay  func(site int, day dataset.Date) float64
	// repeats marks the sites whose value is always that of the site before.
	repeats []bool
}

type check struct {
	name   string
	values []float64
}

// roomFor returns a rate's room, and whether it had one already.
func (t *Today) roomFor(d *Daily) (r *room, again bool) {
	for _, r := range t.rooms {
		if r.daily == d {
			return r, true
		}
	}
	r = &room{daily: d, registers: d.program.NewRegisters(len(t.product))}
	ready := map[string][]float64{"temp_mean_c": t.TempMeanC, "temp_max_c": t.tempMaxC, logFlowRatio: t.logFlowRatio, Density: t.DensityPerM2}
	for name, register := range d.program.Inputs {
		switch onDay := t.setting.daily[name]; {
		case ready[name] != nil:
			r.registers[register] = ready[name]
		case onDay != nil:
			r.lookups = append(r.lookups, lookup{r.registers[register], onDay, t.repeats(name)})
		default:
			r.registers[register] = t.setting.column(name, t.rows)
		}
	}
	for _, m := range d.changing {
		for k, name := range m.names {
			if ready[name] == nil && !slices.ContainsFunc(r.checks, func(c check) bool { return c.name == name }) {
				r.checks = append(r.checks, check{name, r.registers[m.registers[k]]})
			}
		}
	}
	t.rooms = append(t.rooms, r)
	return r, false
}

// repeats spares a small world most of its lookups, which would cost as much as its fish.
func (t *Today) repeats(variable string) []bool {
	ofDate := slices.Contains([]string{"day_of_year", "month", "years_elapsed"}, variable)
	ofGauge := slices.Contains([]string{"flow_ratio", "flow_rise", "precip_mm"}, variable)
	same := make([]bool, len(t.rows.Site))
	for i := 1; i < len(same); i++ {
		same[i] = ofDate || ofGauge && t.setting.Conditions.SameGauge(int(t.rows.Site[i-1]), int(t.rows.Site[i]))
	}
	return same
}

// run works out a rate's variables for today.
func (t *Today) run(r *room) error {
	for _, l := range r.lookups {
		for i, site := range t.rows.Site {
			if l.repeats[i] {
				l.values[i] = l.values[i-1]
			} else {
				l.values[i] = l.onDay(int(site), t.rows.Day)
			}
		}
	}
	r.daily.program.Run(r.registers)
	for _, c := range r.checks {
		for i, v := range c.values {
			if !finite(v) {
				return r.daily.rate.notFinite(c.name, int(t.rows.Site[i]), t.rows)
			}
		}
	}
	return nil
}

// productOf multiplies a monomial's variables. The result lasts until the next call.
func (t *Today) productOf(m monomial, r *room) []float64 {
	product := r.registers[m.registers[0]]
	for _, register := range m.registers[1:] {
		for i, v := range r.registers[register] {
			t.product[i] = product[i] * v
		}
		product = t.product
	}
	return product
}
