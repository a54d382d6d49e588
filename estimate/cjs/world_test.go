package cjs

import (
	"math"
	"strconv"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// world is a small survey made by code that shares nothing with the model's.
// It has two streams, of which the second is not fished on one occasion.
type world struct {
	dates      []dataset.Date
	temp, flow [2][]float64 // by stream and day
	fish       []testFish
}

type testFish struct {
	cohort  int
	seen    []testCapture
	removed bool
	left    dataset.Date
}

type testCapture struct {
	occasion, stream int
	lengthMM         float64
}

// rates are a model written out by hand.
type rates struct {
	daily     func(temp, flow, lengthMM float64, stream int, yoy bool) float64
	interval  func(occasion, stream int, lengthMM float64) float64
	detection func(occasion, stream int, lengthMM float64) float64
}

const (
	testGrowth    = "0.4,-0.0013,12,19.5,3.7"
	skippedVisit  = 3
	firstYear     = 2005
	daysInSeason  = 91
	passesInFirst = 2
)

var streamNames = []string{"main", "trib"}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func fishedIn(occasion, stream int) bool { return occasion != skippedVisit || stream == 0 }

func passesOn(occasion, stream int) float64 {
	if stream == 0 && occasion%3 != 0 {
		return passesInFirst
	}
	return 1
}

func isYoY(cohort int, date dataset.Date) bool { return date < dataset.NewDate(cohort+1, time.June, 1) }

// interval returns survival from an occasion to the next, and the length reached.
func (w *world) interval(r rates, occasion, stream, cohort int, lengthMM float64) (phi, grownMM float64) {
	phi, grownMM = 1, lengthMM
	for date := w.dates[occasion]; date < w.dates[occasion+1]; date++ {
		temp := w.temp[stream][date-w.dates[0]]
		phi *= logistic(r.daily(temp, w.flow[stream][date-w.dates[0]], grownMM, stream, isYoY(cohort, date)))
		square := (temp - 12) * (temp - 12)
		performance := 1 - square/(7.5*7.5)
		if temp < 12 {
			performance = math.Exp(-square / (4 * 3.7 * 3.7))
		}
		grownMM += (0.4 - 0.0013*grownMM) * performance
	}
	return logistic(math.Log(phi/(1-phi)) + r.interval(occasion, stream, lengthMM)), math.Round(grownMM)
}

// newWorld releases fish on each occasion and follows them. Mishaps is the
// chance, at each capture, of removal, of moving, and of leaving by an antenna.
func newWorld(seed uint64, occasions, tags int, mishaps float64, r rates) *world {
	random, w := rng.New(seed).Stream(), &world{}
	for t := range occasions {
		w.dates = append(w.dates, dataset.NewDate(firstYear, time.September, 15+t*daysInSeason+random.Below(20)))
	}
	for stream := range 2 {
		level := 0.0
		for day := range int(w.dates[occasions-1]-w.dates[0]) + 1 {
			level = 0.97*level + 0.2*random.Normal()
			w.temp[stream] = append(w.temp[stream], 9+7*math.Cos(float64(day+50)/58.1)+random.Normal()-float64(stream))
			w.flow[stream] = append(w.flow[stream], math.Exp(level))
		}
	}
	for i := range occasions * tags {
		at := testCapture{i / tags, random.Below(2), float64(60 + random.Below(140))}
		if !fishedIn(at.occasion, at.stream) {
			continue
		}
		f := testFish{cohort: w.dates[at.occasion].Time().Year() - int(at.lengthMM)/100, seen: []testCapture{at}, left: dataset.NoDate}
		for at.occasion < occasions-1 {
			phi, grown := w.interval(r, at.occasion, at.stream, f.cohort, at.lengthMM)
			if at.occasion, at.lengthMM = at.occasion+1, grown; !random.Chance(phi) {
				break
			}
			if !fishedIn(at.occasion, at.stream) || !random.Chance(logistic(r.detection(at.occasion, at.stream, grown))) {
				continue
			}
			if random.Chance(mishaps) && at.occasion != skippedVisit {
				at.stream = 1 - at.stream
			}
			f.seen = append(f.seen, at)
			if f.removed = random.Chance(mishaps); f.removed {
				break
			}
			if random.Chance(mishaps) {
				f.left = w.dates[at.occasion] + dataset.Date(random.Below(250))
				break
			}
		}
		w.fish = append(w.fish, f)
	}
	return w
}

// logLik is the likelihood by the forward algorithm, fish by fish and day by day.
func (w *world) logLik(r rates) float64 {
	sum := 0.0
	for _, f := range w.fish {
		at, next, alive, dead := f.seen[0], 1, 1.0, 0.0
		for t := at.occasion; t < len(w.dates)-1 && (next < len(f.seen) || !f.removed); t++ {
			phi, grown := w.interval(r, t, at.stream, f.cohort, at.lengthMM)
			if next == len(f.seen) && f.left != dataset.NoDate && f.left < w.dates[t+1] {
				alive *= math.Pow(phi, float64(f.left-w.dates[t])/float64(w.dates[t+1]-w.dates[t]))
				break
			}
			alive, dead, at.lengthMM = alive*phi, dead+alive*(1-phi), grown
			if next < len(f.seen) && f.seen[next].occasion == t+1 {
				at, next, dead = f.seen[next], next+1, 0
				alive *= logistic(r.detection(t+1, at.stream, at.lengthMM))
			} else if fishedIn(t+1, at.stream) {
				alive *= 1 - logistic(r.detection(t+1, at.stream, at.lengthMM))
			}
		}
		if f.left != dataset.NoDate {
			dead = 0
		}
		sum += math.Log(alive + dead)
	}
	return sum
}

// rows builds a table of text, as a CSV file would give it.
type rows [][]string

func (r *rows) add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		switch x := cell.(type) {
		case int:
			row[i] = strconv.Itoa(x)
		case float64:
			row[i] = strconv.FormatFloat(x, 'g', -1, 64)
		case bool:
			row[i] = map[bool]string{true: "TRUE", false: "FALSE"}[x]
		case dataset.Date:
			row[i] = x.String()
		case string:
			row[i] = x
		}
	}
	*r = append(*r, row)
}

