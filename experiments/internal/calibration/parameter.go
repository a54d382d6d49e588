package calibration

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// parameter is a free key. Its prior is normal about the scenario's value, on the log scale
// for a positive number and the logit scale for a share, and cut off at any bounds.
type parameter struct {
	config.Number
	label     string
	scale     scale
	sd        float64
	low, high float64 // the user's bounds, or infinite
}

type scale int

const (
	plain scale = iota
	logarithm
	logit
)

func newParameter(label string, n config.Number, sd float64) *parameter {
	p := &parameter{Number: n, label: label, sd: sd, low: math.Inf(-1), high: math.Inf(1)}
	switch {
	case n.Least == 0 && n.Most == 1 && n.Value > 0 && n.Value < 1:
		p.scale = logit
	case n.Least >= 0 && n.Value > 0 && !(n.Most == 1 && n.Value == 1):
		p.scale = logarithm
	}
	return p
}

func (p *parameter) link(x float64) float64 {
	switch p.scale {
	case logarithm:
		return math.Log(max(x, 0))
	case logit:
		x = min(max(x, 0), 1)
		return math.Log(x / (1 - x))
	}
	return x
}

// centre is the scenario's value or, if that is out of bounds, the nearer bound.
func (p *parameter) centre() float64 { return min(max(p.Value, p.low), p.high) }

// cut returns the share of the whole normal that lies below each bound.
func (p *parameter) cut() (below, upTo float64) {
	share := func(x float64) float64 { return distuv.UnitNormal.CDF((p.link(x) - p.link(p.centre())) / p.sd) }
	return share(p.low), share(p.high)
}

// at returns the value that lies z standard deviations along the prior.
func (p *parameter) at(z float64) float64 {
	if below, upTo := p.cut(); below > 0 || upTo < 1 {
		z = distuv.UnitNormal.Quantile(min(max(below+(upTo-below)*distuv.UnitNormal.CDF(z), 1e-15), 1-1e-15))
	}
	x := p.link(p.centre()) + p.sd*z
	switch p.scale {
	case logarithm:
		x = math.Exp(x)
	case logit:
		x = 1 / (1 + math.Exp(-x))
	}
	if x = rounded(x); p.Whole {
		x = math.Round(x)
	}
	return min(max(x, p.Least, p.low), p.Most, p.high)
}

// unchanged is the z at which the parameter has its centre.
func (p *parameter) unchanged() float64 {
	below, upTo := p.cut()
	return distuv.UnitNormal.Quantile(min(max((0.5-below)/(upTo-below), 0.01), 0.99))
}

// rounded keeps five figures, which is more than any survey supports.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 5, 64), 64)
	return x
}

func (p *parameter) ofWeather() bool { return strings.HasPrefix(p.Key, "environment.weather.") }

// with returns a scenario with some parameters set.
func with(s sim.Scenario, parameters []*parameter, value func(i int) float64) (*sim.Scenario, error) {
	for i, p := range parameters {
		if err := new(config.Decoder).Set(config.NumberSetting(p.label, value(i), "the calibration"), &s); err != nil {
			return nil, err
		}
	}
	return &s, nil
}

// chooser gathers the free parameters.
type chooser struct {
	*Run
	field  *field
	levers []lever
	free   []*parameter
	fixed  []string
}

