package infer

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/troutsim/troutsim/estimate"
)

// Basis is what a likelihood is the probability of. Two fits can be ranked only if they share it.
type Basis struct {
	// Likelihood says in words what is explained, and what is taken as given.
	Likelihood string
	// SampleSize is that of AICc.
	SampleSize float64
	// Records counts the observations of each kind, such as the fish with each capture history.
	Records map[string]float64
}

// Describe writes the basis into a result that has a likelihood.
func (b Basis) Describe(r *estimate.Result) {
	if !finite(r.LogLik) {
		return
	}
	hash := sha256.New()
	for _, record := range slices.Sorted(maps.Keys(b.Records)) {
		fmt.Fprintf(hash, "%q %.12g\n", record, b.Records[record])
	}
	r.Likelihood, r.SampleSize, r.DataChecksum = b.Likelihood, b.SampleSize, fmt.Sprintf("%.8x", hash.Sum(nil))
}
