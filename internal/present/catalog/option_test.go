package catalog

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

type shared struct {
	Method string `toml:"method" oneof:"ml bayes"`
	Seed   uint64 `toml:"seed"`
}

type sample struct {
	shared
	Fix      *float64           `toml:"fix_detection" above:"0" max:"1"`
	Links    int                `toml:"links" min:"1"`
	Daily    bool               `toml:"daily"`
	Breaks   []float64          `toml:"breaks_mm" min:"0"`
	Priors   []string           `toml:"prior"`
	Terms    map[string]float64 `toml:"terms"`
	Spacing  string             `toml:"intervals"`
	Start    dataset.Date       `toml:"start"`
	Survival struct {
		Formula string `toml:"formula"`
	} `toml:"survival"`
	Unlisted int
}

func set(target any, key, text string) error {
	options := Options(target)
	return options[slices.IndexFunc(options, func(o Option) bool { return o.Key == key })].Set(text)
}

func TestFlagsSetEveryKindOfValue(t *testing.T) {
	fix := 0.64
	want := sample{
		shared: shared{"bayes", 7}, Fix: &fix, Links: 2, Daily: true, Breaks: []float64{95, 115.5},
		Priors: []string{"a=normal(0,1)", "b=normal(2,3)"}, Terms: map[string]float64{"scale(x, 1, 2)": 3},
		Spacing: "1,0.5", Start: dataset.NewDate(2002, 6, 1),
	}
	want.Survival.Formula = "~ 1"
	forms := map[string]string{
		"method": "bayes", "seed": "7", "fix_detection": "0.64", "links": "2", "daily": "true", "breaks_mm": "95, 115.5",
		"prior": "a=normal(0,1),b=normal(2,3)", "terms": "scale(x, 1, 2)=3", "intervals": "1,0.5", "start": "2002-06-01", "survival_formula": "~ 1",
	}
	var got sample
	for key, text := range forms {
		if err := set(&got, key, text); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if n := len(Options(&sample{})); n != len(forms) {
		t.Errorf("%d options, want %d", n, len(forms))
	}
}

func TestBadValuesAreRefusedByKey(t *testing.T) {
	for _, c := range [][3]string{
		{"method", "mcmc", "ml, bayes"}, {"seed", "-1", "0 or more"}, {"links", "1.5", "whole"}, {"links", "0", "at least 1"},
		{"fix_detection", "0", "above 0"}, {"fix_detection", "1.2", "at most 1"}, {"fix_detection", "NaN", "not a number"},
		{"breaks_mm", "1,-2", "at least 0"}, {"daily", "maybe", "true"}, {"terms", "a=1,a=2", "twice"},
		{"start", "June", "YYYY-MM-DD"},
	} {
		var s sample
		err := set(&s, c[0], c[1])
		if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), c[0]+": ") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s = %s: got %v, want %q", c[0], c[1], err, c[2])
		}
		if !reflect.DeepEqual(s, sample{}) {
			t.Errorf("%s = %s was stored", c[0], c[1])
		}
	}
}

func TestEveryModelAndOptionHasHelp(t *testing.T) {
	for _, m := range Models() {
		if m.Short == "" || m.Long == "" {
			t.Errorf("%s lacks help", m.Name)
		}
		for _, o := range Options(m.New()) {
			if o.Help == "" {
				t.Errorf("%s: %s lacks help", m.Name, o.Key)
			}
		}
	}
}

// A Go caller fills the struct in directly, so Fit itself must hold it against the tags.
func TestEveryModelChecksItsOptions(t *testing.T) {
	for _, m := range Models() {
		for i := range Options(m.New()) {
			e := m.New()
			o := Options(e)[i]
			switch bounded := o.tag.Get("min")+o.tag.Get("above") != ""; {
			case len(o.Choices) > 0:
				o.field.SetString("misspelt")
			case bounded && o.field.CanInt():
				o.field.SetInt(-1)
			case bounded && o.field.Type() == reflect.TypeFor[[]float64]():
				o.field.Set(reflect.ValueOf([]float64{-1}))
			default:
				continue
			}
			if _, err := e.Fit(t.Context(), dataset.New()); !fault.IsInput(err) || !strings.HasPrefix(err.Error(), o.Key) {
				t.Errorf("%s with a bad %s: got %v", m.Name, o.Key, err)
			}
		}
	}
}

func FuzzSet(f *testing.F) {
	f.Add("scale(x, 1, 2)=3,b=-1e3")
	f.Fuzz(func(t *testing.T, text string) {
		for _, o := range Options(&sample{}) {
			if err := o.Set(text); err != nil && !fault.IsInput(err) {
				t.Errorf("%s: %v is not an input error", o.Key, err)
			}
		}
	})
}
