package sim

import (
	"slices"

	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/sim/internal/genes"
	"github.com/troutsim/troutsim/sim/survey"
)

// startGenes has the world keep its pedigree, if it has loci.
func (w *world) startGenes(s *Scenario, in *Inputs, key rng.Key) (err error) {
	if s.Genetics.Loci > 0 {
		w.fish.KeepPedigree()
		w.genes, err = genes.NewSources(s.Genetics, in.frequencies, w.setting.Network, key.Named("genes"))
	}
	return err
}

// startGenotyping follows the making of the crew, whose key it shares.
func (w *world) startGenotyping(f *fieldwork, key rng.Key) (err error) {
	s := f.scenario
	if f.genes, err = genes.NewBook(genes.Plan{Sources: w.genes, Loci: s.Genetics.Loci, Survey: s.Survey, Fish: s.Options, Key: key}, w.fish, f.out); err != nil {
		return err
	}
	switch clips := s.Survey.GenotypeShare > 0 || slices.ContainsFunc(s.Survey.Genotypings, func(g survey.Genotyping) bool { return g.Share > 0 }); {
	case clips && s.Genetics.Loci == 0:
		f.warnings = append(f.warnings, "no fish is genotyped, as genetics.loci is 0; raise it")
	case clips:
		f.crew.Handled = f.genes.Clip
	}
	return nil
}
