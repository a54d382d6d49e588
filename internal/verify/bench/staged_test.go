//go:build unix

package bench

import (
	"strconv"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/staged"
)

const stagedCase = "../../../estimate/staged/testdata/ricker"

var stagedRicker = staged.Model{
	Abundance:     "~ elevation",
	SurvivalYOY:   "~ fall_temp + spring_temp",
	SurvivalAdult: "~ fall_precip + winter_precip + spring_precip + elevation",
	Recruitment:   "~ fall_precip + winter_precip + winter_temp + spring_temp + elevation",
	Detection:     "~ stage + day + width",
}

// BenchmarkStagedML is the whole fit: the search, standard errors and 2,160 abundances.
func BenchmarkStagedML(b *testing.B) { timeFit(b, stagedRicker, openRead(b, stagedCase)) }

// BenchmarkStagedJAGS starts JAGS at our estimates.
func BenchmarkStagedJAGS(b *testing.B) {
	peer := needShared(b, "peers/staged.jags")
	needR(b, "rjags", "posterior")
	model := stagedRicker
	model.Method, model.Draws = "bayes", 250
	result, seconds := timeFit(b, model, openRead(b, stagedCase))
	dir := b.TempDir()
	args := []string{"testdata/staged.R", stagedCase, peer, dir + "/abundance.csv"}
	for _, c := range result.Coefficients {
		args = append(args, strconv.FormatFloat(c.Estimate, 'g', -1, 64))
	}
	for _, t := range result.Tables {
		if err := dataset.WriteTable(dir+"/"+t.Name()+".csv", t); err != nil {
			b.Fatal(err)
		}
	}
	jags := runR(b, 3, args...)
	// So short a chain cannot measure its own mixing. The reference case's long
	// run can, and had 451 effective draws in 30,000: JAGS gets the better of the two.
	jags[1] = max(jags[1], jags[2]*451/30000)
	reportAgainstJAGS(b, result, seconds, jags)
}
