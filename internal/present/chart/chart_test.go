package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

func TestAnyNumbersAndNamesGiveAWellFormedFigure(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1), math.Inf(-1), 1e-300, 1 + 1e-15}))
	name := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{`</text><script>alert(1)</script>`, `" onload="x`, "a\x00\xff\nb", strings.Repeat("魚", 300)}))
	seeded.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 3).Draw(t, "n")
		x, y, text := rapid.SliceOfN(number, n, n).Draw(t, "x"), rapid.SliceOfN(number, n, n).Draw(t, "y"), name.Draw(t, "text")
		style := Style{Key: text, Colour: Blue}
		p := Panel{Title: text, X: Axis{Label: text, Percent: rapid.Bool().Draw(t, "percent")}, Y: Axis{Label: text, Log: rapid.Bool().Draw(t, "log")}}
		p.Add(Line{x, y, style}, Points{x, y, style}, Band{x, x, y, style}, Rule{At: number.Draw(t, "rule")}, Labels{x, y, slices.Repeat([]string{text}, n)})
		svg := Figure{Title: text, Panels: []Panel{p, {Y: Axis{Rows: []string{text}}}, {Square: true}}, Columns: 2, Height: 100}.SVG()
		for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			if e, ok := token.(xml.StartElement); ok {
				checkElement(t, e)
			}
		}
	})
}

func checkElement(t *rapid.T, e xml.StartElement) {
	if !slices.Contains([]string{"svg", "g", "path", "text"}, e.Name.Local) {
		t.Fatalf("an element %s", e.Name.Local)
	}
	for _, a := range e.Attr {
		if a.Name.Local != "aria-label" && (strings.HasPrefix(a.Name.Local, "on") || strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
			t.Fatalf("an attribute %s=%q", a.Name.Local, a.Value)
		}
	}
}

func TestTicksAreLabelledWithTheirValues(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, -0.11, 0.31, "−0.1 0 0.1 0.2 0.3"},
		{Axis{}, 0, 4100, "0 1,000 2,000 3,000 4,000"},
		{Axis{Percent: true}, 0.939, 0.961, "94.0% 94.5% 95.0% 95.5% 96.0%"},
		{Axis{Whole: true}, 2001.9, 2003.1, "2002 2003"},
	} {
		var labels []string
		for _, tick := range c.axis.linearTicks(c.low, c.high, 4) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %g to %g: %s, want %s", c.low, c.high, got, c.want)
		}
	}
	for x, want := range map[float64]string{0.99962: "0.99962", 1234567.8: "1,234,568", -0.012345: "−0.0123", 12: "12", math.Inf(1): "NA"} {
		if got := Number(x); got != want {
			t.Errorf("%g is written %s, want %s", x, got, want)
		}
	}
}
