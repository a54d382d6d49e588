// Package rate evaluates the simulator's vital rates, which a scenario gives
// as coefficients by term.
package rate

import (
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/network"
)

// Variables that belong to a fish, or to the fish of a site.
const (
	Length  = "length_mm"
	Floater = "floater"
	Density = "density_per_m2"
	// OtherDensity is that of all the species but the fish's own.
	OtherDensity = "other_density_per_m2"
)

// Setting is the world that the fish live in, with the variables that it gives to rates.
type Setting struct {
	Network    *network.Network
	Conditions *habitat.Conditions
	Channel    *habitat.Channel
	Stages     []string

	sites   *dataset.Table
	numbers map[string][]float64      // by site
	factors map[string]dataset.Factor // by site
	daily   map[string]func(site int, day dataset.Date) float64
}

// NewSetting gathers the variables of a world.
func NewSetting(net *network.Network, conditions *habitat.Conditions, channel *habitat.Channel, stages []string) (*Setting, error) {
	s := &Setting{
		Network: net, Conditions: conditions, Channel: channel, Stages: stages,
		sites: net.Table(), numbers: map[string][]float64{}, factors: map[string]dataset.Factor{},
	}
	for _, column := range s.sites.Columns() {
		var err error
		switch {
		case column == "downstream":
		case column == "site":
			s.factors[column] = siteFactor(net)
		case column == "stream" || !s.sites.IsNumeric(column):
			s.factors[column], err = s.sites.Factor(column)
		default:
			// A column with a slip in it is an error only for a rate that uses it.
			if values, err := s.sites.Numbers(column); err == nil {
				s.numbers[column] = values
			}
		}
		if err != nil {
			return nil, err
		}
	}
	s.daily = dailyVariables(conditions, channel)
	return s, nil
}

// siteFactor keeps the network's order, as a rate only looks levels up.
func siteFactor(net *network.Network) dataset.Factor {
	f := dataset.Factor{Codes: make([]int32, len(net.Sites)), Levels: make([]string, len(net.Sites))}
	for i, s := range net.Sites {
		f.Codes[i], f.Levels[i] = int32(i), s.Name
	}
	return f
}

// Sites returns the sites table.
func (s *Setting) Sites() *dataset.Table { return s.sites }

// SiteNames returns the sites' names, by index.
func (s *Setting) SiteNames() []string { return s.factors["site"].Levels }

func dailyVariables(c *habitat.Conditions, channel *habitat.Channel) map[string]func(int, dataset.Date) float64 {
	start := c.Period().Start
	variables := map[string]func(int, dataset.Date) float64{
		"temp_mean_c": func(site int, day dataset.Date) float64 { return c.At(site, day).TempMeanC },
		"temp_max_c":  func(site int, day dataset.Date) float64 { return c.At(site, day).TempMaxC },
		"flow_m3s":    func(site int, day dataset.Date) float64 { return c.At(site, day).FlowM3s },
		"flow_ratio":  func(site int, day dataset.Date) float64 { return c.At(site, day).FlowRatio },
		"air_temp_c":  func(site int, day dataset.Date) float64 { return c.At(site, day).AirTempC },
		"precip_mm":   func(site int, day dataset.Date) float64 { return c.At(site, day).PrecipMM },
		"flow_rise": func(site int, day dataset.Date) float64 {
			return max(0, samebits.Log(c.At(site, day).FlowRatio/c.At(site, max(day-1, c.Period().First)).FlowRatio))
		},
		"wetted_width_m": channel.WidthM,
		"day_of_year":    func(_ int, day dataset.Date) float64 { return float64(day.Time().YearDay()) },
		"month":          func(_ int, day dataset.Date) float64 { return float64(day.Time().Month()) },
		"years_elapsed":  func(_ int, day dataset.Date) float64 { return float64(max(0, day-start)) / calendar.DaysPerYear },
	}
	maps.DeleteFunc(variables, func(_ string, value func(int, dataset.Date) float64) bool { return math.IsNaN(value(0, start)) })
	return variables
}

// numberNames returns the numeric variables that every rate may use, and extra.
func (s *Setting) numberNames(extra []string) []string {
	names := slices.Concat(slices.Collect(maps.Keys(s.numbers)), slices.Collect(maps.Keys(s.daily)), extra)
	slices.Sort(names)
	return slices.Compact(names)
}

// Rows are the cases for which a rate is wanted.
type Rows struct {
	Day dataset.Date
	// Site and Stage hold an index for each row.
	Site, Stage []int32
	// Extra holds the variables that were named to [Setting.Compile].
	Extra map[string][]float64
}

// EachSite returns a row for each site, for one stage.
func (s *Setting) EachSite(day dataset.Date, stage int) Rows {
	sites := s.factors["site"].Codes
	return Rows{Day: day, Site: sites, Stage: slices.Repeat([]int32{int32(stage)}, len(sites)), Extra: map[string][]float64{}}
}

// column returns a variable that Compile has found to exist.
func (s *Setting) column(name string, rows Rows) []float64 {
	if values, ok := rows.Extra[name]; ok {
		return values
	}
	values, bySite, onDay := make([]float64, len(rows.Site)), s.numbers[name], s.daily[name]
	for i, site := range rows.Site {
		switch {
		case i > 0 && site == rows.Site[i-1]:
			values[i] = values[i-1]
		case onDay != nil:
			values[i] = onDay(int(site), rows.Day)
		default:
			values[i] = bySite[site]
		}
	}
	return values
}

// Has reports whether a name is one of the setting's own variables.
func (s *Setting) Has(name string) bool {
	return name == "stage" || s.sites.Has(name) || s.daily[name] != nil
}
