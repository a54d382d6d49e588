package genes

// Close-kin abundance (Bravington et al. 2016; Ruzzante et al. 2019). Each young fish has two parents, so an
// adult is one of them with chance 2w/N, where w is its expected part in that spawning over the mean adult's.

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// ages say which fish may be whose parents. With neither roles nor cohorts, any may.
type ages struct {
	Kin
	names    []string
	isParent []bool
	cohorts  []float64
	sampled  []dataset.Date // NoDate if unknown
	spawned  []dataset.Date // the day on which each fish's parents spawned
	// meanFecundity is that of the adults, at their stable age distribution.
	meanFecundity float64
}

func (a *ages) ordered() bool { return a.isParent != nil || a.cohorts != nil }

func (a *ages) mayBeParent(parent, young int) bool {
	switch {
	case a.isParent != nil && (!a.isParent[parent] || a.isParent[young]):
		return false
	case a.cohorts != nil:
		return a.cohorts[young]-a.cohorts[parent] >= float64(a.MinAge)
	}
	return a.isParent != nil || a.names[parent] < a.names[young]
}

// cohortOf is 0 without cohorts.
func (a *ages) cohortOf(fish int) int {
	if a.cohorts == nil {
		return 0
	}
	return int(a.cohorts[fish])
}

// seasonDays is how long before the spawning a sample is taken to be of the fish that are alive for it.
const seasonDays = 60

// weight is w, or 0 if the comparison does not count towards abundance.
func (a *ages) weight(parent, young int) float64 {
	if !a.ordered() {
		return 0
	} else if a.cohorts == nil {
		return 1
	}
	w, days := 1.0, 0.0
	if a.sampled[parent] != dataset.NoDate {
		days = max(0, float64(a.spawned[young]-a.sampled[parent]))
	}
	if age := int(a.cohorts[young]-a.cohorts[parent]) - a.MinAge; len(a.Fecundity) > 0 {
		w = a.Fecundity[min(age, len(a.Fecundity)-1)] / a.meanFecundity
	}
	if a.Survival > 0 {
		return w * math.Pow(a.Survival, days/calendar.DaysPerYear)
	} else if days > seasonDays {
		return 0
	}
	return w
}

var roles = map[string]bool{
	"parent": true, "parents": true, "adult": true, "adults": true, "candidate": true, "mother": true, "father": true, "dam": true, "sire": true,
	"offspring": false, "juvenile": false, "juveniles": false, "young": false, "yoy": false, "fry": false, "progeny": false,
}

// readRoles returns the first row that is neither a parent nor an offspring, or −1.
func (a *ages) readRoles(s *survey, column string) int {
	isParent := make([]bool, len(s.Samples))
	for fish := range isParent {
		var ok bool
		if isParent[fish], ok = roles[strings.ToLower(s.Fish.Text(column, fish))]; !ok {
			return fish
		}
	}
	a.isParent = isParent
	s.notef("Column %s says which fish are parents, and which offspring.", column)
	return -1
}

func (m Kin) readAges(s *survey) (*ages, error) {
	a := &ages{Kin: m, names: s.Samples}
	a.MinAge = cmp.Or(m.MinAge, 1)
	if err := a.readCohorts(s); err != nil {
		return nil, err
	}
	if m.Role != "" {
		if err := cmp.Or(s.Fish.Check(m.Role), s.CheckFixed(m.Role)); err != nil {
			return nil, err
		} else if fish := a.readRoles(s, m.Role); fish >= 0 {
			return nil, s.Fish.Errorf(fish, "column %s has %q; write parent or offspring", m.Role, s.Fish.Text(m.Role, fish))
		}
	}
	for _, column := range s.Fish.Columns() {
		if !a.ordered() {
			a.readRoles(s, column)
		}
	}
	switch {
	case a.cohorts == nil && (m.Survival > 0 || m.MinAge > 0 || len(m.Fecundity) > 0):
		return nil, s.Fish.Errorf(-1, "survival, fecundity and the least age need each fish's cohort; add that column, or age and year")
	case len(m.Fecundity) > 0 && (m.Survival == 0 || m.Survival == 1 || slices.Max(m.Fecundity) == 0):
		return nil, fault.Keyf("fecundity", "it needs a value above 0, and a survival under 1 from which to find the adults' ages")
	case !a.ordered():
		s.warnf("nothing says which fish are older, so either fish of a pair may be the parent, and there is no movement or abundance; add a cohort column, or one that says parent or offspring")
	case a.cohorts == nil:
		s.warnf("with no cohorts, abundance takes every parent for a random adult that was alive at the one spawning; any that were sampled years before it make the number too high")
	}
	for age, f := range m.Fecundity {
		share := math.Pow(m.Survival, float64(age))
		if age < len(m.Fecundity)-1 {
			share *= 1 - m.Survival
		}
		a.meanFecundity += share * f
	}
	return a, nil
}

