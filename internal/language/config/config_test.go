package config

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

type Common struct {
	Title string `toml:"title"`
}

type gate struct {
	Site string  `toml:"site"`
	Pass float64 `toml:"pass" min:"0" max:"1"`
}

type crew struct {
	Passes int                `toml:"passes" min:"1"`
	Method string             `toml:"method" oneof:"removal repeat"`
	Dates  []string           `toml:"dates"`
	Rate   map[string]float64 `toml:"rate"`
	Width  float64            `toml:"width_m" above:"0"`
	Tags   bool               `toml:"tags"`
}

type sample struct {
	Common
	Start dataset.Date `toml:"start"`
	File  string       `toml:"file" path:"true"`
	Crew  crew         `toml:"crew"`
	Gates []gate       `toml:"gate"`
	Fits  []*Node      `toml:"fit"`
}

func defaults() sample {
	return sample{Crew: crew{Passes: 3, Method: "removal", Width: 2, Rate: map[string]float64{"(Intercept)": 1, "scale(x, 1, 0.5)": 2}}}
}

var presets = fstest.MapFS{"base.toml": {Data: []byte("title = 'base'\n[crew]\npasses = 2\n[[gate]]\nsite = 'a'\n[[gate]]\nsite = 'b'\n")}}

func write(t testing.TB, path, text string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(path string, settings ...string) (sample, error) {
	s := defaults()
	layers, err := Layers(path, presets)
	if err != nil {
		return s, err
	}
	var d Decoder
	for _, layer := range layers {
		if err := d.Decode(layer, "", &s); err != nil {
			return s, err
		}
	}
	for _, text := range settings {
		setting, err := ParseSetting(text, "--set")
		if err == nil {
			err = d.Set(setting, &s)
		}
		if err != nil {
			return s, err
		}
	}
	return s, d.Locate("", Check(&s))
}

func TestLayersMergeSectionsAndReplaceCollections(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "sub", "mid.toml"), "extends = 'base'\nfile = 'flow.csv'\ncrew.rate = { y = 3 }\n")
	got, err := load(write(t, filepath.Join(dir, "top.toml"), "extends = 'sub/mid.toml'\nstart = 2001-02-03\n[[gate]]\nsite = 7\n"))
	want := defaults()
	want.Title, want.Start, want.File = "base", dataset.NewDate(2001, 2, 3), filepath.Join(dir, "sub", "flow.csv")
	want.Crew.Passes, want.Crew.Rate, want.Gates = 2, map[string]float64{"y": 3}, []gate{{Site: "7"}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestSet(t *testing.T) {
	got, err := load("base", "crew.rate.scale(x,1,0.50)=.25", `crew.rate."a:b"=4`, "crew.dates=06-01, 2004-09-25", "crew.tags=TRUE",
		"gate[1].pass=0.5", "gate.b.pass=1", "gate.3.site=007", "title=a = b # c", "crew.method=repeat", "fit.1.model=cjs", "fit.cjs.survival=~ x")
	if err != nil {
		t.Fatal(err)
	}
	want := crew{2, "repeat", []string{"06-01", "2004-09-25"}, map[string]float64{"(Intercept)": 1, "scale(x,1,0.50)": 0.25, "a:b": 4}, 2, true}
	if !reflect.DeepEqual(got.Crew, want) || got.Title != "a = b # c" || got.Fits[0].String() != "{model=cjs, survival=~ x}" ||
		!reflect.DeepEqual(got.Gates, []gate{{"a", 0.5}, {"b", 1}, {"007", 0}}) {
		t.Errorf("got %+v", got)
	}
}

func TestSetLeavesACopyAlone(t *testing.T) {
	original, _ := load("base")
	changed := original
	for _, text := range []string{"crew.rate.(Intercept)=9", "gate.a.pass=1"} {
		setting, _ := ParseSetting(text, "--set")
		if err := new(Decoder).Set(setting, &changed); err != nil {
			t.Fatal(err)
		}
	}
	if fresh, _ := load("base"); !reflect.DeepEqual(original, fresh) || reflect.DeepEqual(changed, fresh) {
		t.Errorf("original %+v, changed %+v", original, changed)
	}
}

func TestErrorsNameThePlaceAndTheMend(t *testing.T) {
	for _, c := range []struct{ text, set, want string }{
		{"[crew]\n\npases = 2", "", "s.toml, line 3: crew.pases: unknown key; the nearest is crew.passes"},
		{"[crew]\nwidth = 2", "", "the nearest is crew.width_m"},
		{"passes = 2", "", "line 1: passes: unknown key; it belongs under [crew]"},
		{"[crew]\nextends = 'base'", "", "line 2: crew.extends: extends belongs at the top"},
		{"[[gate]]\n[[gate]]\npass = 1.5", "", "line 3: gate[2].pass: 1.5 is out of range; it must be at least 0 and at most 1"},
		{"gate = [\n{pass = 1},\n{pas = 1}]", "", "line 3: gate[2].pas: unknown key"},
		{"[crew.rate]\nx = 1\n'(Intercept)' = nan", "", `line 3: crew.rate."(Intercept)": NaN is not a finite number`},
		{"crew.width_m = 0", "", "it must be above 0"},
		{"crew.method = 'net'", "", `"net" is not offered; choose one of removal, repeat`},
		{"crew.passes = 2.5", "", "expected a whole number, not 2.5"},
		{"[gate]\nsite = 'a'", "", "[[gate]]"},
		{"start = '3/4/2001'", "", "line 1: start: \"3/4/2001\" is not a date"},
		{"\nfile = \"C:\\data\\x.csv\"", "", "single quotes"},
		{"\nfile = c(1, 2)", "", "square brackets"},
		{"crew.width_m = 1,5", "", "decimals with a point"},
		{"title = 'a'\ntitle = 'b'", "", "line 2"},
		{"title = 'Arag\xf3n'", "", "line 1: the text is not UTF-8"},
		{"extends = 's.toml'", "", "extends itself"},
		{"extends = 'bse'", "", "the presets are base"},
		{"crew.passes = 2", "crew.passes=0", "--set: crew.passes: 0 is out of range"},
		{"", "crew.passes", "write key=value"},
		{"", "crew.passes.x=1", "single value"},
		{"extends = 'base'", "gate.c.pass=1", "or its name: a, b"},
		{"extends = 'base'", "gate[0].pass=1", "count from 1"},
	} {
		_, err := load(write(t, filepath.Join(t.TempDir(), "s.toml"), c.text), strings.Fields(c.set)...)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q %q: got %v, want %q", c.text, c.set, err, c.want)
		}
	}
}

