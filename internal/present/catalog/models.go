package catalog

import (
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/closed"
	"github.com/troutsim/troutsim/estimate/count"
	"github.com/troutsim/troutsim/estimate/genes"
	"github.com/troutsim/troutsim/estimate/growth"
	"github.com/troutsim/troutsim/estimate/integrated"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/estimate/multistate"
	"github.com/troutsim/troutsim/estimate/saturation"
	"github.com/troutsim/troutsim/estimate/staged"
	"github.com/troutsim/troutsim/estimate/trend"
)

// models has a line for each model, in order of name: its options struct, its
// name in `troutsim fit MODEL` and in a [[fit]], and what it reads.
var models = []Model{
	entry[cjs.Model]("cjs", readsMark|readsDays),
	entry[closed.Model]("closed", readsMark),
	entry[count.Depletion]("depletion", readsCounts),
	entry[genes.Divergence]("divergence", readsGenes),
	entry[genes.Diversity]("diversity", readsGenes),
	entry[growth.Model]("growth", readsDays),
	entry[genes.Kin]("kin", readsGenes),
	entry[integrated.Model]("integrated", readsCounts),
	entry[cjs.JollySeber]("jolly-seber", readsMark|readsDays),
	entry[matrix.Model]("matrix", readsCounts),
	entry[multistate.Model]("multistate", readsMark),
	entry[genes.Ne]("ne", readsGenes),
	entry[count.NMix]("nmix", readsCounts),
	entry[count.Open]("open", readsCounts),
	entry[cjs.Robust]("robust", readsMark|readsDays),
	entry[saturation.Model]("saturation", readsCounts),
	entry[staged.Model]("staged", readsCounts|readsDays),
	entry[genes.Tree]("tree", readsGenes),
	entry[trend.Model]("trend", readsCounts),
}
