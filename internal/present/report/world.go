package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// Dataset is a [dataset.Writer] that adds a report to the folder. It sums the
// tables up as they pass, and keeps none but the sites.
type Dataset struct {
	*dataset.Writer
	folder       *atomicfs.Folder
	title, about string

	mu    sync.Mutex
	world world
}

// CreateDataset is [dataset.Create], for a simulated world with a title and a description.
func CreateDataset(dir, format, title, about string) (*Dataset, error) {
	folder, err := atomicfs.NewFolder(dir)
	if err != nil {
		return nil, err
	}
	// The tables are committed into the draft of the folder, where the report joins them.
	w, err := dataset.Create(folder.Path("."), format)
	if err != nil {
		folder.Abort()
		return nil, err
	}
	return &Dataset{Writer: w, folder: folder, title: title, about: about}, nil
}

// Append writes a batch, and adds it to the report's sums.
func (d *Dataset) Append(batch *dataset.Table) error {
	if err := d.Writer.Append(batch); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.world.add(batch)
}

// Commit puts the folder in its place, with its tables and its report.
func (d *Dataset) Commit(m dataset.Manifest) error {
	if err := d.Writer.Commit(m); err != nil {
		return err
	}
	if err := d.world.page(d.title, d.about, m).Write(d.folder.Path(".")); err != nil {
		return err
	}
	return d.folder.Commit("manifest.json")
}

// Abort removes whatever was written. After Commit it does nothing.
func (d *Dataset) Abort() {
	d.Writer.Abort()
	d.folder.Abort()
}

func (w *world) page(title, about string, m dataset.Manifest) *Page {
	p := &Page{
		Kind: "Simulated world", Title: cmp.Or(title, "A simulated world"), About: about, Warnings: m.Warnings,
		Facts: []string{fmt.Sprint("seed ", m.Seed), fmt.Sprint("replicate ", m.Replicate), "This page shows the truth: keep it from anyone who is to analyse the survey blind."},
	}
	p.Answer, p.Findings = w.answer(m.Extinct)
	p.Add(Section{Title: "The network", Figures: w.networkFigures()})
	p.Add(Section{Title: "Temperature and flow", Figures: w.environmentFigures()})
	p.Add(Section{
		Title: "Abundance against capacity", Figures: w.abundanceFigures(),
		Text: "Capacity is the day's usable area over the territory that one fish needs. It limits the fish only in a scenario that has territories.",
	})
	p.Add(Section{Title: "What limits the population", Figures: w.regulationFigures()})
	p.Add(Section{Title: "Length frequencies", Figures: w.lengthFigures()})
	p.Add(Section{Title: "Movement", Figures: w.movementFigures()})
	return p
}

func (w *world) answer(extinct string) (first string, findings []string) {
	if w.net == nil {
		return "No tables were written.", nil
	}
	lengthM := 0.0
	for _, s := range w.net.Sites {
		lengthM += s.LengthM
	}
	place := fmt.Sprintf("%s km of stream, in %s,", chart.Number(lengthM/1000), count(float64(len(w.net.Sites)), "site"))
	var totals []float64
	for _, o := range w.occasions {
		totals = append(totals, floats.Sum(o.fish))
	}
	if len(totals) == 0 {
		first = place + " was simulated, but no survey date fell in its years."
	} else {
		first = fmt.Sprintf("%s held %s fish on an average survey date.", place, whole(floats.Sum(totals)/float64(len(totals))))
		findings = []string{
			fmt.Sprintf("On the %s there were from %s to %s fish: %s on the first, and %s on the last.",
				count(float64(len(totals)), "survey date"), whole(slices.Min(totals)), whole(slices.Max(totals)), whole(totals[0]), whole(totals[len(totals)-1])),
			fmt.Sprintf("The crew made %s to %s, handled a fish %s, and put in %s.",
				count(w.rows["visits"], "visit"), count(float64(len(w.visited)), "site"), count(w.rows["captures"], "time"), count(w.rows["truth/tags"], "tag")),
		}
	}
	if w.species != "" {
		findings = append(findings, "There are several species. This page adds them together, except in what limits the population, which is of "+w.species+" alone.")
	}
	if extinct != "" {
		first += " The population died out on " + extinct + "."
	}
	if len(w.antennas) > 0 {
		findings = append(findings, fmt.Sprintf("Antennas made %s.", count(w.rows["antenna"], "detection")))
	}
	return first, findings
}

func whole(x float64) string { return chart.Number(math.Round(x)) }

func count(n float64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return whole(n) + " " + noun
}

// year gives a date as a year with a fraction.
func year(d dataset.Date) float64 {
	t := d.Time()
	return float64(t.Year()) + float64(t.YearDay()-1)/calendar.DaysPerYear
}

