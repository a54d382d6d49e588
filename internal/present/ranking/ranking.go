// Package ranking compares fits to the same data by Akaike's criterion, and
// averages their derived values (Burnham & Anderson 2002, ch. 2 and 4).
package ranking

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Fit is a result with the name by which it is ranked.
type Fit struct {
	Name string
	*estimate.Result
}

// Model is a fit's place in a ranking.
type Model struct {
	Fit        string  `json:"fit"`
	Model      string  `json:"model"`
	Parameters int     `json:"parameters"`
	LogLik     float64 `json:"loglik"`
	AIC        float64 `json:"aic"`
	// AICc is nil if the sample size is unknown, or too small.
	AICc *float64 `json:"aicc"`
	// QAIC and QAICc are nil without a ĉ.
	QAIC  *float64 `json:"qaic,omitempty"`
	QAICc *float64 `json:"qaicc,omitempty"`
	// Delta and Weight go by the ranking's criterion.
	Delta  float64 `json:"delta"`
	Weight float64 `json:"weight"`

	// Result is the fit itself.
	Result *estimate.Result `json:"-"`
	score  float64
}

// Ranking is a set of models, best first.
type Ranking struct {
	// Criterion is aicc, qaicc, aic or qaic.
	Criterion  string   `json:"criterion"`
	CHat       float64  `json:"c_hat"`
	SampleSize *float64 `json:"sample_size"`
	Models     []Model  `json:"models"`
	// Derived are the values that all the models give, averaged by their weights.
	Derived  []estimate.Value `json:"derived"`
	Notes    []string         `json:"notes,omitempty"`
	Warnings []string         `json:"warnings"`
}

// New ranks fits. A cHat of 0 stands for none. It refuses fits that cannot be compared.
func New(fits []Fit, cHat float64) (*Ranking, error) {
	if cHat != 0 && !(cHat >= 1 && !math.IsInf(cHat, 0)) {
		return nil, fault.Keyf("c_hat", "%g is not a number of 1 or more; an estimate below 1 is taken as 1, so leave it out", cHat)
	}
	r := &Ranking{Criterion: "aicc", CHat: max(cHat, 1), Warnings: []string{}}
	for i, f := range fits {
		if err := f.check(); err != nil {
			return nil, err
		}
		for _, earlier := range fits[:i] {
			if err := checkPair(earlier, f); err != nil {
				return nil, err
			}
		}
	}
	n := r.sampleSize(fits)
	for _, f := range fits {
		m := Model{Fit: f.Name, Model: f.Model, Parameters: f.parameters(), LogLik: f.LogLik, AIC: f.AIC, Result: f.Result}
		k := float64(m.Parameters)
		quasi, correction := 2*k-2*f.LogLik/r.CHat, 0.0
		if cHat != 0 {
			m.QAIC = &quasi
		}
		if n > 0 {
			correction = 2 * k * (k + 1) / (n - k - 1)
			if m.AICc = new(f.AIC + correction); cHat != 0 {
				m.QAICc = new(quasi + correction)
			}
		}
		m.score = quasi + correction
		r.Models = append(r.Models, m)
	}
	if cHat != 0 {
		r.Criterion = "q" + r.Criterion
	}
	r.weigh()
	r.average()
	return r, nil
}

func (f Fit) parameters() int { return int(math.Round(f.AIC/2 + f.LogLik)) }

func (f Fit) check() error {
	switch {
	case f.Method == "bayes":
		return fault.Inputf("%s is a Bayesian fit, which has no maximum likelihood and so no AICc; fit it again with --method ml", f.Name)
	case math.IsNaN(f.AIC + f.LogLik):
		return fault.Inputf("%s (model %s, method %s) has no likelihood, so it cannot be ranked; leave it out", f.Name, f.Model, f.Method)
	case !f.Converged:
		return fault.Inputf("%s did not converge, so its likelihood is not its maximum; leave it out, or fit it again with more --starts", f.Name)
	}
	return nil
}

func checkPair(a, b Fit) error {
	described := a.Likelihood != "" && b.Likelihood != ""
	switch {
	case described && a.Likelihood != b.Likelihood:
		return fault.Inputf("the likelihoods of %s and %s cannot be compared: the first is of %s, and the second of %s; rank each kind by itself", a.Name, b.Name, a.Likelihood, b.Likelihood)
	case !described && a.Model != b.Model:
		return fault.Inputf("the likelihoods of %s and %s cannot be compared, as they are of different models, %s and %s; rank each kind by itself", a.Name, b.Name, a.Model, b.Model)
	case described && (a.DataChecksum != b.DataChecksum || a.SampleSize != b.SampleSize):
		return fault.Inputf("%s and %s were fitted to different data, so their likelihoods cannot be compared; fit both to the same rows, with the same --where", a.Name, b.Name)
	case a.Method != b.Method || a.Method == "reml" && !slices.Equal(a.fixedEffects(), b.fixedEffects()):
		return fault.Inputf("the likelihoods of %s and %s cannot be compared: REML compares only with REML, and with the same fixed effects; fit both with --method ml", a.Name, b.Name)
	}
	return nil
}

func (f Fit) fixedEffects() (terms []string) {
	for _, v := range f.Coefficients {
		if !strings.HasPrefix(v.Term, "log_sd(") {
			terms = append(terms, v.Part+" "+v.Term)
		}
	}
	slices.Sort(terms)
	return terms
}

// sampleSize returns 0, and changes the criterion, if AICc cannot be had for every fit.
func (r *Ranking) sampleSize(fits []Fit) float64 {
	var unsized, large []string
	for _, f := range fits {
		if f.SampleSize == 0 {
			unsized = append(unsized, f.Name)
		} else if f.SampleSize <= float64(f.parameters()+1) {
			large = append(large, f.Name)
		}
	}
	if unsized != nil {
		r.Criterion = "aic"
		r.warnf("ranked by AIC, not AICc, as an earlier version saved these without their sample size: %s. "+
			"Nor can it be checked that they were fitted to the same rows; fit them again to be sure", fault.List(unsized, 6))
		return 0
	}
	if r.SampleSize = &fits[0].SampleSize; large != nil {
		r.Criterion = "aic"
		r.warnf("ranked by AIC, which favours large models: AICc needs a sample size above the parameters plus 1, and %g is too small for %s", *r.SampleSize, fault.List(large, 6))
		return 0
	}
	return *r.SampleSize
}

func (r *Ranking) weigh() {
	slices.SortStableFunc(r.Models, func(a, b Model) int { return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.Fit, b.Fit)) })
	total := 0.0
	for i := range r.Models {
		m := &r.Models[i]
		m.Delta = m.score - r.Models[0].score
		total += math.Exp(-m.Delta / 2)
	}
	for i := range r.Models {
		r.Models[i].Weight = math.Exp(-r.Models[i].Delta/2) / total
	}
	for _, c := range r.Models[0].Result.Checks {
		if c.P < 0.001 && c.CHat > 1.1 && r.CHat == 1 {
			r.warnf("the best model, %s, fails the check %s (c-hat %.2f), and the ranking then favours models that are too large; see --c-hat", r.Models[0].Fit, c.Name, c.CHat)
			break
		}
	}
}

func (r *Ranking) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
