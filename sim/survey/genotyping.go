package survey

import (
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Genotyping gives some fish another share than survey.genotype_share. A list that is empty allows all.
type Genotyping struct {
	Share     float64  `toml:"share" min:"0" max:"1" help:"share of these fish that are genotyped"`
	Stages    []string `toml:"stages" help:"their stages; empty for all"`
	Sites     []string `toml:"sites" help:"their sites or streams; empty for all"`
	Cohorts   []int    `toml:"cohorts" help:"their cohorts; empty for all"`
	Occasions []int    `toml:"occasions" min:"1" help:"the occasions, counted from 1; empty for all"`
}

// genotyping has only the laboratory's defaults: genes are passed down, and read, once the run has ended.
func (o *Options) genotyping() handling.Error {
	return handling.Error{
		SetDefaults: func() { o.GenotypeMissing, o.GenotypeDropout, o.GenotypeMiscall = 0.02, 0.005, 0.002 },
		Describe:    func(*effect.Account) {}, // it touches no other table
	}
}
