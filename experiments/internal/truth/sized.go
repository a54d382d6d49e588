package truth

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// list returns the elements of an option that is a list, as text.
func (c Case) list(key string) []string {
	items, _ := c.Options[key].([]any)
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprint(item)
	}
	return texts
}

// isSized reports whether a matrix is of streams and size classes.
func (c Case) isSized() bool { return len(c.list("size_breaks_mm")) > 0 }

// usesPart reports whether a matrix is fitted to some streams or years only.
func (c Case) usesPart() bool { return len(c.list("streams")) > 0 || c.option("until") != "" }

// sizedMatrix holds a matrix of streams and sizes against the fish themselves.
// Its entries have no truth here, since length is not Markov in classes.
func sizedMatrix(l *lookup) {
	if !l.isSized() {
		return
	}
	dates, years := l.occasionDates(l.Survey), l.censusYears()
	var until dataset.Date
	if until.UnmarshalText([]byte(l.option("until"))) == nil && until != dataset.NoDate {
		years = slices.DeleteFunc(years, func(y censusYear) bool { return y.end > until })
	}
	if len(years) == 0 {
		return
	}
	fish := l.fishByStream()
	var before, after float64
	for _, y := range years {
		before, after = before+fish[cell{site: "all", occasion: y.from}], after+fish[cell{site: "all", occasion: y.to}]
	}
	if l.option("recipe") != "monthly" && l.option("early_survival") != "solve" {
		lambda := known(Realised, after/before)
		lambda.Null = 1
		l.put("lambda", "lambda", lambda)
	}
	last := years[len(years)-1].end
	for _, v := range l.result.Derived {
		if v.Part != "forecast" {
			continue
		}
		// The term is FATE/STREAM/YEARS. Whichever fate was assumed, the same thing happened.
		end := strings.LastIndexByte(v.Term, '/')
		stream := v.Term[strings.IndexByte(v.Term, '/')+1 : end]
		ahead, _ := strconv.Atoi(v.Term[end+1:])
		mean := 0.0
		for _, y := range years {
			mean += fish[cell{site: stream, occasion: y.to}] / float64(len(years))
		}
		for _, occasion := range slices.Sorted(maps.Keys(dates)) {
			if math.Abs(float64(dates[occasion]-calendar.AddYears(last, ahead))) < 7 {
				l.put(v.Part, v.Term, known(Realised, fish[cell{site: stream, occasion: occasion}]/mean))
			}
		}
	}
}

// fishByStream gives the abundance on each occasion in each of the fit's streams,
// and in "all" of them. A stream takes the place of a cell's site.
func (l *lookup) fishByStream() map[cell]float64 {
	sites, kept := l.table(l.Survey, "sites"), l.list("streams")
	if stream, ok := l.Where["stream"]; ok {
		kept = []string{stream}
	}
	streams, streamOf := sites.texts("stream"), map[string]string{}
	for row, site := range sites.texts("site") {
		streamOf[site] = streams[row]
	}
	t, fish := l.table(l.Truth, "truth/abundance"), map[cell]float64{}
	abundance := t.numbers("abundance")
	for row, c := range t.cells() {
		if stream := streamOf[c.site]; len(kept) == 0 || slices.Contains(kept, stream) {
			fish[cell{site: stream, occasion: c.occasion}] += abundance[row]
			fish[cell{site: "all", occasion: c.occasion}] += abundance[row]
		}
	}
	return fish
}
