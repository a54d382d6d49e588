package truth

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// tagged is the tagged fish of a fit's data, with what became of them.
type tagged struct {
	occasions []int // in order
	dates     map[int]dataset.Date
	releases  []*release
	// caught lists the occasions on which each fish was, by its row in truth/tags.
	caught [][]int
}

// release is the tagged fish of one kind that were put back on an occasion that has another after it.
type release struct {
	releaseKind
	next int // the next occasion
	fish []fate
}

type releaseKind struct {
	occasion, cohort int
	stream, stage    string
}

type fate struct {
	row int32
	// ended is the last day on which it was alive and present, and lost the day that its tag fell out.
	ended, lost dataset.Date
	emigrated   bool
	// harmed says that handling killed it, in a world where the crew cannot see all such deaths.
	harmed bool
}

const never = dataset.Date(math.MaxInt32)

func orNever(day dataset.Date) dataset.Date {
	if day == dataset.NoDate {
		return never
	}
	return day
}

func (l *lookup) fates() map[string]fate {
	t := l.table(l.Truth, "truth/tags")
	ended, lost, how := t.dates("end_date"), t.dates("lost_date"), t.texts("fate")
	byTag := make(map[string]fate, t.Len())
	harms := l.has(effect.HarmsCaughtFish)
	for row, tag := range t.texts("tag") {
		byTag[tag] = fate{int32(row), orNever(ended[row]), orNever(lost[row]), how[row] == "emigrated", harms && how[row] == "handling"}
	}
	return byTag
}

func (l *lookup) tagged() *tagged {
	if l.tags != nil {
		return l.tags
	}
	fates := l.fates()
	t := &tagged{dates: l.occasionDates(l.Data), caught: make([][]int, l.table(l.Truth, "truth/tags").Len())}
	t.occasions, l.tags = slices.Sorted(maps.Keys(t.dates)), t
	c := l.table(l.Data, "captures")
	tags, occasions, removed := c.texts("tag"), c.numbers("occasion"), c.numbers("removed")
	streams, stages, cohorts := c.texts("stream"), c.texts("stage"), c.numbers("cohort")
	byKind := map[releaseKind]*release{}
	for row := len(tags) - 1; row >= 0; row-- { // backwards, as only a fish's last handling may say that it was removed
		f, isTagged := fates[tags[row]]
		kind := releaseKind{int(occasions[row]), int(cohorts[row]), streams[row], stages[row]}
		if !isTagged || slices.Contains(t.caught[f.row], kind.occasion) {
			continue
		}
		t.caught[f.row] = append(t.caught[f.row], kind.occasion)
		at, _ := slices.BinarySearch(t.occasions, kind.occasion+1)
		if at == len(t.occasions) || removed[row] == 1 {
			continue
		}
		r := byKind[kind]
		if r == nil {
			r = &release{releaseKind: kind, next: t.occasions[at]}
			byKind[kind], t.releases = r, append(t.releases, r)
		}
		r.fish = append(r.fish, f)
	}
	return t
}

func countFish(releases []*release) (fish float64) {
	for _, r := range releases {
		fish += float64(len(r.fish))
	}
	return fish
}

// stayed counts the fish of some releases that were alive and present on a day.
// If emigrants are censored it counts those that lived, by Kaplan & Meier (1958).
// Fish that handling harmed are always censored, since it is the others' survival that is wanted.
func stayed(releases []*release, day dataset.Date, censor bool) float64 {
	var gone []fate
	for _, r := range releases {
		for _, f := range r.fish {
			if f.ended < day {
				gone = append(gone, f)
			}
		}
	}
	released := countFish(releases)
	if !censor && !slices.ContainsFunc(gone, func(f fate) bool { return f.harmed }) {
		return released - float64(len(gone))
	}
	slices.SortFunc(gone, func(a, b fate) int { return cmp.Or(cmp.Compare(a.ended, b.ended), cmp.Compare(a.row, b.row)) })
	lived := released
	for i, f := range gone {
		if !f.harmed && (!censor || !f.emigrated) {
			lived *= 1 - 1/(released-float64(i))
		}
	}
	return lived
}

// pooledRate returns the φ for which Σ released·φ^span equals the survivors.
func pooledRate(released, spans []float64, survivors float64) float64 {
	if survivors == 0 {
		return 0
	}
	low, high := 0.0, 1.0
	for range 60 {
		phi, sum := (low+high)/2, 0.0
		for i, n := range released {
			sum += n * math.Pow(phi, spans[i])
		}
		if sum < survivors {
			low = phi
		} else {
			high = phi
		}
	}
	return high
}