// readCohorts reads the years of hatching and the days of sampling. A fish with only a year was sampled at that year's spawning.
func (a *ages) readCohorts(s *survey) error {
	spawning, err := calendar.Parse("spawning_date", cmp.Or(a.SpawningDate, "11-01"))
	if err != nil {
		return err
	}
	t := s.Fish
	a.sampled = slices.Repeat([]dataset.Date{dataset.NoDate}, t.Len())
	if t.Has("date") {
		a.sampled, err = t.Dates("date")
	} else if t.Has("year") {
		var years []float64
		years, err = wholeYears(s, "year")
		for fish, year := range years {
			a.sampled[fish] = spawning.In(int(year))
		}
	}
	switch dated := t.Has("date") || t.Has("year"); {
	case err != nil:
	case t.Has("cohort"):
		if a.cohorts, err = wholeYears(s, "cohort"); !dated {
			s.warnf("with no date or year, abundance takes every older fish to have been alive at each spawning; any that were sampled long before make the number too high")
		}
	case t.Has("age") && dated:
		a.cohorts, err = wholeYears(s, "age")
		for fish, age := range a.cohorts {
			if a.sampled[fish] == dataset.NoDate {
				return t.Errorf(fish, "the date is empty, so the age gives no cohort; fill it in")
			}
			a.cohorts[fish] = float64(a.sampled[fish].Time().Year()) - age
		}
	}
	for _, cohort := range a.cohorts {
		a.spawned = append(a.spawned, spawning.Latest(dataset.NewDate(int(cohort), time.June, 30)))
	}
	return err
}

func wholeYears(s *survey, column string) ([]float64, error) {
	years, err := s.Fish.Numbers(column)
	if err = cmp.Or(err, s.CheckFixed(column)); err != nil {
		return nil, err
	}
	if fish := slices.IndexFunc(years, func(y float64) bool { return y != math.Trunc(y) || y < 0 || y > 9999 }); fish >= 0 {
		return nil, s.Fish.Errorf(fish, "%s is %q; give every fish a whole number", column, s.Fish.Text(column, fish))
	}
	return slices.Clone(years), nil
}

// putAbundance gives each population's adults at the spawning of each cohort.
func (s *survey) putAbundance(strata []*stratum, a *ages) {
	var few []string
	for _, st := range strata {
		if !st.counted {
			continue
		}
		term := s.populations.Names[st.young]
		if a.cohorts != nil {
			term += "/" + strconv.Itoa(st.cohort)
		}
		if s.put("adults", term, st.abundance()); st.found < 10 {
			few = append(few, term)
		}
	}
	if few != nil {
		s.warnf("%s: the number of adults rests on fewer than 10 pairs, and may be far out; with none it is only a lower bound", fault.List(few, 8))
	}
	s.notef("Adults are the fish of age %d or more at a cohort's hatching that were alive when it was spawned. Parents from outside the population make the number too high.", a.MinAge)
}

// abundance is 2Σw/(H + 1) for H pairs: the 1 removes most of the bias of a small H. Its interval is from
// the profile of H, widened if some parents have many young and the sample holds few of the adults.
func (st *stratum) abundance() estimate.Value {
	young := map[int32]float64{}
	for _, p := range st.pairs {
		young[p.parent] += p.chance[parental]
	}
	parents := slices.Sorted(maps.Keys(st.exposure))
	var exposure, spread float64
	for _, parent := range parents {
		exposure += st.exposure[parent]
	}
	for _, parent := range parents {
		gap := young[parent] - st.found*st.exposure[parent]/exposure
		spread += gap * gap
	}
	v := bare(2 * exposure / (st.found + 1))
	unsampled := 1 - exposure/(st.room/2)/v.Estimate
	fewest, most := st.bounds(max(1, unsampled*spread/max(st.found, 1)))
	v.Lower, v.Upper = min(v.Estimate, 2*exposure/most), max(v.Estimate, 2*exposure/fewest)
	if st.found < 0.5 {
		v.Estimate, v.Upper, v.Flag = math.Inf(1), math.Inf(1), estimate.Infinite
	}
	return v
}