func TestFilesFromNotepad(t *testing.T) {
	const text = "# °C\r\ntitle = 'Aragón'\r\n[crew]\r\npasses = 2\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	bigEndian, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
	for i, saved := range []string{text, "\ufeff" + text, utf16, utf16[2:], bigEndian, strings.Replace(text, "°", "\xb0", 1)} {
		got, err := load(write(t, filepath.Join(t.TempDir(), "s.toml"), saved))
		if err != nil || got.Title != "Aragón" || got.Crew.Passes != 2 {
			t.Errorf("form %d: got %+v, %v", i, got, err)
		}
	}
}

func TestSettingsKeepTheirOrder(t *testing.T) {
	n, _ := parse([]byte("crew.rate.'(Intercept)' = 1\n'gate[1].pass' = 2\ncrew.passes = [3]\n'crew.rate' = {a = 1}"), place{})
	settings, _ := n.Settings("")
	var got []string
	for _, s := range settings {
		got = append(got, s.Key+" "+s.Value.String())
	}
	if want := []string{`crew.rate."(Intercept)" 1`, "gate[1].pass 2", "crew.passes [3]", "crew.rate {a=1}"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

type estimator struct {
	Method string    `toml:"method" oneof:"ml"`
	Step   float64   `toml:"step" above:"0"`
	Breaks []float64 `toml:"breaks" above:"0"`
}

func (estimator) Fit(context.Context) {}

func TestZeroIsAnEstimatorsDefault(t *testing.T) {
	if err := Check(estimator{}); err != nil {
		t.Error(err)
	}
	for _, bad := range []any{estimator{Step: math.NaN()}, &estimator{Breaks: []float64{0}}, estimator{Method: "x"}, crew{}} {
		if Check(bad) == nil {
			t.Errorf("%+v passed", bad)
		}
	}
}

func FuzzScenario(f *testing.F) {
	f.Add([]byte("start = 2001-02-03\n[crew]\nrate = {a = 1}\n[[gate]]\nsite = 'a'\n[[fit]]\n[fit.where]\na = [[1], {b = 2}]\n[[fit.x]]"), "gate.a.pass=1")
	f.Add([]byte("\xff\xfea\x00"), `crew.rate."a"=[1,`)
	f.Fuzz(func(t *testing.T, data []byte, text string) {
		s := defaults()
		var d Decoder
		n, err := parse(data, place{source: "fuzz"})
		if err == nil {
			err = d.Decode(n, "", &s)
		}
		setting, setErr := ParseSetting(text, "--set")
		if setErr == nil {
			setErr = d.Set(setting, &s)
		}
		for _, err := range []error{err, setErr, d.Locate("", Check(s))} {
			if err != nil && !fault.IsInput(err) {
				t.Errorf("not an input error: %v", err)
			}
		}
	})
}
