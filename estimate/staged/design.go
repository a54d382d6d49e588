package staged

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// The stages, as indices.
const (
	young = iota
	adult
)

// maxCells keeps a mistyped occasion from exhausting memory.
const maxCells = 500_000

// layout places a survey on the grid of sites and years. A cell is site × years + year.
type layout struct {
	survey *catches.Survey
	// sites are those that were counted, and occasions every year from the first to the last.
	sites, occasions []string
	firstOccasion    int
	stages           [2]string
	visit            [][2]int // for each cell and stage, an index into the survey's visits, or −1
	surveyedTo       []int    // for each site, the years up to its last visit
}

func (l *layout) years() int { return len(l.occasions) }

func newLayout(s *catches.Survey, youngName string) (*layout, error) {
	youngStage, err := findYoung(s, youngName)
	if err != nil {
		return nil, err
	}
	first, step, err := s.Steps()
	if err != nil {
		return nil, err
	}
	// Occasions that have rows but no counts, before or after the rest, are not years of the study.
	from, to := step[s.Visits[0].Occasion], step[s.Visits[len(s.Visits)-1].Occasion]
	l := &layout{survey: s, firstOccasion: first + from, stages: [2]string{s.Stages[youngStage], s.Stages[1-youngStage]}}
	for t := from; t <= to; t++ {
		l.occasions = append(l.occasions, strconv.Itoa(first+t))
		if k := slices.Index(step, t); k >= 0 {
			l.occasions[t-from] = s.Occasions[k]
		}
	}
	index := make([]int, len(s.Sites))
	for _, v := range s.Visits {
		index[v.Site] = 1
	}
	for i, counted := range index {
		if index[i] = len(l.sites); counted == 1 {
			l.sites = append(l.sites, s.Sites[i])
		}
	}
	if len(l.sites)*l.years() > maxCells {
		return nil, s.Table.Errorf(-1, "%d sites over %d years are more than the %d site-years that can be fitted; check the occasions, or fit a part with --where", len(l.sites), l.years(), maxCells)
	}
	l.visit, l.surveyedTo = slices.Repeat([][2]int{{-1, -1}}, len(l.sites)*l.years()), make([]int, len(l.sites))
	revisited, caught := false, [2]int{}
	for i, v := range s.Visits {
		site, t, stage := index[v.Site], step[v.Occasion]-from, v.Stage^youngStage
		revisited = revisited || l.surveyedTo[site] > 0 && l.surveyedTo[site] <= t
		l.visit[site*l.years()+t][stage], l.surveyedTo[site] = i, t+1
		caught[stage] += v.Total
	}
	if none := slices.Index(caught[:], 0); none >= 0 {
		return nil, s.Table.Errorf(-1, "no fish of the stage %q were caught, so there are not two stages to fit; use fit open", l.stages[none])
	}
	if !revisited {
		return nil, s.Table.Errorf(-1, "no site was counted in two years, so survival cannot be estimated; use fit nmix")
	}
	return l, nil
}

func findYoung(s *catches.Survey, name string) (int, error) {
	switch {
	case !s.Staged():
		return 0, s.Table.Errorf(-1, "there is no stage column; name yours with --column stage=YOURS, or use fit open")
	case len(s.Stages) != 2:
		return 0, s.Table.Errorf(-1, "this model has two stages, young-of-year and adults, but the stages are %q; add the older ones together, or use fit open", s.Stages)
	case strings.EqualFold(s.Stages[0], s.Stages[1]):
		return 0, s.Table.Errorf(-1, "the stages %q differ only in case; this model needs young-of-year and adults", s.Stages)
	}
	name = cmp.Or(name, "yoy")
	i := slices.IndexFunc(s.Stages, func(stage string) bool { return strings.EqualFold(stage, name) })
	if i < 0 {
		return 0, fault.Keyf("yoy", "no stage is called %q; say which of %q is the young-of-year", name, s.Stages)
	}
	return i, nil
}

// grid returns a table of every site in the years from, up to but not including to, site by site.
func (l *layout) grid(name string, from, to int) *dataset.Table {
	var site, occasion []int32
	for i := range l.sites {
		for t := from; t < to; t++ {
			site, occasion = append(site, int32(i)), append(occasion, int32(t))
		}
	}
	return dataset.NewTable(name, dataset.LabelColumn("site", site, l.sites), dataset.LabelColumn("occasion", occasion, l.occasions))
}

// model is the likelihood model of one survey.
type model struct {
	infer.Model
	*layout
	options Model

	first     [2]*infer.Part // by stage; a row for each site
	rates     [3]*infer.Part // in the order of rateParts; a row for each site and step
	detection *infer.Part    // a row for each count
	form      pairs.Form
	density   int // index into theta, or −1

	formulas        [3]*formula.Formula // of the rates
	steps           *frame.Frame        // their rows
	notes, warnings []string

	template []pairs.Site // whose windows suit the starting theta
	swept    *sweep       // the last exact information
}

