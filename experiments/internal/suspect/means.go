package suspect

// A variable is switched off by holding each piece of a rate that reads it at its mean
// in the pilot. Dropping the term would also move the rate, unless it happened to be centred.

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/sim"
)

// piece is one factor of a term, such as scale(length_mm, 100, 30) or stageyoy, in a rate.
type piece struct {
	rate *truth.Rate
	text string
}

type mean struct {
	sum, weight, first float64
	varies             bool
}

func (m *mean) add(x, weight float64) {
	if m.weight == 0 {
		m.first = x
	}
	m.sum, m.weight, m.varies = m.sum+x*weight, m.weight+weight, m.varies || x != m.first
}

// heldAt returns the means of a suspect's pieces, to four digits, or nil if none of them varies.
func (p *Pilot) heldAt(s truth.Suspect) map[string]float64 {
	held, varies := map[string]float64{}, false
	for piece, m := range p.means {
		if piece.rate == s.Rate && s.Reads(piece.text) && m.weight > 0 {
			held[piece.text], _ = strconv.ParseFloat(strconv.FormatFloat(m.sum/m.weight, 'g', 4, 64), 64) // it is a number
			varies = varies || m.varies
		}
	}
	if !varies {
		return nil
	}
	return held
}

// measure runs the pilots for their sizes, and for the means: over the fish that
// would be caught for the rate of capture, and over all fish and days for the others.
func (p *Pilot) measure(ctx context.Context, on *sim.Scenario, suspects []truth.Suspect) error {
	p.means = map[piece]*mean{}
	for _, s := range suspects {
		if s.Rate == nil {
			continue
		}
		for term := range *s.Rate.Terms(on) {
			for _, text := range slices.DeleteFunc(formula.Pieces(term), func(text string) bool { return !s.Reads(text) }) {
				p.means[piece{s.Rate, text}] = &mean{}
			}
		}
	}
	for i := range p.sizes {
		s, err := p.Scenario(i + 1)
		if err != nil {
			return err
		}
		a := averager{Pilot: p, scenario: s, random: rng.New(p.Seed).Named("explain").Stream(), rates: map[string]*rate.Rate{}}
		if p.sizes[i], err = p.run(ctx, s, i+1, a.look); err != nil || a.err != nil {
			return cmp.Or(err, a.err)
		}
	}
	return nil
}

// averager adds one pilot's fish to the means. It keeps the first error.
type averager struct {
	*Pilot
	scenario *sim.Scenario
	random   rng.Stream
	rates    map[string]*rate.Rate
	err      error
}

func (a *averager) look(setting *rate.Setting, occasion int, fish rate.Rows, weight float64) {
	if len(a.means) == 0 || fish.Day < setting.Conditions.Period().Start {
		return
	}
	a.addVariables(fish, occasion)
	weights := slices.Repeat([]float64{weight}, len(fish.Site))
	if occasion > 0 {
		for i, logit := range a.eval(setting, "", a.scenario.Survey.Detection, fish) {
			weights[i] /= 1 + math.Exp(-logit)
		}
	}
	for piece, m := range a.means {
		if (piece.rate == truth.Detection) == (occasion > 0) {
			for i, x := range a.eval(setting, piece.text, map[string]float64{piece.text: 1}, fish) {
				m.add(x, weights[i])
			}
		}
	}
}

// addVariables gives each fish a draw of the variables that belong to a visit or to a year.
func (a *averager) addVariables(fish rate.Rows, occasion int) {
	fill := func(name string, value func() float64) {
		fish.Extra[name] = make([]float64, len(fish.Site))
		for i := range fish.Site {
			fish.Extra[name][i] = value()
		}
	}
	survey := a.scenario.Survey
	passes := slices.Max(slices.AppendSeq([]int{survey.Passes}, maps.Values(survey.PassesByStream)))
	fill("occasion", func() float64 { return float64(occasion) })
	fill("pass", func() float64 { return float64(1 + a.random.Below(passes)) })
	fill("passes", func() float64 {
		if a.random.Chance(survey.SinglePassShare) {
			return 1
		}
		return float64([]int{survey.Passes, passes}[a.random.Below(2)])
	})
	for _, c := range survey.Covariates {
		fill(c.Name, func() float64 { return c.Mean + c.SD*a.random.Normal() })
	}
	var standardised []string
	for piece := range a.means {
		if e, err := formula.ParsePiece(piece.text); err == nil && strings.Contains(piece.text, "_site_z") {
			standardised = append(standardised, slices.DeleteFunc(e.Variables(), func(v string) bool { return !strings.HasSuffix(v, "_site_z") })...)
		}
	}
	slices.Sort(standardised)
	for _, name := range slices.Compact(standardised) {
		fill(name, a.random.Normal)
	}
}

func (a *averager) eval(setting *rate.Setting, name string, terms map[string]float64, fish rate.Rows) (values []float64) {
	if a.rates[name] == nil && a.err == nil {
		a.rates[name], a.err = setting.Compile(name, terms, slices.Collect(maps.Keys(fish.Extra))...)
	}
	if a.err == nil {
		values, a.err = a.rates[name].Eval(fish)
	}
	return values
}
