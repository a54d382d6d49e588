package integrated

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// rowFacts are the columns of the captures that place each row.
type rowFacts struct {
	passes, cohorts, removed []float64
	sites                    map[string]int
}

func (d *design) readRows() (f rowFacts, err error) {
	t := d.set.Captures
	var errs [3]error
	f.passes, errs[0] = tagging.Numbers(t, "pass", 1)
	f.cohorts, errs[1] = tagging.Numbers(t, "cohort", math.NaN())
	f.removed, errs[2] = tagging.Numbers(t, "removed", 0)
	f.sites = map[string]int{}
	for i, name := range d.counts.Sites {
		f.sites[name] = i
	}
	if len(f.sites) > 1 && !t.Has("site") {
		return f, t.Errorf(-1, "the counts have %d sites, and the captures do not say at which each fish was; name their site with --column site=YOURS, or give the counts as one site's", len(f.sites))
	}
	return f, cmp.Or(errs[:]...)
}

// cellOf returns the cell in which a row of the captures was counted.
func (d *design) cellOf(f rowFacts, row int) (int, error) {
	t, occasion := d.set.Captures, d.set.OccasionOf[row]
	site, known := f.sites[t.Text("site", row)]
	if !known && t.Has("site") {
		return 0, t.Errorf(row, "site %q has no counts; add them, or leave its fish out with --where", t.Text("site", row))
	}
	stage, name := 0, t.Text("stage", row)
	if name == "" && d.set.Dates != nil && !math.IsNaN(f.cohorts[row]) {
		name = d.ages.Names[d.ages.At(int(f.cohorts[row]), d.set.Dates[occasion])]
	}
	if d.counts.Staged() && (name != "" || len(d.stages) > 1) {
		if stage = slices.Index(d.stages, name); stage < 0 {
			return 0, t.Errorf(row, "the fish's stage is %q, which the counts do not have; give it one of theirs, by a column stage or --stage-from-mm, or add the counts up with --sum-over stage", name)
		}
	}
	return d.at(site, d.stepOf[occasion], stage), nil
}

// addTags adds the histories to the chain, and finds how many of each count had tags.
func (d *design) addTags() error {
	facts, err := d.readRows()
	if err != nil {
		return err
	}
	if err := d.addHandlings(facts); err != nil {
		return err
	}
	for _, f := range d.set.Fish {
		from, since := recapture.None, 0
		for n, capture := range f.Captures {
			i, _ := d.cellOf(facts, int(capture.Row)) // addHandlings has checked every row
			c, t := &d.cells[i], d.stepOf[capture.Occasion]
			switch stocked := n == 0 && math.IsNaN(facts.passes[capture.Row]); {
			case stocked:
			case c.visit == nil:
				return d.set.Captures.Errorf(int(capture.Row), "there is no count for this fish's site, occasion and stage; add it, or leave the fish out")
			case n == 0:
				c.marked += f.Weight
			default:
				c.recaptured += f.Weight
				d.chain.Return(from, t-since, f.Weight)
				d.passes.Condition(c.exposure, -f.Weight)
			}
			if from, since = c.node, t; n == len(f.Captures)-1 && f.Removed {
				break
			}
			if c.released += f.Weight; c.node != recapture.None {
				d.releases = append(d.releases, recapture.Release{Node: c.node, Occasion: t, Stage: d.stages[i%len(d.stages)], Fish: f.Weight})
			}
		}
		if !f.Removed && from != recapture.None {
			d.chain.Nodes[from].Lost += f.Weight
		}
	}
	return d.checkTotals()
}

// addHandlings takes out the untagged fish that were not put back, and any second count of a tagged one.
func (d *design) addHandlings(facts rowFacts) error {
	type handling struct {
		tag      string
		occasion int32
	}
	t, seen, again := d.set.Captures, map[handling]bool{}, 0
	for row := range t.Len() {
		at := handling{t.Text("tag", row), d.set.OccasionOf[row]}
		if at.tag == "" && facts.removed[row] != 1 {
			continue
		}
		i, err := d.cellOf(facts, row)
		switch {
		case err != nil:
			return err
		case at.tag == "":
			d.cells[i].marked++
		case seen[at]:
			again++
		}
		seen[at] = true
	}
	if float64(again) > 0.25*float64(len(seen)) {
		return t.Errorf(-1, "%d rows catch a fish again on the same occasion, so fish were put back between passes, and this model needs removal passes; keep the first with --where pass=1, or use fit robust", again)
	} else if again > 0 {
		d.warnf("%d rows catch a tagged fish again on the same occasion. Its history counts it once; if the counts have it twice, the second is taken for an untagged fish", again)
	}
	return nil
}

func (d *design) checkTotals() error {
	for _, c := range d.cells {
		switch _, left := c.untagged(); {
		case c.visit != nil && left < 0:
			return d.counts.Table.Errorf(c.visit.First, "%s has a count of %g, but the captures have %g fish there; the counts must hold all fish, tagged or not", d.counts.Term(*c.visit), c.caught, c.caught-left)
		case left != math.Trunc(left) || c.recaptured != math.Trunc(c.recaptured):
			return d.set.Captures.Errorf(-1, "the histories' frequencies must be whole numbers of fish, since they are taken from the counts")
		}
	}
	return nil
}
