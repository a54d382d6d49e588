package estimate

import (
	"encoding/json"
	"math"
)

type resultJSON struct {
	Model        string   `json:"model"`
	Method       string   `json:"method"`
	Converged    bool     `json:"converged"`
	LogLik       *float64 `json:"loglik"`
	AIC          *float64 `json:"aic"`
	SampleSize   float64  `json:"sample_size,omitempty"`
	Likelihood   string   `json:"likelihood,omitempty"`
	DataChecksum string   `json:"data_checksum,omitempty"`
	Coefficients []Value  `json:"coefficients"`
	Derived      []Value  `json:"derived"`
	Checks       []Check  `json:"checks,omitempty"`
	Notes        []string `json:"notes,omitempty"`
	Warnings     []string `json:"warnings"`
	Newick       string   `json:"newick,omitempty"`
}

type checkJSON struct {
	Name      string   `json:"name"`
	Statistic *float64 `json:"statistic"`
	DF        *float64 `json:"df"`
	P         *float64 `json:"p"`
	CHat      *float64 `json:"c_hat"`
}

type valueJSON struct {
	Part     string   `json:"part"`
	Term     string   `json:"term"`
	Estimate *float64 `json:"estimate"`
	SE       *float64 `json:"se"`
	Lower    *float64 `json:"lower"`
	Upper    *float64 `json:"upper"`
	Flag     Flag     `json:"flag,omitempty"`
	RHat     *float64 `json:"rhat,omitempty"`
	ESS      *float64 `json:"ess,omitempty"`
}

// MarshalJSON writes null for a number that is not finite, and [] for an empty list.
func (r Result) MarshalJSON() ([]byte, error) {
	return json.Marshal(resultJSON{
		r.Model, r.Method, r.Converged, nullable(r.LogLik), nullable(r.AIC), r.SampleSize, r.Likelihood, r.DataChecksum,
		list(r.Coefficients), list(r.Derived), r.Checks, r.Notes, list(r.Warnings), r.Newick,
	})
}

// UnmarshalJSON reads a number that is null or absent as NaN.
func (r *Result) UnmarshalJSON(text []byte) error {
	var j resultJSON
	if err := json.Unmarshal(text, &j); err != nil {
		return err
	}
	*r = Result{
		Model: j.Model, Method: j.Method, Converged: j.Converged, LogLik: orNaN(j.LogLik), AIC: orNaN(j.AIC),
		SampleSize: j.SampleSize, Likelihood: j.Likelihood, DataChecksum: j.DataChecksum,
		Coefficients: j.Coefficients, Derived: j.Derived, Checks: j.Checks, Notes: j.Notes, Warnings: j.Warnings, Newick: j.Newick,
	}
	return nil
}

// MarshalJSON writes null for a number that is not finite.
func (v Value) MarshalJSON() ([]byte, error) {
	j := valueJSON{v.Part, v.Term, nullable(v.Estimate), nullable(v.SE), nullable(v.Lower), nullable(v.Upper), v.Flag, nil, nil}
	if v.ESS > 0 {
		j.RHat, j.ESS = nullable(v.RHat), nullable(v.ESS)
	}
	return json.Marshal(j)
}

// UnmarshalJSON reads a number that is null or absent as NaN.
func (v *Value) UnmarshalJSON(text []byte) error {
	var j valueJSON
	if err := json.Unmarshal(text, &j); err != nil {
		return err
	}
	*v = Value{j.Part, j.Term, orNaN(j.Estimate), orNaN(j.SE), orNaN(j.Lower), orNaN(j.Upper), j.Flag, 0, 0}
	if j.Flag == Infinite {
		v.Estimate, v.Upper = math.Inf(1), math.Inf(1)
	}
	if j.ESS != nil {
		v.RHat, v.ESS = orNaN(j.RHat), *j.ESS
	}
	return nil
}

// MarshalJSON writes null for a number that is not finite.
func (c Check) MarshalJSON() ([]byte, error) {
	return json.Marshal(checkJSON{c.Name, nullable(c.Statistic), nullable(c.DF), nullable(c.P), nullable(c.CHat)})
}

// UnmarshalJSON reads a number that is null or absent as NaN.
func (c *Check) UnmarshalJSON(text []byte) error {
	var j checkJSON
	if err := json.Unmarshal(text, &j); err != nil {
		return err
	}
	*c = Check{j.Name, orNaN(j.Statistic), orNaN(j.DF), orNaN(j.P), orNaN(j.CHat)}
	return nil
}

func nullable(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
