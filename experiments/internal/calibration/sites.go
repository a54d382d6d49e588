package calibration

// These choose the network on which the survey is simulated.

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
	"github.com/troutsim/troutsim/sim/survey"
)

// placeSites takes the scenario's network file if it has one, or its generated network if the survey
// is of that. Otherwise it takes the data's own sites table, or makes one from the sites' names.
func (r *Run) placeSites(f *field) (err error) {
	o, s := &f.scenario.Network, f.survey
	if f.net, err = r.Inputs.Network(*o); err != nil {
		return err
	}
	o.Barriers, o.BarrierFile, o.BarrierColumns = slices.Concat(r.Inputs.Barriers(), o.Barriers), "", nil
	switch {
	case s.Unsited:
		r.warnf("the data name no sites, so each catch is taken to be that of all the sites that the scenario fishes; choose those with --set survey.sites")
		f.at = []int{0}
	case o.File == "" && !f.isOwnNetwork():
		f.elsewhere = true
		if err := r.replaceNetwork(f); err != nil {
			return err
		}
	}
	if f.at == nil {
		if f.at, err = locate(s, f.net); err != nil {
			return err
		}
	}
	if o.File == "" {
		return nil
	}
	moved, _ := sim.Transplant(&f.scenario, f.net)
	f.scenario = *moved
	f.useTable(f.net.Table())
	return nil
}

// locate finds the survey's sites in a network.
func locate(s *pattern.Survey, net *network.Network) ([]int, error) {
	at := make([]int, len(s.Sites))
	for i, site := range s.Sites {
		var err error
		if at[i], err = net.Find(site.Name); err != nil {
			return nil, fault.Inputf("%s: %w; name the sites alike in the survey and the network, or leave this one out with --where", s.Path, err)
		}
	}
	return at, nil
}

// isOwnNetwork reports whether the survey is of the scenario's generated network. That takes more than its sites' numbers.
func (f *field) isOwnNetwork() bool {
	s, net := f.survey, f.net
	at, err := locate(s, net)
	if err != nil {
		return false
	}
	if s.Network != nil {
		theirs, err := network.FromTable(s.Network)
		return err == nil && slices.EqualFunc(theirs.Sites, net.Sites, func(a, b network.Site) bool {
			return a.Name == b.Name && a.Downstream == b.Downstream && math.Abs(a.LengthM/b.LengthM-1) < 1e-3
		})
	}
	for i, site := range s.Sites {
		own := net.Sites[at[i]]
		if site.Stream != "" && site.Stream != net.Streams[own.Stream] || math.Abs(site.LengthM/own.LengthM-1) > 1e-3 {
			return false
		}
	}
	_, notNumbered := strconv.Atoi(s.Sites[0].Name)
	return notNumbered != nil || s.Sites[0].Stream != "" || len(at) == len(net.Sites) || len(at) == f.scenario.Survey.SampleSites
}

// replaceNetwork keeps what of the scenario's [network] suits any stream.
func (r *Run) replaceNetwork(f *field) (err error) {
	o, table := &f.scenario.Network, f.survey.Network
	if table == nil {
		table = r.linkSites(f.survey, o.SiteLengthM)
	}
	o.File, o.CutM = sitesFile, 0
	o.Covariates = slices.DeleteFunc(slices.Clone(o.Covariates), func(c network.Covariate) bool { return table.Has(c.Name) })
	for i := range o.Covariates {
		if c := &o.Covariates[i]; len(c.Values) > 0 {
			c.Mean, c.SD = stat.PopMeanStdDev(c.Values, nil)
			c.Values, c.LogNormal = nil, false
		}
	}
	barriers := o.Barriers
	o.Barriers = nil
	if f.net, err = network.New(*o, table); err != nil {
		return err
	}
	if f.survey.Network == nil && !table.Has("width_m") {
		if f.net, err = r.sizeToFlow(f, table); err != nil {
			return err
		}
	}
	o.Barriers = barriers
	f.keepWhatIsThere()
	if lost := len(barriers) - len(o.Barriers); lost > 0 {
		r.warnf("%d of the scenario's barriers are at sites that the survey lacks, and are left out", lost)
	}
	f.net, err = network.New(*o, f.net.Table())
	return err
}

