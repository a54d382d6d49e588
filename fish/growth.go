package fish

// Growth reads [growth]. A day's gain in length is
//
//	(daily_mm + the fish's own addition) × performance(temp_mean_c)
//
// after Childress & Letcher (2017). tick.go applies it. bioenergetics.go has the other model.

import (
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Growth is the [growth] section (Childress & Letcher 2017).
type Growth struct {
	Enabled  bool               `toml:"enabled" help:"whether fish grow"`
	Model    string             `toml:"model" oneof:"length bioenergetics" optional:"true" help:"whether fish grow in length by the keys below, or in weight by what they eat, under [bioenergetics]"`
	DailyMM  map[string]float64 `toml:"daily_mm" help:"growth at the best temperature, mm a day"`
	FishSDMM float64            `toml:"fish_sd_mm" min:"0" max:"10" help:"SD of each fish's own lifelong addition to that, mm a day"`
	Thermal  bool               `toml:"thermal" help:"whether temperature scales growth; if not, performance is 1"`
	TOptC    float64            `toml:"t_opt_c" min:"0" max:"40" help:"temperature of best performance, °C"`
	CTMaxC   float64            `toml:"ct_max_c" min:"0" max:"50" help:"warm temperature at which performance is zero, °C"`
	SigmaC   float64            `toml:"sigma_c" above:"0" help:"breadth of performance below the best temperature, °C"`
}

func (o *Growth) setDefaults() {
	*o = Growth{
		Enabled: true, Model: "length", FishSDMM: 0.069, Thermal: true, TOptC: 11.9, CTMaxC: 19.5, SigmaC: 3.7,
		DailyMM: map[string]float64{
			"(Intercept)": 0.444, "length_mm": -0.0013,
			"scale(log(flow_ratio), 0, 2)": 0.098, "scale(density_per_m2, 0.3, 0.5)": -0.051,
		},
	}
}

func (o *Growth) byEnergy() bool { return o.Model == "bioenergetics" }

func (o *Growth) describe(a *effect.Account) {
	if o.byEnergy() {
		return
	}
	a.Rate(o.Enabled, "growth", o.DailyMM)
	a.Parameter(o.Enabled, "growth", "log_sd(tag)", samebits.Log(o.FishSDMM))
	a.Rate(o.Enabled && o.Thermal, "performance", map[string]float64{"t_opt_c": o.TOptC, "ct_max_c": o.CTMaxC, "sigma_c": o.SigmaC})
}

type growth struct {
	Growth
	rate *rate.Daily
}

// prepare gives no step of its own: [Population.Live] applies the rate.
func (o *Growth) prepare(p *Population) (_ step, err error) {
	if o.Thermal && o.CTMaxC <= o.TOptC {
		return nil, fault.Keyf("growth.ct_max_c", "%g is not above t_opt_c, %g; raise it", o.CTMaxC, o.TOptC)
	}
	p.growth.Growth = *o
	p.growth.Enabled = o.Enabled && !o.byEnergy()
	p.growth.rate, err = p.dailyRate("growth.daily_mm", o.DailyMM, 1, p.growth.Enabled, 0)
	return nil, err
}

// dailyRate compiles a rate, times a factor. If its process is off, the rate
// is still checked, and then replaced by a constant.
func (p *Population) dailyRate(key string, coefficients map[string]float64, factor float64, on bool, off float64) (*rate.Daily, error) {
	r, err := p.setting.Compile(key, coefficients, rate.Length, rate.Floater, rate.Density, rate.OtherDensity)
	if err == nil && !on {
		factor = 1
		r, err = p.setting.Compile(key, map[string]float64{"(Intercept)": off})
	}
	if err != nil {
		return nil, err
	}
	return r.Daily(factor)
}

// setRates gives a chunk today's growth.
func (g *growth) setRates(c *chunk) error {
	performance := c.performance[:c.last-c.first]
	g.perform(performance, c.today.TempMeanC)
	lines, err := g.rate.Eval(c.today)
	for stage, line := range lines {
		c.stages[stage].growth, c.stages[stage].performance = line, performance
	}
	return err
}

// perform writes the performance at each temperature. It is Gaussian up to the
// best temperature, and a parabola beyond it. Above ct_max_c it is negative,
// and fish lose length.
func (g *growth) perform(performance []float32, tempC []float64) {
	if !g.Enabled || !g.Thermal {
		for k := range performance {
			performance[k] = float32(oneIf(g.Enabled))
		}
		return
	}
	best, perColdC, perWarmC := g.TOptC, 1/(2*g.SigmaC*bellEnd), 1/(g.TOptC-g.CTMaxC)
	for k, t := range tempC[:len(performance)] {
		if t <= best {
			performance[k] = bell.at(float32((best - t) * perColdC))
		} else {
			z := (t - best) * perWarmC
			performance[k] = float32(1 - float64(z*z))
		}
	}
}
