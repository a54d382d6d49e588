package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/network"
)

const (
	binMM      = 5
	lengthBins = 200 // longer fish go in the last
	// maxTags bounds the tagged fish that are followed from capture to capture.
	maxTags = 200_000
)

// world holds sums over a simulation's tables. It grows with the sites, days
// and occasions, but not with the fish. The sites and stages must come first.
type world struct {
	rows      map[string]float64 // by table
	net       *network.Network
	paths     paths
	siteIndex map[string]int
	stages    []string
	species   string // the first, if there are several

	firstDay  dataset.Date
	days      []day
	occasions []occasion

	siteFish, siteCapacity     []float64 // summed over occasions, by site and then stage
	visited, antennas          map[int]bool
	trueLengths, caughtLengths map[[2]int][]float64 // by occasion and stage
	longestMM                  float64
	lastSite                   map[string][2]int // each tag's latest site and occasion
	recaptures, lifetimes      distances
	yearClasses                map[int]*yearClass

	err error
}

type day struct{ tempC, flowM3s extent }

type occasion struct {
	yearsElapsed   float64
	season         string
	fish, capacity []float64 // by stage
	// These are of the interval that it starts.
	released, emigrated, changedStream float64
}

// extent is the range and mean of some numbers.
type extent struct{ n, total, least, most float64 }

func (e *extent) add(x float64) { e.merge(extent{1, x, x, x}) }

func (e *extent) merge(other extent) {
	switch {
	case other.n == 0 || math.IsNaN(other.total):
	case e.n == 0:
		*e = other
	default:
		*e = extent{e.n + other.n, e.total + other.total, min(e.least, other.least), max(e.most, other.most)}
	}
}

func (e extent) values() [3]float64 { return [3]float64{e.least, e.total / e.n, e.most} }

func (w *world) add(t *dataset.Table) error {
	if t.Name() == "sites" {
		return w.start(t)
	}
	if w.net == nil || t.Len() == 0 {
		return nil
	}
	w.rows[t.Name()] += float64(t.Len())
	switch t.Name() {
	case "truth/parameters":
		if t.Has("species") {
			w.species = t.Text("species", 0)
		}
	case "stages":
		w.addStages(t)
	case "environment":
		w.addEnvironment(t)
	case "covariates":
		w.addCovariates(t)
	case "visits":
		w.mark(w.visited, t, "site")
	case "antenna":
		w.mark(w.antennas, t, "antenna")
	case "captures":
		w.addLengths(w.caughtLengths, t)
		w.addRecaptures(t)
	case "truth/states":
		w.addLengths(w.trueLengths, t)
	case "truth/abundance":
		w.addBySite(t, "abundance", w.siteFish, func(o *occasion) []float64 { return o.fish })
	case "truth/capacity":
		w.addBySite(t, "capacity", w.siteCapacity, func(o *occasion) []float64 { return o.capacity })
	case "truth/survival":
		w.addFates(t)
	case "truth/recruitment":
		w.addRecruitment(w.ofFirstSpecies(t))
	case "truth/cohorts":
		w.addCohorts(w.ofFirstSpecies(t))
	case "truth/fish":
		w.addLifetimes(t)
	}
	return w.err
}

func (w *world) start(sites *dataset.Table) error {
	net, err := network.FromTable(sites)
	if err != nil {
		return err
	}
	*w = world{
		net: net, paths: newPaths(net), rows: map[string]float64{}, siteIndex: map[string]int{}, visited: map[int]bool{}, antennas: map[int]bool{},
		trueLengths: map[[2]int][]float64{}, caughtLengths: map[[2]int][]float64{}, lastSite: map[string][2]int{},
		yearClasses: map[int]*yearClass{},
	}
	for i, s := range net.Sites {
		w.siteIndex[s.Name] = i
	}
	return nil
}

func (w *world) ofFirstSpecies(t *dataset.Table) *dataset.Table {
	if w.species == "" {
		return t
	}
	return rows.Matching(t, "species", w.species)
}

// numbers keeps the first error for add to return, and gives no rows after one.
func (w *world) numbers(t *dataset.Table, column string) []float64 {
	values, err := t.Numbers(column)
	if w.err = cmp.Or(w.err, err); w.err != nil {
		return nil
	}
	return values
}

func (w *world) site(t *dataset.Table, column string, row int) int {
	return w.siteIndex[t.Text(column, row)]
}