// keepWhatIsThere drops the barriers and antennas of sites that the network lacks.
func (f *field) keepWhatIsThere() {
	s := &f.scenario
	gone := func(site string) bool {
		_, err := f.net.Find(site)
		return err != nil
	}
	s.Network.Barriers = slices.DeleteFunc(slices.Clone(s.Network.Barriers), func(b network.Barrier) bool { return gone(b.Site) })
	s.Survey.Antennas = slices.DeleteFunc(slices.Clone(s.Survey.Antennas), func(a survey.Antenna) bool { return a.Site != "outlet" && gone(a.Site) })
}

// useTable makes the network a plain sites table, which holds whatever the scenario added to it but for its drawn covariates.
func (f *field) useTable(sites *dataset.Table) {
	o := &f.scenario.Network
	o.Shape, o.File, o.Columns, o.Where, o.CutM, o.Groundwater = "line", sitesFile, nil, nil, 0, network.Groundwater{}
	o.Covariates = slices.DeleteFunc(slices.Clone(o.Covariates), func(c network.Covariate) bool { return len(c.Values) > 0 })
	o.Barriers = slices.Clone(o.Barriers)
	for i, b := range o.Barriers {
		if site, err := f.net.Find(b.Site); err == nil {
			o.Barriers[i].Site = f.net.Sites[site].Name // a reach that was cut has a new name
		}
	}
	for _, c := range o.Covariates {
		sites = sites.Without(c.Name)
	}
	f.sites = sites
}

const (
	scoreColumn   = "catch_score"
	qualityColumn = "habitat_quality"
)

// scoreSites lets the sites that held most fish be the best in the world too. It gives each site a standard score for its
// catch per metre, and ties some quality of the site to that score, by an amount that the calibration finds.
func (f *field) scoreSites() {
	s := &f.scenario
	if f.sites == nil || !f.patterns.Has(pattern.SiteSpread) {
		return
	}
	lengthM := make([]float64, len(f.at))
	for i, site := range f.at {
		lengthM[i] = f.net.Sites[site].LengthM
	}
	logs := f.survey.SiteCatches(lengthM)
	for i := range logs {
		logs[i] = math.Log(logs[i])
	}
	mean, sd := stat.MeanStdDev(logs, nil)
	scores := make([]float64, len(f.net.Sites))
	for i, site := range f.at {
		scores[site] = math.Round(1000*(logs[i]-mean)/max(sd, 1e-9)) / 1000
	}
	f.sites = f.sites.With(dataset.NumberColumn(scoreColumn, scores))
	s.Network.Covariates = slices.Clone(s.Network.Covariates)
	if i := qualityCovariate(s); i >= 0 {
		s.Network.Covariates[i].Scores = scoreColumn
		return
	}
	measured := slices.ContainsFunc(f.net.Sites, func(site network.Site) bool { return site.HabitatQuality != f.net.Sites[0].HabitatQuality })
	if quality := f.net.Sites[0].HabitatQuality; s.Habitat.Territories && !measured && quality > 0 {
		f.sites = f.sites.Without(qualityColumn)
		s.Network.Covariates = append(s.Network.Covariates, network.Covariate{Name: qualityColumn, Mean: math.Log(quality), SD: 0.4, LogNormal: true, Scores: scoreColumn})
	}
	if _, has := s.Recruitment.Rate[scoreColumn]; s.Recruitment.Model != "redds" && !has {
		rate := map[string]float64{scoreColumn: 0}
		maps.Copy(rate, s.Recruitment.Rate)
		s.Recruitment.Rate = rate
	}
}

// qualityCovariate returns the index of a drawn covariate that makes some sites better than others, or −1.
func qualityCovariate(s *sim.Scenario) int {
	return slices.IndexFunc(s.Network.Covariates, func(c network.Covariate) bool {
		return c.SD > 0 && len(c.Values) == 0 && (c.Name == qualityColumn || s.Population.Abundance[c.Name] > 0)
	})
}
