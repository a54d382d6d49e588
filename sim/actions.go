package sim

import (
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// recordActions writes truth/actions, which has a row for each fish that an angler or a manager touches.
func recordActions(f *fieldwork, p *fish.Population) {
	if !p.HasActions() || !f.scenario.Output.FishTables {
		return
	}
	kinds := []string{fish.Angled: "angled", fish.Electrofished: "electrofished", fish.Collected: "collected", fish.Delivered: "delivered"}
	w := f.out.Table("truth/actions", rows.Date("date"), rows.Label("action", kinds), rows.Integer("id"), rows.Label("site", f.setting.SiteNames()),
		rows.Number("length_mm"), crew.FateField(), rows.If(p.HasWeights(), rows.Number("weight_g")), crew.SpeciesField(p), crew.OriginField(p))
	if w == nil {
		return
	}
	p.OnAction(func(a fish.Action) {
		w.Add(float64(a.Day), float64(a.Kind), float64(a.Fish.ID), float64(a.Fish.Site),
			a.Fish.LengthMM, float64(a.Fate), p.WeightG(a.Fish), float64(a.Fish.Species), float64(p.OriginOf(a.Fish)))
	})
}
