package crew

import (
	"cmp"
	"maps"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
)

// skip is a planned gap. A nil field holds for all.
type skip struct {
	sites     []bool
	occasions []int
}

func (c *Crew) planDates(visits *dataset.Table) error {
	if c.options.VisitsFile != "" {
		return c.planListed(visits)
	}
	period := c.setting.Conditions.Period()
	for _, text := range c.options.Dates {
		var once dataset.Date
		if once.UnmarshalText([]byte(text)) == nil && text != "" {
			if once < period.Start || once >= period.End {
				return fault.Keyf("survey.dates", "%s is outside the recorded years, %s to %s; change it, or time.years", once, period.Start, period.End-1)
			}
			c.dates = append(c.dates, once)
			continue
		}
		yearly, err := calendar.Parse("survey.dates", text)
		if err != nil {
			return err
		}
		for day := yearly.Latest(period.End - 1); day >= period.Start; day = yearly.Latest(day - 1) {
			c.dates = append(c.dates, day)
		}
	}
	slices.Sort(c.dates)
	for i := 1; i < len(c.dates); i++ {
		if c.dates[i] == c.dates[i-1] {
			return fault.Keyf("survey.dates", "%s is there twice; list it once", c.dates[i])
		}
	}
	return nil
}

func (c *Crew) planSites() error {
	o, net := c.options, c.setting.Network
	allowed, err := c.named("survey.sites", o.Sites)
	if err != nil {
		return err
	}
	for site := range net.Sites {
		if allowed == nil || allowed[site] {
			c.sites = append(c.sites, site)
		}
	}
	if o.SampleSites > len(c.sites) {
		return fault.Keyf("survey.sample_sites", "%d is more than the %d sites that may be fished; lower it, or give 0 for all", o.SampleSites, len(c.sites))
	}
	if o.SampleSites > 0 {
		// A partial shuffle, so that a larger sample holds each smaller one.
		random := c.key.Named("sample").Stream()
		for i := range o.SampleSites {
			j := i + random.Below(len(c.sites)-i)
			c.sites[i], c.sites[j] = c.sites[j], c.sites[i]
		}
		c.sites = c.sites[:o.SampleSites]
		slices.Sort(c.sites)
	}
	for _, stream := range slices.Sorted(maps.Keys(o.PassesByStream)) {
		if !slices.Contains(net.Streams, stream) {
			return fault.Keyf("survey.passes_by_stream", "the network has no stream %q; the nearest name is %q", stream, fault.Nearest(stream, net.Streams))
		}
		if n := o.PassesByStream[stream]; n < 1 || n > 50 {
			return fault.Keyf("survey.passes_by_stream", "%s has %d passes; give from 1 to 50", stream, n)
		}
	}
	return nil
}

func (c *Crew) planSkips() error {
	for i, s := range c.options.Skips {
		sites, err := c.named(config.Element("survey.skip", i)+".sites", s.Sites)
		if err != nil {
			return err
		}
		c.skips = append(c.skips, skip{sites, s.Occasions})
	}
	return nil
}

// named marks the sites that a list names, by site or else by stream. An empty list gives nil.
func (c *Crew) named(key string, names []string) ([]bool, error) {
	if len(names) == 0 {
		return nil, nil
	}
	net := c.setting.Network
	marked := make([]bool, len(net.Sites))
	for _, name := range names {
		site, err := net.Find(name)
		if err == nil {
			marked[site] = true
			continue
		}
		stream := slices.Index(net.Streams, name)
		if stream < 0 {
			return nil, fault.Keyf(key, "%w", err)
		}
		for site, s := range net.Sites {
			marked[site] = marked[site] || s.Stream == stream
		}
	}
	return marked, nil
}

// visit is one site's fishing on one occasion.
type visit struct {
	site, passes int
	covariates   []float64
}

// visits returns the visits that take place on an occasion's own day.
func (c *Crew) visits(occasion int) (visits []visit) {
	for i := range c.sites {
		if v, goes := c.visit(i, occasion, c.dates[occasion-1]); goes {
			visits = append(visits, v)
		}
	}
	return visits
}

// visit returns the visit to the crew's ith site, and whether it takes place on that day.
func (c *Crew) visit(i, occasion int, day dataset.Date) (v visit, goes bool) {
	o, net, site := &c.options, c.setting.Network, c.sites[i]
	listed, isListed := c.listed[Call{site, occasion}]
	if c.listed != nil && (!isListed || listed.day != day) {
		return v, false
	}
	year := day.Time().Year() - c.dates[0].Time().Year()
	random := c.key.Named("visit").At(int(day)).At(site).Stream()
	goes, cutShort := random.Chance(o.VisitProbability), random.Chance(o.SinglePassShare)
	if !goes || (i-year)%o.RotationYears != 0 || c.skipped(site, occasion) {
		return v, false
	}
	v = visit{site: site, passes: cmp.Or(listed.passes, o.PassesByStream[net.Streams[net.Sites[site].Stream]], o.Passes)}
	if cutShort {
		v.passes = 1
	}
	for _, covariate := range o.Covariates {
		v.covariates = append(v.covariates, covariate.Mean+float64(covariate.SD*random.Normal()))
	}
	return v, true
}

func (c *Crew) skipped(site, occasion int) bool {
	return slices.ContainsFunc(c.skips, func(s skip) bool {
		return (s.sites == nil || s.sites[site]) && (len(s.occasions) == 0 || slices.Contains(s.occasions, occasion))
	})
}