func (m *model) parts() []*infer.Part {
	return slices.Concat(m.first[:], m.rates[:], []*infer.Part{m.detection})
}

func newModel(data *dataset.Dataset, o Model) (*model, error) {
	s, err := catches.Read(data)
	if err != nil {
		return nil, err
	}
	m := &model{Model: infer.Model{Name: "staged"}, options: o, form: densityForms[o.Density].form, density: -1}
	if m.layout, err = newLayout(s, o.YOY); err != nil {
		return nil, err
	}
	keys := []string{rateParts[0], rateParts[1], rateParts[2], "abundance", "detection"}
	texts := []string{o.SurvivalYOY, o.SurvivalAdult, o.Recruitment, o.Abundance, o.Detection}
	parsed := make([]*formula.Formula, len(keys))
	for i, text := range texts {
		if parsed[i], err = formula.Parse(text); err != nil {
			return nil, fault.Keyf(keys[i], "%w", err)
		}
		if variables := parsed[i].Variables(); keys[i] != "detection" && slices.Contains(variables, "stage") {
			return nil, fault.Keyf(keys[i], "each stage has a rate of its own already; leave stage out of the formula")
		} else if keys[i] == "recruitment" && slices.Contains(variables, "adults") {
			return nil, fault.Keyf(keys[i], "the effect of adults comes from --density; leave adults out of the formula, or rename your column")
		}
	}
	own, err := nmix.CovariateTables(data, s.Table, texts[:4]...)
	if err != nil {
		return nil, err
	}
	weather := &seasons{data: data, model: m}
	frames := []*frame.Frame{
		frame.New(data, m.grid("steps", 1, m.years()), own...), frame.New(data, m.grid("first year", 0, 1), own...), frame.New(data, s.Table),
	}
	for i, formulas := range [][]*formula.Formula{parsed[:3], parsed[3:4], parsed[4:]} {
		if frames[i], err = weather.addTo(frames[i], formulas); err != nil {
			return nil, err
		}
	}
	m.steps, m.formulas = frames[0], [3]*formula.Formula(parsed)
	return m, m.addParts(parsed[3], parsed[4], frames[1], frames[2])
}

// addParts declares the parameters, starting from a population that the mean catches would keep steady.
func (m *model) addParts(abundance, detection *formula.Formula, firstYear, counts *frame.Frame) (err error) {
	add := func(name string, f *formula.Formula, rows *frame.Frame, link infer.Link, start float64) (part *infer.Part) {
		if err == nil {
			if part, err = m.AddPart(name, f, rows, link); err == nil {
				part.StartAt(link.Apply(start))
			}
		}
		return part
	}
	capture, fish := m.roughMeans()
	m.first[young] = add("abundance_yoy", abundance, firstYear, infer.Log, fish[young])
	m.first[adult] = add("abundance_adult", abundance, firstYear, infer.Log, fish[adult])
	m.rates[0] = add(rateParts[0], m.formulas[0], m.steps, infer.Logit, min(0.6*fish[adult]/fish[young], 0.6))
	m.rates[1] = add(rateParts[1], m.formulas[1], m.steps, infer.Logit, 0.4)
	density, scale := pairs.Density{Form: m.form, Theta: -0.3 / fish[adult]}, 1/fish[adult]
	prior := infer.Normal(0, 1)
	if m.form == pairs.BevertonHolt {
		density.Theta, scale, prior = math.Log(0.5/fish[adult]), 1, infer.Normal(0, 5)
	}
	factor, _, _ := density.LogFactor(fish[adult])
	m.rates[2] = add(rateParts[2], m.formulas[2], m.steps, infer.Log, fish[young]/fish[adult]/math.Exp(factor))
	if m.form != pairs.None {
		m.density = m.AddScalar(infer.Scalar{Part: "recruitment", Term: densityForms[m.options.Density].term, Start: density.Theta, Scale: scale, Prior: prior})
	}
	m.detection = add("detection", detection, counts, infer.Logit, capture)
	return err
}

// roughMeans returns moment estimates of capture probability and of each stage's abundance.
func (l *layout) roughMeans() (capture float64, fish [2]float64) {
	first, second, visits := 2.0, 1.0, [2]float64{}
	for _, both := range l.visit {
		for stage, i := range both {
			if i < 0 {
				continue
			}
			v := l.survey.Visits[i]
			counts := l.survey.Count[v.First:v.End]
			fish[stage], visits[stage] = fish[stage]+float64(counts[0]), visits[stage]+1
			if len(counts) > 1 {
				first, second = first+float64(counts[0]), second+float64(counts[1])
			}
		}
	}
	capture = min(max(1-second/first, 0.15), 0.9)
	for stage := range fish {
		fish[stage] = (fish[stage] + 0.5) / visits[stage] / capture
	}
	return capture, fish
}