// when places an occasion on the axis of years.
func (w *world) when(o occasion) float64 { return year(w.firstDay) + o.yearsElapsed }

// yearAxis marks whole years, and reaches to the two on either side of a short run.
func (w *world) yearAxis() chart.Axis {
	first, last := year(w.firstDay), year(w.firstDay+dataset.Date(len(w.days)))
	if last-first < 2 {
		first, last = math.Floor(first), math.Ceil(last)
	}
	return chart.Axis{Label: "year", Whole: true, Include: []float64{first, last}}
}

// maxSteps is about as many steps in time as a figure's width can show.
const maxSteps = 700

func (w *world) environmentFigures() []Figure {
	if len(w.days) == 0 {
		return nil
	}
	each := (len(w.days) + maxSteps - 1) / maxSteps
	temp := chart.Panel{Title: "Water temperature", X: w.yearAxis(), Y: chart.Axis{Label: "daily mean (°C)"}}
	flow := chart.Panel{Title: "Flow, where it is greatest", X: w.yearAxis(), Y: chart.Axis{Label: "flow (m³/s, log scale)", Log: true}}
	var x []float64
	var temps, flows [3][]float64 // least, mean and greatest
	for i := 0; i < len(w.days); i += each {
		var t, q extent
		days := w.days[i:min(i+each, len(w.days))]
		for _, d := range days {
			t.merge(d.tempC)
			q.add(d.flowM3s.most)
		}
		x = append(x, year(w.firstDay+dataset.Date(i+len(days)/2)))
		for k := range 3 {
			temps[k], flows[k] = append(temps[k], t.values()[k]), append(flows[k], q.values()[k])
		}
	}
	temp.Add(chart.Band{X: x, Lower: temps[0], Upper: temps[2], Style: chart.Style{Colour: chart.Faint(chart.Vermilion)}},
		chart.Line{X: x, Y: temps[1], Style: chart.Style{Colour: chart.Vermilion, Width: 0.9}})
	flow.Add(chart.Band{X: x, Lower: flows[0], Upper: flows[2], Style: chart.Style{Colour: chart.Faint(chart.Blue)}},
		chart.Line{X: x, Y: flows[1], Style: chart.Style{Colour: chart.Blue, Width: 0.9}})
	caption := "The line of temperature is the mean over the places in the environment table, and its band runs from the coldest to the warmest."
	if each > 1 {
		caption += fmt.Sprintf(" Each step of a line is the mean of %d days, and the bands hold all of those days.", each)
	}
	return figures("environment", caption, []chart.Panel{temp, flow}, 1, 135)
}

// maxPoints is the most points in a scatter.
const maxPoints = 1500

func (w *world) abundanceFigures() []Figure {
	if len(w.occasions) == 0 {
		return nil
	}
	var panels []chart.Panel
	n, every := float64(len(w.occasions)), (len(w.net.Sites)+maxPoints-1)/maxPoints
	for k, stage := range w.stages {
		fish := chart.Line{Style: chart.Style{Key: "fish", Colour: chart.Blue}}
		room := chart.Line{Style: chart.Style{Key: "capacity", Colour: chart.Vermilion, Width: 1, Dashed: true}}
		for _, o := range w.occasions {
			fish.X, fish.Y, room.Y = append(fish.X, w.when(o)), append(fish.Y, o.fish[k]), append(room.Y, o.capacity[k])
		}
		room.X = fish.X
		axis := chart.Axis{Label: "fish in all sites", Include: []float64{0}}
		// Small fish have room for very many, which would flatten their own line.
		if slices.Max(room.Y) > 8*slices.Max(fish.Y) && slices.Min(fish.Y) > 0 {
			axis = chart.Axis{Label: "fish in all sites (log scale)", Log: true}
		}
		inTime := chart.Panel{Title: stage + ", on each survey date", X: w.yearAxis(), Y: axis}
		inTime.Add(room, fish)
		if n <= 60 {
			inTime.Add(chart.Points{X: fish.X, Y: fish.Y, Style: chart.Style{Colour: chart.Blue, Width: 1.8}})
		}
		sites := chart.Points{Style: chart.Style{Colour: chart.Blue, Width: pointRadius(len(w.net.Sites))}}
		for i := 0; i < len(w.net.Sites); i += every {
			sites.Add(w.siteCapacity[i*len(w.stages)+k]/n, w.siteFish[i*len(w.stages)+k]/n)
		}
		panels = append(panels, inTime, chart.Panel{
			Title: stage + ", in each site", Layers: []chart.Layer{sites},
			X: chart.Axis{Label: "mean capacity (fish)", Include: []float64{0}}, Y: chart.Axis{Label: "mean abundance (fish)", Include: []float64{0}},
		})
	}
	caption := "True abundance, before fishing."
	if every > 1 {
		caption += fmt.Sprintf(" One site in %d is drawn.", every)
	}
	return figures("abundance", caption, panels, 2, 160)
}

