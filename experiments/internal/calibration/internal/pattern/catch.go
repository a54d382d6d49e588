package pattern

// The patterns of counts.

import (
	"math"

	"github.com/troutsim/troutsim/internal/language/calendar"
)

const logSD = "SD of the log"

var (
	meanCatch     = &Kind{"catch", "fish a visit", Catch, Core, positive, 1}
	catchCurve    = &Kind{"catch by occasion", "fish a visit", Catch, Curve, positive, 0}
	siteSpread    = &Kind{"spread between sites", logSD, SiteSpread, Plain, positive, 4}
	visitSpread   = &Kind{"spread between visits", logSD, SiteSpread, Checked, positive, 12} // no key governs it, and it would drag survey.occasion_sd
	yearSpread    = &Kind{"spread between years", logSD, YearSpread, Plain, positive, 2}
	ratioSpread   = &Kind{"spread of young per adult", logSD, YearSpread, Plain, positive, 2}
	catchTrend    = &Kind{"trend in catch", "change in the log a year", YearSpread, Checked, linear, 5}
	stockRecruit  = &Kind{"recruits against adults", "slope of the logs", YearSpread, Plain, linear, 5}
	secondPass    = &Kind{"second pass", "share of the first two passes' catch", Capture, Core, share, 30}
	thirdPass     = &Kind{"third pass", "share of the first three passes' catch", Capture, Plain, share, 30}
	declineSpread = &Kind{"spread of the second pass", "SD of its logit between occasions", Capture, Plain, positive, 3}
)

// catches holds a class's catch in each visit, or NaN.
type catches []float64

func (s *Survey) catchPatterns(l *list, counts [][]float64) {
	byClass, all := make([]catches, len(s.Classes)), make(catches, len(s.Visits))
	for class := range s.Classes {
		byClass[class] = make(catches, len(s.Visits))
		for i, v := range s.Visits {
			total, counted := 0.0, false
			for _, n := range counts[i][class*v.Passes:][:v.Passes] {
				if !math.IsNaN(n) {
					total, counted = total+n, true
				}
			}
			if !counted {
				total = math.NaN()
			}
			byClass[class][i], all[i] = total, all[i]+total
		}
	}
	yearly := make([][]float64, len(s.Classes))
	for class, c := range byClass {
		for season, name := range s.Seasons {
			m, visits := s.meanOf(c, func(v Visit) bool { return s.Occasions[v.Occasion].Season == season })
			l.add(meanCatch, m, visits, name, part(s.Classes, class))
		}
		means := s.occasionMeans(c)
		for i, m := range means {
			l.add(catchCurve, m, 0, s.Classes[class])
			(*l)[len(*l)-1].At = 1970 + float64(s.Occasions[i].Date)/calendar.DaysPerYear
		}
		between, within, sites, repeats := s.siteSpread(c, means)
		l.add(siteSpread, between, sites, part(s.Classes, class))
		l.add(visitSpread, within, repeats, part(s.Classes, class))
		yearly[class] = s.departures(s.inFullView(means, class))
		spread, df := s.spread(yearly[class])
		l.add(yearSpread, spread, df, part(s.Classes, class))
	}
	s.yearPatterns(l, yearly, s.departures(s.inFullView(s.occasionMeans(all), len(s.Classes)-1)))
	if s.HasPasses {
		s.passPatterns(l, counts)
	}
}

func (s *Survey) meanOf(c catches, wanted func(Visit) bool) (mean, visits float64) {
	for i, v := range s.Visits {
		if !math.IsNaN(c[i]) && wanted(v) {
			mean, visits = mean+c[i], visits+1
		}
	}
	return mean / visits, visits
}

func (s *Survey) occasionMeans(c catches) []float64 {
	means, visits := make([]float64, len(s.Occasions)), make([]float64, len(s.Occasions))
	for i, v := range s.Visits {
		if !math.IsNaN(c[i]) {
			means[v.Occasion] += c[i]
			visits[v.Occasion]++
		}
	}
	for i := range means {
		means[i] /= visits[i]
	}
	return means
}

