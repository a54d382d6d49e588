package experiments

import (
	"github.com/troutsim/troutsim/experiments/internal/flat"
)

// Summary is the result of a study. A number that does not exist is NaN, and null in JSON.
type Summary struct {
	Title       string        `json:"title,omitempty"`
	Replicates  int           `json:"replicates"`
	Seed        uint64        `json:"seed"`
	Performance []Performance `json:"performance"`
	// Differences set each later design against the first.
	Differences []Difference `json:"differences"`
	Problems    []Problem    `json:"problems"`
	// Costs, by design, and Frontier are there if the scenario has prices in [cost].
	Costs    []Cost    `json:"costs,omitempty"`
	Frontier *Frontier `json:"frontier,omitempty"`
	// Outcomes are there if [study.outcomes] asks for them, or nothing is fitted. OutcomesOf says
	// which censuses they are of, and Ranking orders the designs by one of them.
	Outcomes   []Outcome `json:"outcomes,omitempty"`
	OutcomesOf string    `json:"outcomes_of,omitempty"`
	Ranking    []Rank    `json:"ranking,omitempty"`
	// Monitoring is there if a fit has a before-after, control-impact term.
	Monitoring []Monitoring `json:"monitoring,omitempty"`
	// Causes, Explanations and Remedies are there if the run was asked to explain.
	Causes       []Cause       `json:"causes,omitzero"`
	Explanations []Explanation `json:"explanations,omitzero"`
	Remedies     []Remedy      `json:"remedies,omitzero"`
	// Assumptions are those of the fits that the world breaks. They are suspects, and not findings.
	Assumptions []Assumption `json:"broken_assumptions"`
	Warnings    []string     `json:"warnings"`

	outcomes *outcomeTally // for the report's figures
}

// Measure is a performance measure with its Monte Carlo standard error.
type Measure struct {
	Value float64 `json:""`
	MCSE  float64 `json:"_mcse"`
}

// Performance says how well one fit estimates one quantity in one design, by
// the measures of Morris, White & Crowther (2019).
type Performance struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	Part   string `json:"part"`
	Term   string `json:"term"`
	// Truth is "generating" or "realised". It is "none" for a term that was
	// asked for and has no true value, and for a fit that gave nothing.
	Truth string `json:"truth"`
	// Fitted replicates gave a usable estimate, and the Failed ones did not.
	Fitted int `json:"fitted"`
	Failed int `json:"failed"`
	// Boundary counts the replicates in which the estimate had no interval.
	Boundary int `json:"boundary"`

	MeanTruth    float64 `json:"mean_truth"`
	MeanEstimate float64 `json:"mean_estimate"`
	Bias         Measure `json:"bias"`
	// RelativeBias is a share of the truth, not a percentage.
	RelativeBias Measure `json:"relative_bias"`
	// EmpiricalSE is the SD of the errors, and ModelSE the root mean square of the fits' standard errors.
	EmpiricalSE Measure `json:"empirical_se"`
	ModelSE     Measure `json:"model_se"`
	RMSE        Measure `json:"rmse"`
	// Coverage and Width are those of the 95% intervals.
	Coverage Measure `json:"coverage"`
	Width    Measure `json:"width"`
	// Power is the share of intervals that exclude 0 or, for λ, 1.
	Power Measure `json:"power"`
}

// Difference is a design's performance less that of the reference design,
// over the replicates that both fitted. Its errors are paired by replicate.
type Difference struct {
	Design    string  `json:"design"`
	Reference string  `json:"reference"`
	Fit       string  `json:"fit"`
	Part      string  `json:"part"`
	Term      string  `json:"term"`
	Pairs     int     `json:"pairs"`
	Bias      Measure `json:"bias"`
	RMSE      Measure `json:"rmse"`
	Coverage  Measure `json:"coverage"`
	Width     Measure `json:"width"`
	Power     Measure `json:"power"`
}

// Problem is something that went wrong in some replicates.
type Problem struct {
	Design string `json:"design"`
	// Fit is empty if the problem is the world's.
	Fit string `json:"fit"`
	// Kind is "extinct", "failed", "not_converged" or "warning".
	Kind string `json:"kind"`
	// Replicates counts those that had it, and First is the first of them.
	Replicates int `json:"replicates"`
	First      int `json:"first"`
	// Message is that of the first. The others may differ in their numbers.
	Message string `json:"message"`
}

// Assumption says, in a sentence, how a design's world breaks an assumption of a fit.
type Assumption struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	Text   string `json:"text"`
}

// MarshalJSON writes the row under the names of the performance table's columns.
func (p Performance) MarshalJSON() ([]byte, error) { return flat.JSON(p) }

// MarshalJSON writes the row under the names of the differences table's columns.
func (d Difference) MarshalJSON() ([]byte, error) { return flat.JSON(d) }
