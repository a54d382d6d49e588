package formula

import (
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func FuzzCoefficientName(f *testing.F) {
	f.Add("stageyoy:scale(log(flow_ratio), 0, 2):I(x > 0)TRUE")
	f.Add("):(`a")
	f.Fuzz(func(t *testing.T, name string) {
		for _, piece := range Pieces(name) {
			if e, err := ParsePiece(piece); err != nil && !fault.IsInput(err) || err == nil && e == nil {
				t.Errorf("%q gives %v, %v", piece, e, err)
			}
		}
	})
}