// siteSpread returns the SD of the sites' log catches, each against the means of its own occasions,
// and the SD of a visit's about what its site and occasion would give, with the support for each.
func (s *Survey) siteSpread(c catches, means []float64) (between, within, sites, repeats float64) {
	caught, due, visits := make([]float64, len(s.Sites)), make([]float64, len(s.Sites)), make([]int, len(s.Sites))
	for i, v := range s.Visits {
		if !math.IsNaN(c[i]) {
			caught[v.Site], due[v.Site], visits[v.Site] = caught[v.Site]+c[i], due[v.Site]+means[v.Occasion], visits[v.Site]+1
		}
	}
	var logs, residuals []float64
	for site := range s.Sites {
		if visits[site] > 0 {
			// A twentieth of what is due keeps a site with no fish from ruling the SD.
			logs = append(logs, math.Log((caught[site]+0.5+due[site]/20)/(due[site]+0.5)))
		}
	}
	for i, v := range s.Visits {
		if !math.IsNaN(c[i]) && visits[v.Site] > 1 && len(logs) > 1 {
			residuals = append(residuals, math.Log((c[i]+1)/(means[v.Occasion]*caught[v.Site]/max(due[v.Site], 1e-9)+1)))
		}
	}
	return sd(logs), sd(residuals), float64(len(logs)), float64(len(residuals))
}

// departures returns each occasion's log catch, less the mean of its season's.
func (s *Survey) departures(means []float64) []float64 {
	logs := make([]float64, len(means))
	for season := range s.Seasons {
		var own []float64
		for i, m := range means {
			if s.Occasions[i].Season == season && !math.IsNaN(m) {
				own = append(own, m)
			}
		}
		floor := mean(own)/20 + 1e-3
		for i := range own {
			own[i] = math.Log(own[i] + floor)
		}
		for i, m := range means {
			if s.Occasions[i].Season == season {
				logs[i] = math.Log(m+floor) - mean(own)
			}
		}
	}
	return logs
}

// spread returns the SD of departures, and its degrees of freedom.
func (s *Survey) spread(departures []float64) (sd, df float64) {
	seasons := map[int]bool{}
	for i, d := range departures {
		if !math.IsNaN(d) {
			sd, df, seasons[s.Occasions[i].Season] = sd+d*d, df+1, true
		}
	}
	df -= float64(len(seasons))
	return math.Sqrt(sd / df), df
}

func (s *Survey) yearPatterns(l *list, byClass [][]float64, all []float64) {
	var years, logs []float64
	for i, d := range all {
		if !math.IsNaN(d) {
			years, logs = append(years, float64(s.Occasions[i].Date)/calendar.DaysPerYear), append(logs, d)
		}
	}
	if _, slope, _ := line(years, logs); len(years) > 0 {
		l.add(catchTrend, slope, years[len(years)-1]-years[0]+1.2)
	}
	if len(byClass) < 2 {
		return
	}
	// A poor day's fishing lowers both classes, and a poor year class only one.
	young, old := byClass[0], byClass[len(byClass)-1]
	ratios := make([]float64, len(young))
	var parents, recruits []float64
	for i, o := range s.Occasions {
		ratios[i] = young[i] - old[i]
		for j := i + 1; j < len(young); j++ {
			later := s.Occasions[j]
			if days := later.Date - o.Date; later.Season == o.Season && days > 270 && days < 460 && !math.IsNaN(old[i]+young[j]) {
				parents, recruits = append(parents, old[i]), append(recruits, young[j])
			}
		}
	}
	spread, df := s.spread(ratios)
	l.add(ratioSpread, spread, df)
	_, slope, _ := line(parents, recruits)
	l.add(stockRecruit, slope, float64(len(parents)))
}

func (s *Survey) passPatterns(l *list, counts [][]float64) {
	byOccasion := make([]ratio, len(s.Occasions))
	var third ratio
	for class := range s.Classes {
		var second ratio
		for i, v := range s.Visits {
			c := counts[i][class*v.Passes:][:v.Passes]
			if len(c) >= 2 && !math.IsNaN(c[0]+c[1]) {
				for _, r := range []*ratio{&second, &byOccasion[v.Occasion]} {
					r.of, r.in = r.of+c[1], r.in+c[0]+c[1]
				}
			}
			if len(c) >= 3 && !math.IsNaN(c[0]+c[1]+c[2]) {
				third.of, third.in = third.of+c[2], third.in+c[0]+c[1]+c[2]
			}
		}
		l.add(secondPass, second.share(), second.in, part(s.Classes, class))
	}
	l.add(thirdPass, third.share(), third.in)
	spread, occasions := logitSpread(byOccasion)
	l.add(declineSpread, spread, occasions)
}
