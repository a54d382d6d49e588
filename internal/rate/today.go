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
	first, last            int
	day                    dataset.Date
	tempMaxC, logFlowRatio []float64
	product                []float64
	rooms                  []*room // of the rates that have been evaluated here before
}

// NewToday returns room for so many sites at a time.
func (s *Setting) NewToday(sites int) *Today {
	column := func() []float64 { return make([]float64, sites) }
	return &Today{
		TempMeanC: column(), DensityPerM2: column(), OtherDensityPerM2: column(),
		setting: s, tempMaxC: column(), logFlowRatio: column(), product: column(),
	}
}

// Set moves to a day, and to the sites from first up to last.
func (t *Today) Set(day dataset.Date, first, last int) {
	n := last - first
	t.day, t.first, t.last = day, first, last
	t.TempMeanC, t.DensityPerM2, t.OtherDensityPerM2, t.product = t.TempMeanC[:n], t.DensityPerM2[:n], t.OtherDensityPerM2[:n], t.product[:n]
	t.setting.Conditions.Fill(day, first, t.TempMeanC, t.tempMaxC, t.logFlowRatio)
}

// partOf returns today's sites' part of a column, which may have been [shortened].
func (t *Today) partOf(column []float32) []float32 {
	if len(column) == 0 {
		return column[:t.last-t.first]
	}
	return column[t.first:t.last]
}

// room is where one rate works out its variables, day after day.
type room struct {
	daily     *Daily
	registers [][]float64
	// lookups fill the inputs that Today does not have ready.
	lookups []lookup
	// checks are the variables that may not be finite.
	checks      []check
	sums, lines []Line // by stage
}

// lookup is a variable that either is fixed for each site, or changes by the day.
type lookup struct {
	register int
	bySite   []float64
	onDay    func(site int, day dataset.Date) float64
	// repeats marks the sites whose value is always that of the site before.
	repeats []bool
}

type check struct {
	name     string
	register int
}

func (t *Today) roomFor(d *Daily) *room {
	for _, r := range t.rooms {
		if r.daily == d {
			return r
		}
	}
	sites := cap(t.product)
	r := &room{daily: d, registers: d.program.NewRegisters(sites), lines: make([]Line, len(t.setting.Stages))}
	for range d.fixed {
		r.sums = append(r.sums, NewLine(sites))
	}
	ready := map[string][]float64{"temp_mean_c": t.TempMeanC, "temp_max_c": t.tempMaxC, logFlowRatio: t.logFlowRatio, Density: t.DensityPerM2, OtherDensity: t.OtherDensityPerM2}
	for name, register := range d.program.Inputs {
		if ready[name] != nil {
			r.registers[register] = ready[name]
		} else {
			r.lookups = append(r.lookups, lookup{register, t.setting.numbers[name], t.setting.daily[name], t.repeats(name)})
		}
	}
	for _, m := range d.changing {
		for k, name := range m.names {
			if ready[name] == nil && !slices.ContainsFunc(r.checks, func(c check) bool { return c.name == name }) {
				r.checks = append(r.checks, check{name, m.registers[k]})
			}
		}
	}
	t.rooms = append(t.rooms, r)
	return r
}

// repeats spares a small world most of its lookups, which would cost as much as its fish.
func (t *Today) repeats(variable string) []bool {
	ofDate := slices.Contains([]string{"day_of_year", "month", "years_elapsed"}, variable)
	ofGauge := slices.Contains([]string{"flow_ratio", "flow_rise", "precip_mm"}, variable)
	same := make([]bool, len(t.setting.Network.Sites))
	for site := 1; site < len(same); site++ {
		same[site] = ofDate || ofGauge && t.setting.Conditions.SameGauge(site-1, site)
	}
	return same
}

// run works out a rate's variables for today.
func (t *Today) run(r *room) error {
	for i := range r.registers {
		r.registers[i] = r.registers[i][:t.last-t.first]
	}
	for _, l := range r.lookups {
		values := r.registers[l.register]
		if l.onDay == nil {
			copy(values, l.bySite[t.first:])
			continue
		}
		for i, repeats := range l.repeats[t.first:t.last] {
			if repeats && i > 0 {
				values[i] = values[i-1]
			} else {
				values[i] = l.onDay(t.first+i, t.day)
			}
		}
	}
	r.daily.program.Run(r.registers)
	for _, c := range r.checks {
		for i, v := range r.registers[c.register] {
			if !finite(v) {
				return r.daily.rate.notFinite(c.name, t.first+i, Rows{Day: t.day})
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
