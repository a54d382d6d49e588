package rate

import (
	"math"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// seasonal is a variable such as winter_precip_site_z: a daily variable's mean
// over three months, in SDs from the site's own mean (Kanno et al. 2015).
type seasonal struct {
	name       string
	firstMonth time.Month
	// unaltered is daily as it would be with no weather scenario.
	daily, unaltered func(site int, day dataset.Date) float64
}

func (s *Setting) seasonals() []seasonal {
	var all []seasonal
	unaltered := dailyVariables(s.Conditions.Unaltered(), s.Channel)
	for i, season := range []string{"spring", "summer", "fall", "winter"} {
		for _, v := range [][2]string{{"temp", "temp_mean_c"}, {"air_temp", "air_temp_c"}, {"precip", "precip_mm"}, {"flow", "flow_m3s"}} {
			if daily := s.daily[v[1]]; daily != nil {
				all = append(all, seasonal{season + "_" + v[0] + "_site_z", time.March + time.Month(3*i), daily, unaltered[v[1]]})
			}
		}
	}
	return all
}

// span returns the days of the season that begins in a year.
func (v seasonal) span(year int) (from, to dataset.Date) {
	return dataset.NewDate(year, v.firstMonth, 1), dataset.NewDate(year, v.firstMonth+3, 1)
}

// Yearly is a rate for the step from one year to the next. It may use the
// weather of the seasons in that step.
type Yearly struct {
	*Rate
	firstYear int
	used      []seasonal
	z         [][][]float64 // by variable, year and site
}

// CompileYearly is [Setting.Compile] for a yearly rate.
func (s *Setting) CompileYearly(key string, coefficients map[string]float64, extra ...string) (*Yearly, error) {
	all := s.seasonals()
	for _, v := range all {
		extra = append(extra[:len(extra):len(extra)], v.name)
	}
	r, err := s.Compile(key, coefficients, extra...)
	if err != nil {
		return nil, err
	}
	y := &Yearly{Rate: r, firstYear: s.Conditions.Period().First.Time().Year() - 2}
	for _, v := range all {
		if r.Uses(v.name) {
			y.used, y.z = append(y.used, v), append(y.z, s.standardise(v, y.firstYear))
		}
	}
	return y, nil
}

// standardise takes the mean and SD from the whole seasons of the recorded
// years, as an analyst would. A season that was not simulated whole is average.
func (s *Setting) standardise(v seasonal, firstYear int) [][]float64 {
	period := s.Conditions.Period()
	z := make([][]float64, period.End.Time().Year()+2-firstYear)
	for y := range z {
		z[y] = make([]float64, len(s.Network.Sites))
	}
	stations := habitat.Stations(s.Network, s.Conditions.By())
	for site, station := range stations {
		if site != station {
			continue
		}
		means, recorded := v.means(site, period, firstYear, len(z))
		if s.Conditions.Unaltered() != s.Conditions {
			_, recorded = seasonal{firstMonth: v.firstMonth, daily: v.unaltered}.means(site, period, firstYear, len(z))
		}
		centre, spread := samebits.MeanStdDev(recorded)
		for y, mean := range means {
			if !math.IsNaN(mean) && spread > 1e-9*math.Abs(centre) {
				z[y][site] = (mean - centre) / spread
			}
		}
	}
	for y := range z {
		for site, station := range stations {
			z[y][site] = z[y][station]
		}
	}
	return z
}

// means returns each year's mean, NaN if the season is not whole, and apart
// those of the recorded years.
func (v seasonal) means(site int, period habitat.Period, firstYear, years int) (all, recorded []float64) {
	for y := range years {
		from, to := v.span(firstYear + y)
		if from < period.First || to > period.End {
			all = append(all, math.NaN())
			continue
		}
		sum := 0.0
		for day := from; day < to; day++ {
			sum += v.daily(site, day)
		}
		all = append(all, sum/float64(to-from))
		if from >= period.Start {
			recorded = append(recorded, all[y])
		}
	}
	return all, recorded
}

// EvalStep returns the rate at each site for the step that ends on a day. Each
// seasonal variable is that of the last whole season before that day.
func (y *Yearly) EvalStep(rows Rows, end dataset.Date) ([]float64, error) {
	for i, v := range y.used {
		year := end.Time().Year()
		for _, to := v.span(year); to > end; _, to = v.span(year) {
			year--
		}
		rows.Extra[v.name] = y.z[i][year-y.firstYear]
	}
	return y.Eval(rows)
}
