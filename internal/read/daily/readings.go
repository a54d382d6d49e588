package daily

import (
	"math"
	"math/bits"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

const (
	daySeconds = 24 * 3600
	// A day's readings are judged by how many of its four-hour blocks they reach.
	blockSeconds = 4 * 3600
	blocksPerDay = daySeconds / blockSeconds
	// A straight line over a longer pause than this misses much of a day's cycle.
	longPauseSeconds = 6 * 3600
	// Clocks drift, and spreadsheets round times to the minute.
	slackSeconds = 90
)

// reading is a value at a time, in seconds from the midnight that begins its day.
type reading struct{ second, value float64 }

// trace is a day's readings, in order of time, with one for each time.
type trace []reading

// traceOf averages the values of one time.
func (f *file) traceOf(s source, rows []int) (t trace) {
	second := func(row int) int { return max(f.seconds[row], 0) } // R and spreadsheets leave the time off at midnight
	for _, same := range runs(rows, second) {
		sum := 0.0
		for _, row := range same {
			sum += s.values[row]
		}
		t = append(t, reading{float64(second(same[0])), sum / float64(len(same))})
	}
	return t
}

// pauses returns the shortest and longest time between readings, counting that from the last round to the first.
func (t trace) pauses() (shortest, longest float64) {
	shortest = t[0].second + daySeconds - t[len(t)-1].second
	longest = shortest
	for i := 1; i < len(t); i++ {
		pause := t[i].second - t[i-1].second
		shortest, longest = min(shortest, pause), max(longest, pause)
	}
	return shortest, longest
}

func (t trace) isEven() bool {
	shortest, longest := t.pauses()
	return len(t) > 1 && longest-shortest <= slackSeconds
}

func (t trace) blocksReached() int {
	var blocks uint8
	for _, r := range t {
		blocks |= 1 << int(r.second/blockSeconds)
	}
	return bits.OnesCount8(blocks)
}

// atMidnight interpolates between the last reading of one day and the first of the next.
func atMidnight(evening, morning trace) (value, pause float64) {
	a, b := evening[len(evening)-1], morning[0]
	pause = b.second + daySeconds - a.second
	return b.value + (a.value-b.value)*b.second/pause, pause
}

// mean is over time. Evenly spaced readings weigh the same. Others are joined by
// straight lines, which run to the readings of the days before and after if
// those are near, and otherwise round to the day's other end.
func (t trace) mean(before, after trace) float64 {
	sum := 0.0
	if t.isEven() {
		for _, r := range t {
			sum += r.value
		}
		return sum / float64(len(t))
	}
	edge := func(evening, morning trace) float64 {
		if evening != nil && morning != nil {
			if value, pause := atMidnight(evening, morning); pause <= longPauseSeconds+slackSeconds {
				return value
			}
		}
		value, _ := atMidnight(t, t)
		return value
	}
	last := reading{0, edge(before, t)}
	for _, r := range append(slices.Clip(t), reading{daySeconds, edge(t, after)}) {
		sum, last = sum+float64((r.second-last.second)*(r.value+last.value)/2), r
	}
	return sum / daySeconds
}

// summary holds a source's days. A day with one value for the whole of it has a mean alone.
type summary struct {
	mean, least, most []float64
	// What the user is told of.
	dropped, partial, sparse, spot []dataset.Date
}

func (f *file) summarise(s source, d *days) *summary {
	blank := func() []float64 { return slices.Repeat([]float64{math.NaN()}, len(d.first)) }
	y := &summary{mean: blank(), least: blank(), most: blank()}
	for _, rows := range runs(f.inOrder(s), f.placeOf) {
		if f.areReadings(rows) {
			f.addReadings(y, s, d, rows)
			continue
		}
		for _, row := range rows {
			if y.mean[d.of[row]] = s.values[row]; f.seconds[row] > 0 && s.quantity == tempMean && s.column != tempMean && !f.isUSGS() {
				y.spot = append(y.spot, f.dates[row])
			}
		}
	}
	note := func(dates []dataset.Date, format string) {
		if dates != nil {
			f.warnf(format+": %d (the first is %s)", s.quantity, len(dates), slices.Min(dates))
		}
	}
	note(y.dropped, "days left out of %s, as their readings span under half the day")
	note(y.partial, "days whose %s comes from only part of the day")
	note(y.spot, "days whose %s is a single reading, which is too high or too low by the time of day")
	if s.quantity == tempMean && !f.holds(tempMax) {
		note(y.sparse, "days whose readings of %s are over 4 hours apart, so that their maximum is likely too low")
	}
	return y
}

// addReadings sums up the days of one place.
func (f *file) addReadings(y *summary, s source, d *days, rows []int) {
	byDay, traces := runs(rows, f.dayOf), map[dataset.Date]trace{}
	for _, rows := range byDay {
		traces[f.dates[rows[0]]] = f.traceOf(s, rows)
	}
	for _, rows := range byDay {
		day, date := d.of[rows[0]], f.dates[rows[0]]
		t := traces[date]
		switch _, longest := t.pauses(); {
		case !t.isEven() && 2*t.blocksReached() < blocksPerDay:
			y.dropped = append(y.dropped, date)
			continue
		case !t.isEven() && longest > longPauseSeconds+slackSeconds:
			y.partial = append(y.partial, date)
		case longest > blockSeconds+slackSeconds:
			y.sparse = append(y.sparse, date)
		}
		y.mean[day], y.least[day], y.most[day] = t.mean(traces[date-1], traces[date+1]), math.Inf(1), math.Inf(-1)
		for _, row := range rows {
			y.least[day], y.most[day] = min(y.least[day], s.values[row]), max(y.most[day], s.values[row])
		}
	}
}

// orMean returns an extreme of a day's readings, or the day's one value.
func (y *summary) orMean(extremes []float64, day int) float64 {
	if isValue(extremes[day]) {
		return extremes[day]
	}
	return y.mean[day]
}
