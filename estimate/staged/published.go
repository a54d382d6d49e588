package staged

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// published is the method of a result that comes from a paper.
const published = "published"

// table2 holds the medians and 95% credible limits of Kanno et al. (2015), Table 2.
// It prints survival's intercepts as probabilities, and the Ricker slope with the other sign.
var table2 = []struct {
	part, term           string
	link                 infer.Link
	median, lower, upper float64
}{
	{"survival_yoy", formula.InterceptName, infer.Logit, 0.313, 0.306, 0.319},
	{"survival_yoy", "fall_air_temp_site_z", infer.Identity, -0.354, -0.386, -0.323},
	{"survival_yoy", "spring_air_temp_site_z", infer.Identity, 0.429, 0.398, 0.456},
	{"survival_adult", formula.InterceptName, infer.Logit, 0.444, 0.433, 0.454},
	{"survival_adult", "fall_precip_site_z", infer.Identity, -0.262, -0.299, -0.227},
	{"survival_adult", "winter_precip_site_z", infer.Identity, -0.069, -0.119, -0.021},
	{"survival_adult", "spring_precip_site_z", infer.Identity, -0.244, -0.283, -0.201},
	{"survival_adult", "elevation", infer.Identity, 0.406, 0.379, 0.433},
	{"recruitment", formula.InterceptName, infer.Identity, 1.077, 1.045, 1.106},
	{"recruitment", "fall_precip_site_z", infer.Identity, 0.404, 0.393, 0.415},
	{"recruitment", "winter_precip_site_z", infer.Identity, -0.424, -0.440, -0.407},
	{"recruitment", "winter_air_temp_site_z", infer.Identity, 0.032, 0.020, 0.045},
	{"recruitment", "spring_air_temp_site_z", infer.Identity, -0.207, -0.218, -0.196},
	{"recruitment", "elevation", infer.Identity, -0.069, -0.080, -0.058},
	{"recruitment", "adults", infer.Identity, -0.0086, -0.0090, -0.0082},
}

// Kanno2015 returns the model of brook trout in Shenandoah National Park from
// Kanno et al. (2015, Global Change Biology 21:1856), Table 2, for
// [Projection.Run]. Its notes say what stands in for what the paper does not print.
func Kanno2015() *estimate.Result {
	r := &estimate.Result{Model: "staged", Method: published, Converged: true, LogLik: math.NaN(), AIC: math.NaN(), Notes: []string{
		"the coefficients are those of Kanno et al. (2015), Global Change Biology 21:1856, Table 2. The paper does not print their correlations, so they are drawn independently, which widens the intervals",
		"nor does it print its sites or years: the 72 sites, named by elevation, follow the range and median of its Table 1; they start from Table 2's first-year abundances; " +
			"and the fitted years are normal draws, alike at all sites, with its correlation of −0.70 between fall temperature and precipitation",
	}}
	texts := []string{"~ 1", "~ 1", "~ 1"}
	var parts, terms []string
	var variances []float64
	for _, c := range table2 {
		lower, upper := c.link.Apply(c.lower), c.link.Apply(c.upper)
		se := (upper - lower) / (2 * infer.Z95)
		r.Coefficients = append(r.Coefficients, estimate.Value{Part: c.part, Term: c.term, Estimate: c.link.Apply(c.median), SE: se, Lower: lower, Upper: upper})
		parts, terms, variances = append(parts, c.part), append(terms, c.term), append(variances, se*se)
		if c.term != formula.InterceptName && c.term != "adults" {
			texts[slices.Index(rateParts[:], c.part)] += " + " + c.term
		}
	}
	sites, elevation := shenandoahSites()
	r.Tables = []*dataset.Table{
		formulaTable(texts), shenandoahStart(sites, elevation), shenandoahSteps(sites, elevation),
		dataset.NewTable("covariance", dataset.TextColumn("part", parts), dataset.TextColumn("term", terms),
			dataset.TextColumn("other_part", parts), dataset.TextColumn("other_term", terms), dataset.NumberColumn("covariance", variances)),
	}
	return r
}

// shenandoahSites returns standardised elevations: quantiles of the shifted
// lognormal whose least, median and greatest are the paper's 285, 436 and 802 m.
func shenandoahSites() (names []string, elevation []float64) {
	const n = 72
	for i := range n {
		m := 179 + 257*math.Exp(0.36*distuv.UnitNormal.Quantile((float64(i)+0.5)/n))
		names, elevation = append(names, fmt.Sprintf("%.0f m", m)), append(elevation, m)
	}
	return names, standardise(elevation)
}

func standardise(x []float64) []float64 {
	mean, sd := stat.MeanStdDev(x, nil)
	for i := range x {
		x[i] = (x[i] - mean) / sd
	}
	return x
}

func shenandoahStart(sites []string, elevation []float64) *dataset.Table {
	var fish []estimate.Value
	for _, z := range elevation {
		for _, mean := range []float64{37 * math.Exp(0.271*z), 42 * math.Exp(0.367*z)} {
			fish = append(fish, estimate.Value{Estimate: mean, SE: math.Sqrt(mean), Lower: math.NaN(), Upper: math.NaN()})
		}
	}
	l := layout{sites: sites, occasions: []string{"2010"}, stages: [2]string{"yoy", "adult"}}
	return l.abundanceTable(fish)
}

func shenandoahSteps(sites []string, elevation []float64) *dataset.Table {
	const years, fallCorrelation = 200, -0.70
	l := layout{sites: sites}
	var bySite []float64
	for t := range years {
		l.occasions = append(l.occasions, fmt.Sprint(t+1))
	}
	for _, z := range elevation {
		bySite = append(bySite, slices.Repeat([]float64{z}, years)...)
	}
	t := l.grid("steps", 0, years).With(dataset.NumberColumn("elevation", bySite))
	var before []float64
	for _, name := range []string{"fall_air_temp", "fall_precip", "winter_air_temp", "winter_precip", "spring_air_temp", "spring_precip"} {
		random, z := rng.New(0).Named(name).Stream(), make([]float64, years)
		for i := range z {
			if z[i] = random.Normal(); name == "fall_precip" {
				z[i] = fallCorrelation*before[i] + math.Sqrt(1-fallCorrelation*fallCorrelation)*z[i]
			}
		}
		before = standardise(z)
		t = t.With(dataset.NumberColumn(name+standardised, slices.Repeat(z, len(sites))))
	}
	return t
}