func (r rows) table(name string, columns ...string) *dataset.Table {
	return fittest.FromRows(name, columns, r)
}

// tables returns captures, visits, environment and antenna, in that order.
func (w *world) tables() []*dataset.Table {
	var captures, visits, days, antenna rows
	for i, f := range w.fish {
		for n, c := range f.seen {
			captures.add(i, c.occasion+1, streamNames[c.stream], c.lengthMM, f.cohort, f.removed && n == len(f.seen)-1)
		}
		if f.left != dataset.NoDate {
			antenna.add(i, f.left, true)
		} else if i%7 == 0 { // it went out and came back
			antenna.add(i, w.dates[f.seen[len(f.seen)-1].occasion]+9, false)
			antenna.add(i, w.dates[f.seen[len(f.seen)-1].occasion]+2, true)
		}
	}
	for stream, name := range streamNames {
		for t, date := range w.dates {
			if fishedIn(t, stream) {
				visits.add(name, t+1, date, passesOn(t, stream))
			}
		}
		for day, temp := range w.temp[stream] {
			days.add(name, w.dates[0]+dataset.Date(day), temp, w.flow[stream][day])
		}
	}
	return []*dataset.Table{
		captures.table("captures", "tag", "occasion", "stream", "length_mm", "cohort", "removed"),
		visits.table("visits", "stream", "occasion", "date", "passes"),
		days.table("environment", "stream", "date", "temp_mean_c", "flow_m3s"),
		antenna.table("antenna", "tag", "date", "leaving"),
	}
}

func (w *world) data() *dataset.Dataset { return dataset.New(w.tables()...) }
