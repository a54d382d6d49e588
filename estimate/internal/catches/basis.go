package catches

import (
	"strconv"

	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// Basis is that of any likelihood of all the counts. Its sample size is the number of sites, as in unmarked.
func (s *Survey) Basis() infer.Basis {
	b := infer.Basis{Likelihood: "counts", Records: make(map[string]float64, len(s.Visits))}
	sites := map[int]bool{}
	for _, v := range s.Visits {
		text := []byte(s.Term(v))
		for r := v.First; r < v.End; r++ {
			text = strconv.AppendInt(append(text, ' '), int64(s.Pass[r]), 10)
			text = strconv.AppendInt(append(text, ':'), int64(s.Count[r]), 10)
		}
		b.Records[string(text)], sites[v.Site] = 1, true
	}
	b.SampleSize = float64(len(sites))
	return b
}
