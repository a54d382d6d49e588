package growth

import (
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func TestReadsTheThreshold(t *testing.T) {
	for _, c := range []struct{ least, unit float64 }{{60, 1}, {70, 1}, {75, 5}} {
		w := newWorldWith(c.least-c.unit/2, 0, 7, 900)
		for _, f := range w.fish {
			for n, mm := range f.mm {
				f.mm[n] = c.unit * math.Round(mm/c.unit)
			}
		}
		w.fish[0].mm[0] = 7 // a slip of the pen
		if got, want := must(Model{}.design(w.data())).edgeMM, c.least-c.unit/2; got != want {
			t.Errorf("%v: the edge is %v, want %v", c, got, want)
		}
	}
}

// stillWorld has fish that do not grow. Both their survival and their capture may depend on length.
func stillWorld(survivalPerMM, capturePerMM float64) *design {
	random, w := rng.New(8).Stream(), &world{}
	for range 8000 {
		f, mm := testFish{cohort: 2010}, 140+20*random.Normal()
		for day := 400; day < 800 && random.Chance(math.Exp(survivalPerMM*(mm-220)*91/365.25)); day += 91 {
			if random.Chance(0.5 + capturePerMM*(mm-140)) {
				f.days, f.mm = append(f.days, day), append(f.mm, mm)
			}
		}
		w.fish = append(w.fish, f)
	}
	return must(Model{Performance: "none"}.design(dataset.New(w.captures(true))))
}

func TestMeasuresCapture(t *testing.T) {
	c, known := stillWorld(0.012, 0).newCrew(), 0.0
	for _, s := range c.surveys[0] {
		known += s.known
	}
	if math.Abs(c.capture-0.5) > 3.5*math.Sqrt(0.25/known) {
		t.Errorf("capture is %v, want 0.5", c.capture)
	}
}

func TestTellsSurvivalFromCapture(t *testing.T) {
	for _, want := range []float64{0, 0.012} {
		s := stillWorld(want, 0.005).slopes[0]
		if se := 1 / math.Sqrt(s.precision); !(math.Abs(s.estimate()-want) < 3.5*se && 3.5*se < 0.012) {
			t.Errorf("the slope of survival is %v ± %v, want %v", s.estimate(), se, want)
		}
	}
}

func TestSaysWhatItAssumesOfTagging(t *testing.T) {
	w := newWorld(9, 150)
	noCohorts := dataset.New(w.captures(false), w.environment(0))
	for _, c := range []struct {
		model Model
		data  *dataset.Dataset
		want  string
	}{
		{Model{}, w.data(), "--tag-min-mm gives another"},
		{Model{TagMinMM: 60}, w.data(), "begin at 60 mm (as given)"},
		{Model{TagMinMM: 90}, w.data(), "were under 90 mm when they were tagged"},
		{Model{}, noCohorts, "--column cohort="},
		{Model{TagMinMM: 60}, noCohorts, "--tag-min-mm is not used"},
		{Model{TagMinMM: 60, FirstLength: "independent"}, w.data(), "--tag-min-mm is not used"},
	} {
		d := must(c.model.design(c.data))
		if said := strings.Join(append(d.notes, d.warnings...), "\n"); !strings.Contains(said, c.want) {
			t.Errorf("%+v says %q, want %q", c.model, said, c.want)
		}
	}
}