func pointRadius(points int) float64 { return min(max(22/math.Sqrt(float64(points)), 1.1), 2.8) }

func (w *world) lengthFigures() []Figure {
	counts, of := w.trueLengths, "True lengths of all the fish"
	if len(counts) == 0 {
		counts, of = w.caughtLengths, "Measured lengths of the fish caught"
	}
	var panels []chart.Panel
	for _, season := range []string{"spring", "summer", "fall", "winter"} {
		byStage, dates := make([][lengthBins]float64, len(w.stages)), 0.0
		for i, o := range w.occasions {
			if o.season != season {
				continue
			}
			dates++
			for k := range w.stages {
				for bin, n := range counts[[2]int{i, k}] {
					byStage[k][bin] += n
				}
			}
		}
		p := chart.Panel{Title: strings.ToUpper(season[:1]) + season[1:], X: chart.Axis{Label: "length (mm)"}, Y: chart.Axis{Label: "fish on an average date"}}
		var below [lengthBins]float64
		for k, stage := range w.stages {
			bars := chart.Band{Style: chart.Style{Key: stage, Colour: chart.Series(k)}}
			for bin, n := range byStage[k] {
				if n > 0 {
					bars.Bar(float64(bin)*binMM+0.25, float64(bin+1)*binMM-0.25, below[bin], below[bin]+n/dates)
					below[bin] += n / dates
				}
			}
			p.Add(bars)
		}
		if floats.Sum(below[:]) > 0 {
			p.X.Include = []float64{0, w.longestMM}
			panels = append(panels, p)
		}
	}
	return figures("lengths", fmt.Sprintf("%s, in classes of %d mm, with the stages stacked.", of, binMM), panels, min(len(panels), 2), 150)
}

func (w *world) movementFigures() []Figure {
	var panels []chart.Panel
	caption := "Distances are along the stream, between the middles of sites."
	for _, d := range []struct {
		title, of string
		moves     distances
	}{{"From one capture to the next", "recaptures on a later date", w.recaptures}, {"From birth to death", "fish that died in the network", w.lifetimes}} {
		if total := floats.Sum(d.moves[:]); total > 0 {
			p := chart.Panel{Title: d.title, Note: whole(total) + " " + d.of, X: chart.Axis{Label: "share", Percent: true, Include: []float64{0, 1.15}}}
			bars, shares := chart.Band{Style: chart.Style{Colour: chart.Blue}}, chart.Labels{}
			for i, n := range d.moves {
				bars.Bar(0, n/total, float64(i)-0.35, float64(i)+0.35)
				shares.Add(n/total, float64(i), fmt.Sprintf("%.1f%%", 100*n/total))
			}
			p.Y.Rows, p.Layers = distanceNames[:], []chart.Layer{bars, shares}
			panels = append(panels, p)
		}
	}
	if w.net != nil && len(w.visited) < len(w.net.Sites) {
		caption += " Not every site is fished, so recaptures miss many moves."
	}
	if len(w.lastSite) == maxTags {
		caption += fmt.Sprintf(" Recaptures are of the first %s tags.", whole(maxTags))
	}
	out := figures("distances", caption, panels, len(panels), 150)
	left := chart.Points{Style: chart.Style{Key: "left the network", Colour: chart.Vermilion, Shape: chart.Triangle, Width: 2}}
	changed := chart.Points{Style: chart.Style{Key: "alive in another stream", Colour: chart.Blue, Width: 2}}
	for _, o := range w.occasions {
		if o.released > 0 {
			left.Add(w.when(o), o.emigrated/o.released)
			changed.Add(w.when(o), o.changedStream/o.released)
		}
	}
	if len(left.X) == 0 {
		return out
	}
	p := chart.Panel{Title: "Fish that had moved away by the next survey date", X: w.yearAxis(), Y: chart.Axis{Label: "share of all fish", Percent: true, Include: []float64{0, 0.01}}}
	p.Add(chart.Line{X: left.X, Y: left.Y, Style: chart.Style{Colour: left.Colour, Width: 0.8}}, left)
	if len(w.net.Streams) > 1 {
		p.Add(chart.Line{X: changed.X, Y: changed.Y, Style: chart.Style{Colour: changed.Colour, Width: 0.8}}, changed)
	}
	return append(out, figures("movement", "All fish, tagged or not, at the date that starts each interval.", []chart.Panel{p}, 1, 140)...)
}
