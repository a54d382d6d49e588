package crew

import (
	"math"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// hold starts the record of a fish with the truth. The crew holds one fish at a time.
func (o outing) hold(f fish.Fish) *handling.Capture {
	o.held = handling.Capture{
		Day: o.day, Fish: f, LengthMM: f.LengthMM, Stage: f.Stage, Cohort: int(f.Cohort), Tag: o.tagOn(f.ID, o.day),
		WeightG: o.fish.WeightG(f), Key: o.handlingKey.At(int(f.ID)), Shared: &o.shared,
	}
	return &o.held
}

// The moments at which errors act on a fish in the hand.
func onCatch(e *handling.Error) func(*handling.Capture)  { return e.Catch }
func onRecord(e *handling.Error) func(*handling.Capture) { return e.Record }
func onTag(e *handling.Error) func(*handling.Capture)    { return e.Tag }
func onWrite(e *handling.Error) func(*handling.Capture)  { return e.Write }

func (c *Crew) blunder(held *handling.Capture, moment func(*handling.Error) func(*handling.Capture)) {
	for i := range c.errors {
		if act := moment(&c.errors[i]); act != nil {
			act(held)
		}
	}
}

// handle measures, scans and tags a fish that was caught in some passes, and
// returns the stage and weight that are written down. If handling kills it, it dies after the last pass.
func (o outing) handle(f fish.Fish, passes []int) (stage int, weightG float64) {
	held := o.hold(f)
	o.shared = held.Key.Stream()
	o.blunder(held, onCatch)
	chosen := o.shared.Chance(o.options.TagShare)
	o.blunder(held, onRecord)
	if math.IsNaN(held.Tag) && !held.Dies && chosen && held.LengthMM >= o.options.TagMinMM && o.listing.tags(held) {
		o.implant(held)
	}
	o.blunder(held, onWrite)
	for i, pass := range passes {
		o.writeCapture(held, float64(pass), held.Dies && i == len(passes)-1, i > 0 && math.IsNaN(held.Tag))
	}
	if o.Handled != nil {
		o.Handled(held, o.occasion)
	}
	o.lengths.add(f.Site, held.Stage, held.LengthMM)
	if held.Dies {
		o.fish.Kill(f, o.day)
	}
	return held.Stage, held.WeightG
}

// writeCapture adds a row. A fish is clipped if it came to hand with the clip of an earlier pass.
func (o outing) writeCapture(held *handling.Capture, pass float64, removed, clipped bool) {
	site := held.Fish.Site
	o.out.captures.Add(held.Tag, float64(o.occasion), float64(o.day), float64(site), float64(o.setting.Network.Sites[site].Stream),
		pass, held.LengthMM, float64(held.Cohort), float64(held.Stage), rows.Flag(removed), held.WeightG, rows.Flag(clipped),
		float64(held.Fish.Species), float64(o.fish.OriginOf(held.Fish)))
}

// release lets tagged fish from elsewhere go, each at one of the crew's sites.
func (o outing) release() error {
	o.shared = o.key.Named("release").At(int(o.day)).Stream()
	for range o.options.Releases {
		f, err := o.fish.Release(o.sites[o.shared.Below(len(o.sites))], o.day)
		if err != nil {
			return err
		}
		held := o.hold(f)
		o.implant(held)
		o.blunder(held, onRecord)
		o.writeCapture(held, rows.Missing, false, false)
	}
	return nil
}
