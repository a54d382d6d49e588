package classroom

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
)

// histories returns each tag's captures, one to an occasion, in order of time.
func (s *survey) histories() map[string][]capture {
	histories := map[string][]capture{}
	for _, c := range s.captures {
		if h := histories[c.tag]; len(h) > 0 && h[len(h)-1].occasion == c.occasion {
			h[len(h)-1].removed = h[len(h)-1].removed || c.removed
		} else if c.tag != "" {
			histories[c.tag] = append(h, c)
		}
	}
	return histories
}

func (s *survey) suitsCJS() bool {
	for _, h := range s.histories() {
		if len(h) > 1 {
			return len(s.occasions()) >= 3
		}
	}
	return false
}

// solveCJS gives the closed-form estimates of the model in which survival and
// capture both vary by occasion (Jolly 1965; Seber 1965).
func solveCJS(_ context.Context, s *survey) (part, error) {
	occasions := s.occasions()
	last := len(occasions) - 1
	index := map[int]int{}
	for i, v := range occasions {
		index[v.occasion] = i
	}
	m, R, r, z := make([]float64, last+1), make([]float64, last+1), make([]float64, last+1), make([]float64, last+1)
	for _, h := range s.histories() {
		for n, c := range h {
			i, known := index[c.occasion]
			if !known { // stocked on a day when nothing was fished
				continue
			}
			if n > 0 {
				m[i]++
			}
			if !c.removed {
				R[i]++
			}
			if n+1 < len(h) {
				r[i]++
				for between := i + 1; between < index[h[n+1].occasion]; between++ {
					z[between]++
				}
			}
		}
	}
	var read reader
	alive := s.tagsAlive(&read, occasions)

	keys := each(occasions, func(v visit) string { return strconv.Itoa(v.occasion) })
	tallies, estimates := &grid{by: "occasion", keys: keys}, &grid{by: "occasion", keys: keys}
	// A spreadsheet's lookups would take r for R, so the names say more.
	for n, values := range [][]float64{m, R, r, z} {
		tallies.add([]string{"m_marked", "R_released", "r_recaught", "z_missed"}[n], func(i int) float64 { return values[i] })
	}
	M := estimates.add("M_alive", func(i int) float64 {
		if i == 0 {
			return 0
		}
		return m[i] + R[i]*z[i]/r[i]
	}).against(func(i int) float64 { return alive[i] }).values
	estimates.add("p", func(i int) float64 { return m[i] / M[i] }).against(func(i int) float64 { return m[i] / alive[i] })
	survival := func(marked []float64) func(int) float64 {
		return func(i int) float64 {
			if i == last {
				return math.NaN()
			}
			return marked[i+1] / (marked[i] - m[i] + R[i])
		}
	}
	phi := estimates.add("phi", survival(M)).against(survival(alive)).values
	// Pollock et al. (1990), with the term for chance in which fish die.
	estimates.add("SE_phi", func(i int) float64 {
		if math.IsNaN(phi[i]) {
			return math.NaN()
		}
		missed, next := M[i]-m[i], M[i+1]-m[i+1]
		return phi[i] * math.Sqrt(next*(next+R[i+1])/(M[i+1]*M[i+1])*(1/r[i+1]-1/R[i+1])+missed/(missed+R[i])*(1/r[i]-1/R[i])+(1-phi[i])/M[i+1])
	})
	return part{
		Design: map[string]any{"Occasions": len(occasions), "Last": keys[last], "Penultimate": keys[last-1]},
		Grids:  []*grid{tallies, estimates},
	}, read.err
}

// tagsAlive counts the fish that still had a tag, and were alive in the stream, as each occasion began.
func (s *survey) tagsAlive(r *reader, occasions []visit) []float64 {
	t := r.table(s.truth, "tags")
	lost, ended := r.dates(t, "lost_date"), r.dates(t, "end_date")
	alive := make([]float64, len(occasions))
	for row, tagged := range r.dates(t, "tagged_date") {
		first := slices.IndexFunc(occasions, func(v visit) bool { return v.date > tagged })
		for i := first; i >= 0 && i < len(occasions); i++ {
			// The crew comes before the day's deaths.
			if day := occasions[i].date; (lost[row] == dataset.NoDate || lost[row] > day) && (ended[row] == dataset.NoDate || ended[row] >= day) {
				alive[i]++
			}
		}
	}
	return alive
}