// occasion makes room for an occasion's number, as the tables' batches are out of step.
func (w *world) occasion(number float64) *occasion {
	for len(w.occasions) < int(number) {
		w.occasions = append(w.occasions, occasion{fish: make([]float64, len(w.stages)), capacity: make([]float64, len(w.stages))})
	}
	return &w.occasions[int(number)-1]
}

func (w *world) addStages(t *dataset.Table) {
	for row := range t.Len() {
		w.stages = append(w.stages, t.Text("stage", row))
	}
	w.siteFish, w.siteCapacity = make([]float64, len(w.net.Sites)*len(w.stages)), make([]float64, len(w.net.Sites)*len(w.stages))
}

// addEnvironment takes the first row for the first day.
func (w *world) addEnvironment(t *dataset.Table) {
	dates, err := t.Dates("date")
	w.err = cmp.Or(w.err, err)
	temps := w.numbers(t, "temp_mean_c")
	for row, flow := range w.numbers(t, "flow_m3s") {
		if len(w.days) == 0 {
			w.firstDay = dates[row]
		}
		i := int(dates[row] - w.firstDay)
		for len(w.days) <= i {
			w.days = append(w.days, day{})
		}
		w.days[i].tempC.add(temps[row])
		w.days[i].flowM3s.add(flow)
	}
}

func (w *world) addCovariates(t *dataset.Table) {
	years := w.numbers(t, "years_elapsed")
	for row, number := range w.numbers(t, "occasion") {
		o := w.occasion(number)
		o.yearsElapsed, o.season = years[row], t.Text("season", row)
	}
}

func (w *world) mark(sites map[int]bool, t *dataset.Table, column string) {
	for row := range t.Len() {
		sites[w.site(t, column, row)] = true
	}
}

func (w *world) addBySite(t *dataset.Table, column string, bySite []float64, totals func(*occasion) []float64) {
	values := w.numbers(t, column)
	for row, number := range w.numbers(t, "occasion") {
		stage := slices.Index(w.stages, t.Text("stage", row))
		totals(w.occasion(number))[stage] += values[row]
		bySite[w.site(t, "site", row)*len(w.stages)+stage] += values[row]
	}
}

func (w *world) addLengths(counts map[[2]int][]float64, t *dataset.Table) {
	lengths := w.numbers(t, "length_mm")
	for row, number := range w.numbers(t, "occasion") {
		key := [2]int{int(number) - 1, slices.Index(w.stages, t.Text("stage", row))}
		if !(lengths[row] >= 0) {
			continue
		}
		bin, bins := int(min(lengths[row]/binMM, lengthBins-1)), counts[key]
		if len(bins) <= bin {
			bins = append(bins, make([]float64, bin+1-len(bins))...)
			counts[key], w.longestMM = bins, max(w.longestMM, float64(bin+1)*binMM)
		}
		bins[bin]++
	}
}

func (w *world) addRecaptures(t *dataset.Table) {
	for row, number := range w.numbers(t, "occasion") {
		tag, now := t.Text("tag", row), [2]int{w.site(t, "site", row), int(number)}
		last, seen := w.lastSite[tag]
		if seen && last[1] != now[1] {
			w.recaptures.add(w.paths.distanceM(last[0], now[0]))
		}
		if seen || tag != "" && len(w.lastSite) < maxTags {
			w.lastSite[tag] = now
		}
	}
}

func (w *world) addLifetimes(t *dataset.Table) {
	for row := range t.Len() {
		// A founder's birth site is only where it was put.
		if t.Text("source", row) == "recruit" && t.Text("death_site", row) != "" && t.Text("fate", row) != "emigrated" {
			w.lifetimes.add(w.paths.distanceM(w.site(t, "birth_site", row), w.site(t, "death_site", row)))
		}
	}
}

func (w *world) addFates(t *dataset.Table) {
	fish, survived, stayed, emigrated := w.numbers(t, "fish"), w.numbers(t, "survived"), w.numbers(t, "stayed"), w.numbers(t, "emigrated")
	for row, number := range w.numbers(t, "occasion") {
		o := w.occasion(number)
		o.released, o.emigrated, o.changedStream = o.released+fish[row], o.emigrated+emigrated[row], o.changedStream+survived[row]-stayed[row]
	}
}

// distances counts moves by the classes of distanceNames.
type distances [len(distanceNames)]float64

var distanceNames = [...]string{"same site", "up to 50 m", "50 to 100 m", "100 to 200 m", "200 to 500 m", "500 m to 1 km", "over 1 km"}

func (d *distances) add(metres float64) {
	class, _ := slices.BinarySearch([]float64{0, 50, 100, 200, 500, farM}, math.Round(metres*1000)/1000)
	d[class]++
}