// chooseParameters frees what the data can inform, and then follows [calibrate].
func (r *Run) chooseParameters(f *field) (*chooser, error) {
	c := &chooser{Run: r, field: f, levers: leversOf(&f.scenario)}
	if err := c.readFixed(); err != nil {
		return nil, err
	}
	for _, l := range c.levers {
		n, _ := config.GetNumber(&f.scenario, l.key)
		if r.Automatic && !c.isFixed(n.Key) && slices.ContainsFunc(l.topics, f.has) && (l.needs == nil || l.needs(f)) {
			c.free = append(c.free, newParameter(l.key, n, l.sd))
		}
	}
	for _, key := range r.Free {
		if _, err := c.named("calibrate.free", key); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(c.each(r.Bounds, "calibrate.bounds", bound), c.each(r.PriorSD, "calibrate.prior_sd", widen)); err != nil {
		return nil, err
	}
	for _, p := range c.free {
		if err := c.complete(p); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *chooser) readFixed() error {
	sections := keyNames(&c.field.scenario)
	for _, key := range c.Fix {
		n, isNumber := config.GetNumber(&c.field.scenario, key)
		switch {
		case isNumber && (!n.Term || n.Value != 0 || c.leverOf(n.Key) != nil):
			c.fixed = append(c.fixed, n.Key)
		case isNumber:
			return fault.Keyf("calibrate.fix", "the scenario's rate has no term %s; spell it as the scenario does", key)
		case slices.Contains(sections, key):
			c.fixed = append(c.fixed, key)
		default:
			return fault.Keyf("calibrate.fix", "%s is not a number or a section of the world; the nearest key is %s", key, fault.Nearest(key, sections))
		}
	}
	return nil
}

func keyNames(s *sim.Scenario) (names []string) {
	for _, k := range config.Keys(s) {
		names = append(names, k.Name)
	}
	return names
}

func (c *chooser) isFixed(key string) bool {
	return slices.ContainsFunc(c.fixed, func(fixed string) bool {
		return key == fixed || strings.HasPrefix(key, fixed+".") || strings.HasPrefix(key, fixed+"[")
	})
}

func (c *chooser) leverOf(key string) *lever {
	for i, l := range c.levers {
		if n, _ := config.GetNumber(&c.field.scenario, l.key); n.Key == key {
			return &c.levers[i]
		}
	}
	return nil
}

// named frees a key that the user names under a key of [calibrate]. That prevails over a section that is fixed.
func (c *chooser) named(under, key string) (*parameter, error) {
	n, ok := config.GetNumber(&c.field.scenario, key)
	switch section := (config.Setting{Key: key}).Section(); {
	case !ok:
		names := keyNames(&c.field.scenario)
		for _, l := range c.levers {
			names = append(names, l.key)
		}
		names = slices.DeleteFunc(names, func(name string) bool { _, ok := config.GetNumber(&c.field.scenario, name); return !ok })
		return nil, fault.Keyf(under, "%s is not a number of the world or its survey; the nearest is %s", key, fault.Nearest(key, names))
	case section == "time" || section == "output" || n.Key == "survey.passes":
		return nil, fault.Keyf(under, "%s cannot be fitted, as it is taken from the survey or changes no fish", key)
	case slices.Contains(c.fixed, n.Key):
		return nil, fault.Keyf(under, "%s is in calibrate.fix too; keep one of the two", key)
	}
	if i := slices.IndexFunc(c.free, func(p *parameter) bool { return p.Key == n.Key }); i >= 0 {
		return c.free[i], nil
	}
	p := newParameter(config.Setting{Key: key}.Label(), n, 0)
	if l := c.leverOf(n.Key); l != nil {
		p.label, p.sd = l.key, l.sd
	}
	c.free = append(c.free, p)
	return p, nil
}

// each frees the keys of a table, and gives each its value there.
func (c *chooser) each(table *config.Node, under string, use func(p *parameter, value *config.Node, key string) error) error {
	settings, err := table.Settings(under)
	for _, s := range settings {
		p, err := c.named(under, s.Key)
		if err == nil {
			err = use(p, s.Value, under+"."+s.Key)
		}
		if err != nil {
			return err
		}
	}
	return err
}

func bound(p *parameter, value *config.Node, key string) error {
	var ends []float64
	if err := new(config.Decoder).Value(value, key, &ends); err != nil {
		return err
	}
	if len(ends) != 2 || !(ends[0] < ends[1]) {
		return value.Errorf(key, "give the bounds as [lowest, highest]; to hold a key at one value, list it in calibrate.fix")
	}
	if p.low, p.high = max(ends[0], p.Least), min(ends[1], p.Most); p.low >= p.high {
		return value.Errorf(key, "the key takes values from %g to %g; give bounds within those", p.Least, p.Most)
	}
	return nil
}

func widen(p *parameter, value *config.Node, key string) error {
	err := new(config.Decoder).Value(value, key, &p.sd)
	if err == nil && !(p.sd > 0 && p.sd < 1e9) {
		return value.Errorf(key, "give an SD above 0; to hold a key at one value, list it in calibrate.fix")
	}
	return err
}

// complete gives a prior to a key that has none of its own, and makes sure that the world can take the key.
func (c *chooser) complete(p *parameter) error {
	if p.Term && p.Value == 0 {
		s, err := with(c.field.scenario, []*parameter{p}, func(int) float64 { return 0 })
		if err == nil {
			_, err = sim.Check(s, c.field.inputs())
		}
		if err != nil {
			return err
		}
	}
	switch width := p.high - p.low; {
	case p.sd > 0:
	case p.scale == logarithm:
		p.sd = 0.5
	case p.scale == logit:
		p.sd = 0.7
	case !math.IsInf(width, 0):
		p.sd = width / 2
	case p.Value != 0:
		p.sd = math.Abs(p.Value) / 2
	default:
		return fault.Keyf("calibrate.free", "%s is 0, which says nothing of how large it might be; give it [calibrate.bounds] or [calibrate.prior_sd]", p.label)
	}
	if p.scale == plain && (p.Value == p.Least || p.Value == p.Most) {
		p.low, p.high = max(p.low, p.Least), min(p.high, p.Most)
	}
	return nil
}
