package truth

// What the models of counts share.

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/internal/language/effect"
)

// countFamily is that of a model of abundance and capture in passes.
func countFamily(broken func(Case) []string) family {
	return family{
		tables: []string{"counts", "truth/abundance"},
		rates: map[string]func(*lookup) coefficients{
			"abundance": startingAbundance, "dispersion": startingDispersion, "detection": passDetection,
		},
		derived: []func(*lookup){abundances, biomasses, passCapture},
		broken:  broken,
	}
}

// startingAbundance is the fit's abundance only if what it counts is the starting fish themselves.
func startingAbundance(l *lookup) coefficients {
	if !l.countsStartingFish() {
		return nil
	}
	return l.generating("abundance", "abundance")
}

func startingDispersion(l *lookup) coefficients {
	if l.ifFitted("abundance", startingAbundance(l)) == nil {
		return nil
	}
	return l.generating("dispersion", "")
}

func (l *lookup) countsStartingFish() bool {
	s, dates := l.Scenario, l.occasionDates(l.Survey)
	occasions := l.table(l.Data, "counts").numbers("occasion")
	if len(occasions) == 0 || s.Time.BurnInYears > 0 {
		return false
	}
	last := slices.Max(occasions)
	if l.Model == "open" || l.Model == "integrated" {
		last = slices.Min(occasions) // its abundance is that of the first occasion
	}
	unchanging := s.Survival.Model == "none" && s.Recruitment.Model == "none" && !l.has(effect.MovesFish|removals) && len(s.Stages) == 1
	return dates[int(last)] == s.Time.Start || unchanging
}

// passDetection is the generating rate if all fish share it.
func passDetection(l *lookup) coefficients {
	if l.mistakesPasses() {
		return nil
	}
	return l.generating("detection", "detection")
}

func (c Case) mistakesPasses() bool {
	return c.Model != "" && cmp.Or(c.option("passes"), "removal") != c.Scenario.Survey.Method
}

// cell is a site, occasion and stage.
type cell struct {
	site     string
	occasion int
	stage    string
}

func (t table) cells() []cell {
	sites, occasions, stages := t.texts("site"), t.numbers("occasion"), t.texts("stage")
	cells := make([]cell, t.Len())
	for row := range cells {
		cells[row] = cell{sites[row], int(occasions[row]), stages[row]}
	}
	return cells
}

// abundances gives the fish present on the day, in the stages that were fitted:
// at each site, over the sites surveyed then, and over all that ever were.
func abundances(l *lookup) {
	if !l.wants("abundance", "total_abundance", "all_sites_abundance") {
		return
	}
	surveyed, sites, stages := map[cell]bool{}, map[string]bool{}, map[string]bool{}
	for _, c := range l.table(l.Data, "counts").cells() {
		surveyed[c], sites[c.site], stages[c.stage] = true, true, true
	}
	add := l.addRealised
	t := l.table(l.Truth, "truth/abundance")
	fish := t.numbers("abundance")
	for row, c := range t.cells() {
		if !sites[c.site] || !stages[c.stage] {
			continue
		}
		occasion := strconv.Itoa(c.occasion)
		add("abundance", c.site+"/"+occasion, "each site", c.stage, fish[row])
		add("all_sites_abundance", occasion, "each occasion", c.stage, fish[row])
		if surveyed[c] {
			add("total_abundance", occasion, "each occasion", c.stage, fish[row])
		}
	}
}

func (l *lookup) abundanceByCell() map[cell]float64 {
	t := l.table(l.Truth, "truth/abundance")
	fish, byCell := t.numbers("abundance"), make(map[cell]float64, t.Len())
	for row, c := range t.cells() {
		byCell[c] = fish[row]
	}
	return byCell
}

// passCapture gives the share of fish caught, over every pass that every fish faced.
func passCapture(l *lookup) {
	if !l.wants("capture_probability") {
		return
	}
	if logit, ok := l.generating("detection", "").constant(); ok {
		l.put("capture_probability", "all", known(Generating, logistic(logit)))
		return
	}
	counts, left := l.table(l.Data, "counts"), l.abundanceByCell()
	catches := counts.numbers("count")
	caught, faced := 0.0, 0.0
	for row, c := range counts.cells() { // a cell's passes come in order
		if math.IsNaN(catches[row]) {
			continue
		}
		caught, faced = caught+catches[row], faced+left[c]
		if l.Scenario.Survey.Method == "removal" {
			left[c] -= catches[row]
		}
	}
	l.put("capture_probability", "all", known(Realised, caught/faced))
}

func brokenForPasses(c Case) (s sentences) {
	survey := c.Scenario.Survey
	s.add(c.mistakesPasses(), wrongPasses, survey.Method)
	s.addUnmodelled("Capture", c.omitted(survey.Detection, "detection", c.Model == "depletion"))
	s.assumeEvenCapture(c)
	s.assumeRightStages(c)
	s.add(c.Model != "depletion" && c.omitsOccasionEffect(), occasionCapture)
	return s
}
