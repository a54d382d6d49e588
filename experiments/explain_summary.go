package experiments

import "github.com/troutsim/troutsim/experiments/internal/flat"

// Cause is what switching off one suspect does to the bias of one quantity. Its errors are paired by replicate.
type Cause struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	Part   string `json:"part"`
	Term   string `json:"term"`
	// Cause is the scenario's key or, for a variable of a rate, the rate's key and then the variable.
	Cause string `json:"cause"`
	// Change is the bias with it off, less the bias with it on. RelativeChange is the same of
	// the relative bias, where that means something.
	Change         Measure `json:"change"`
	RelativeChange Measure `json:"relative_change"`
	// Share is the part of the bias that goes with it: of the relative bias, if there is one.
	// It is negative for what hides a bias, and NaN where there is no clear bias to share out.
	Share Measure `json:"share"`
	// Verdict is "found", "cleared", "unclear" or "not_measured".
	Verdict string `json:"verdict"`
	// Pairs counts the replicates that were fitted both ways. Failure says why the first of the others was not.
	Pairs   int    `json:"pairs"`
	Failure string `json:"failure"`
	// Coverage is that with it off, and CatchRatio the fish then caught over those caught with it on.
	Coverage   float64 `json:"coverage"`
	CatchRatio float64 `json:"catch_ratio"`
	// Text says what the suspect is, and SwitchedOff how the world was changed.
	Text        string `json:"text"`
	SwitchedOff string `json:"switched_off"`
}

// Explanation is what switching off all of a fit's suspects does to the bias of one quantity.
type Explanation struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	Part   string `json:"part"`
	Term   string `json:"term"`
	// Truth is as in [Performance], or "undisturbed" for a coefficient that has a
	// generating value only once the suspects are off, and is held against that.
	Truth        string  `json:"truth"`
	Bias         Measure `json:"bias"`
	RelativeBias Measure `json:"relative_bias"`
	// Verdict is "biased", or "no_clear_bias" if it is too small to matter or to be sure of.
	Verdict string `json:"verdict"`
	// Change and the fields after it are as in [Cause].
	Change         Measure `json:"change"`
	RelativeChange Measure `json:"relative_change"`
	Share          Measure `json:"share"`
	// Unexplained is the bias that is left.
	Unexplained         Measure `json:"unexplained"`
	RelativeUnexplained Measure `json:"relative_unexplained"`
	Pairs               int     `json:"pairs"`
	Failure             string  `json:"failure"`
	Coverage            float64 `json:"coverage"`
	CatchRatio          float64 `json:"catch_ratio"`
	SwitchedOff         string  `json:"switched_off"`
}

// Remedy is what another formula, or another option, does to a bias when it is fitted to the same surveys.
type Remedy struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	Part   string `json:"part"`
	Term   string `json:"term"`
	// Option is the key of the fit that is given Value.
	Option string `json:"option"`
	Value  string `json:"value"`
	// Bias, RelativeBias and Coverage are those with the remedy. Change and Share are as in [Cause].
	Bias         Measure `json:"bias"`
	RelativeBias Measure `json:"relative_bias"`
	Coverage     float64 `json:"coverage"`
	Change       Measure `json:"change"`
	Share        Measure `json:"share"`
	Pairs        int     `json:"pairs"`
	// Verdict is "mends" if it clearly leaves under half of the bias, "helps" if it clearly leaves under four fifths, or else "no".
	Verdict string `json:"verdict"`
}

// MarshalJSON writes the row under the names of the causes table's columns.
func (c Cause) MarshalJSON() ([]byte, error) { return flat.JSON(c) }

// MarshalJSON writes the row under the names of the explanations table's columns.
func (e Explanation) MarshalJSON() ([]byte, error) { return flat.JSON(e) }

// MarshalJSON writes the row under the names of the remedies table's columns.
func (r Remedy) MarshalJSON() ([]byte, error) { return flat.JSON(r) }
