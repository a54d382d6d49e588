package cjs

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// basis allows for the antenna, whose records change what the likelihood explains.
func (d *design) basis() infer.Basis {
	b := infer.Basis{Likelihood: "capture histories, given each fish's first capture", SampleSize: d.set.Releases(), Records: map[string]float64{}}
	censored := false
	for i := range d.set.Fish {
		f := &d.set.Fish[i]
		b.Records[d.set.Pattern(f)] += f.Weight
		censored = censored || d.left[i] != dataset.NoDate
	}
	if d.leaving != nil {
		b.Likelihood += ", with the days on which fish left"
	} else if censored {
		b.Likelihood += ", censored at an antenna"
	}
	return b
}
