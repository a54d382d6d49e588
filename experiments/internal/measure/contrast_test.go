package measure

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Over many studies, a share's stated error must be its real scatter.
func TestAShareHasItsStatedError(t *testing.T) {
	const studies, replicates = 2000, 50
	random := rand.New(rand.NewPCG(1, 2))
	var shares, errors Mean
	for range studies {
		var c Contrast
		for range replicates {
			var changed, first Replicate
			shared := random.NormFloat64()
			first.Add(Estimate{Value: 14 + shared, Truth: 10})
			changed.Add(Estimate{Value: 22 + 2*shared + random.NormFloat64(), Truth: 20})
			c.Add(&changed, &first, false)
		}
		_, _, share := c.Get(true) // from 40% of one truth to 10% of the other
		shares.Add(share.Value)
		errors.Add(share.MCSE)
	}
	scatter := shares.Get().MCSE * math.Sqrt(studies)
	if math.Abs(shares.Get().Value-0.75) > scatter/10 || math.Abs(errors.Get().Value/scatter-1) > 3.5/math.Sqrt(2*studies) {
		t.Errorf("the share is %v with a stated error of %v, and a scatter of %v", shares.Get(), errors.Get(), scatter)
	}
}
