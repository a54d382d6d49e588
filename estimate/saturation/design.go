package saturation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/formula"
)

const residualName = "residual"

// design is a formula bound to its rows. Every method of fitting lays its
// parameters out as the model's theta.
type design struct {
	rows     *sample
	model    *infer.Model
	part     *infer.Part
	named    *formula.Design // has the aliased terms too
	density  []float64
	logSigma int // the residual log SD's index in theta
}

func newDesign(f *formula.Formula, s *sample) (*design, error) {
	d := &design{rows: s, model: &infer.Model{Name: "saturation"}}
	rows := s.frame()
	var err error
	if d.density, err = s.table.Numbers(part); err != nil {
		return nil, err
	}
	if d.part, err = d.model.AddPart(part, f, rows, infer.Identity); err != nil {
		return nil, err
	}
	if d.named, err = f.Bind(rows); err != nil {
		return nil, err
	}
	d.logSigma = d.model.AddScalar(infer.Scalar{Part: part, Term: "log_sd(" + residualName + ")"})
	return d, nil
}

// predict returns the mean of each row.
func (d *design) predict(theta []float64) []float64 {
	eta, mean := make([]float64, d.part.Rows), make([]float64, len(d.density))
	d.part.Predict(theta, eta)
	for i, row := range d.part.Row {
		mean[i] = eta[row]
	}
	return mean
}

// spreadNames names the SDs: each group's, and then the residuals'.
func (d *design) spreadNames() (names []string) {
	for _, g := range d.part.Groups {
		names = append(names, g.Name)
	}
	return append(names, residualName)
}

func (d *design) spreads(theta, out []float64) {
	for k, g := range d.part.Groups {
		out[k] = math.Exp(theta[g.LogSD])
	}
	out[len(out)-1] = math.Exp(theta[d.logSigma])
}

var explainedTerms = []string{"marginal", "conditional"}

// explained gives the share of variance in the fixed effects, and in those and
// the random intercepts (Nakagawa & Schielzeth 2013, Methods Ecol. Evol. 4:133).
func (d *design) explained(theta, out []float64) {
	fixedOnly, sds := make([]float64, len(theta)), make([]float64, len(d.part.Groups)+1)
	copy(fixedOnly, theta[:len(d.part.Terms)])
	d.spreads(theta, sds)
	fixed, sigma := stat.Variance(d.predict(fixedOnly), nil), sds[len(sds)-1]
	total := fixed + floats.Dot(sds, sds)
	out[0], out[1] = fixed/total, 1-sigma*sigma/total
}

// likelihood is the normal log density of the rows, given the random intercepts.
func (d *design) likelihood() infer.LogLik {
	eta, dEta := make([]float64, d.part.Rows), make([]float64, d.part.Rows)
	return func(theta, grad []float64) float64 {
		d.part.Predict(theta, eta)
		clear(dEta)
		n, precision, squares := float64(len(d.density)), math.Exp(-2*theta[d.logSigma]), 0.0
		for i, row := range d.part.Row {
			e := d.density[i] - eta[row]
			squares += precision * e * e
			dEta[row] += precision * e
		}
		d.part.AddGradient(dEta, grad)
		grad[d.logSigma] += squares - n
		return -squares/2 - n*(theta[d.logSigma]+math.Log(2*math.Pi)/2)
	}
}

// prepareBayes starts the chains near the REML fit. The priors are vague in
// the data's own units, since no fixed scale suits both fish per m² and per hectare.
func (d *design) prepareBayes(lmm *mixed, best solution) {
	const vague = 10
	start := lmm.theta(best)
	n, logSigma := float64(len(d.density)), start[d.logSigma]
	size := vague * max(floats.Norm(d.density, 2)/math.Sqrt(n), math.Exp(logSigma))
	for j := range d.part.Terms {
		// Each coefficient can move the mean by size, in the way that the others cannot.
		d.model.SetPrior(j, infer.Normal(0, size*math.Sqrt(n)*floats.Norm(lmm.toTerms.RawRowView(j), 2)))
	}
	for _, g := range d.part.Groups {
		d.model.SetPrior(g.LogSD, infer.UniformSD(0, size))
		start[g.LogSD] = max(start[g.LogSD], logSigma-2)
	}
	d.model.SetPrior(d.logSigma, infer.UniformSD(0, size))
	d.model.SetStart(slices.Clone(start))
	d.part.Scale = math.Exp(logSigma)
	d.model.Likelihood = d.likelihood
}
