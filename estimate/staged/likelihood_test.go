package staged

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

func TestRisingCatchesStopTheSearchAndAreNamed(t *testing.T) {
	counts := "site,occasion,stage,pass,count\n"
	for _, visit := range []string{"a,1,yoy", "a,1,adult", "a,2,yoy", "a,2,adult", "a,3,yoy", "a,3,adult"} {
		counts += visit + ",1,1\n" + visit + ",2,2\n" + visit + ",3,4\n"
	}
	result, err := Model{Density: "none"}.Fit(t.Context(), fittest.Files(t, "counts", counts))
	if err != nil {
		t.Fatal(err)
	}
	capture := fittest.Value(t, result, "capture_probability", "all")
	if capture.Estimate < logistic(leastCapture)*0.99 || !math.IsNaN(capture.SE) || !fittest.Warns(result, "runs towards 0") {
		t.Errorf("capture probability is %+v, with warnings %q", capture, result.Warnings)
	}
}
