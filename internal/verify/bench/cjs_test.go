//go:build unix

package bench

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/troutsim/troutsim/estimate/cjs"
)

const cjsDailyCase = "../../../estimate/cjs/testdata/daily"

var cjsDaily = cjs.Model{
	Daily:     "~ scale(temp_max_c, 10, 6.5) * scale(log(flow_m3s), -1.8, 1.1)",
	Detection: "~ 1 + (1 | occasion)",
}

// BenchmarkCJSDailyTMB compares the CPU time of a fit with standard errors. Both
// sides start from files already read, and TMB from a compiled model and an m-array.
func BenchmarkCJSDailyTMB(b *testing.B) {
	peer := runCJSPeer(b, "tmb", 2, "TMB")
	result, seconds := timeFit(b, cjsDaily, openRead(b, cjsDailyCase))
	if math.Abs(result.LogLik-peer[1]) > 0.01 {
		b.Fatalf("log-likelihood %v, TMB's %v", result.LogLik, peer[1])
	}
	b.ReportMetric(peer[0], "tmb-cpu-s")
	b.ReportMetric(peer[0]/seconds, "x-tmb")
}

func BenchmarkCJSDailyJAGS(b *testing.B) {
	peer := runCJSPeer(b, "jags", 3, "rjags", "posterior")
	model := cjsDaily
	model.Method = "bayes"
	result, seconds := timeFit(b, model, openRead(b, cjsDailyCase))
	reportAgainstJAGS(b, result, seconds, peer)
}

// BenchmarkCJSField fits a west-brook survey of the size of Childress et al.'s
// (2019): with a study's plain model, their field model, and length in the daily rate.
func BenchmarkCJSField(b *testing.B) {
	const (
		daily     = "~ stream * stage * scale(temp_max_c, 10, 6.5) * log(flow_ratio)"
		length    = "stream:stage:scale(length_mm, 100, 30)"
		detection = "~ stream * (log(flow_ratio) + scale(length_mm, 100, 30)) + passes + (1 | stream:occasion)"
	)
	data := westBrookSurvey(b, "time.years=14")
	captures, err := data.Table("captures")
	if err != nil {
		b.Fatal(err)
	}
	tags, err := captures.Factor("tag")
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name  string
		model cjs.Model
	}{
		{"plain", cjs.Model{Survival: "~ stream * stage", Intervals: "years"}},
		{"paper", cjs.Model{Daily: daily, Survival: length, Detection: detection}},
		{"daily-length", cjs.Model{Daily: daily + " + " + length, Detection: detection}},
	} {
		b.Run(c.name, func(b *testing.B) {
			timeFit(b, c.model, data)
			b.ReportMetric(float64(len(tags.Levels)), "tags")
		})
	}
}

// runCJSPeer returns the n figures that testdata/cjs_daily.R prints for a peer.
func runCJSPeer(b *testing.B, peer string, n int, packages ...string) []float64 {
	peers := needShared(b, "peers")
	needR(b, packages...)
	cache, err := os.UserCacheDir() // TMB takes a minute to compile
	if cache = filepath.Join(cache, "troutsim-bench"); err != nil || os.MkdirAll(cache, 0o750) != nil {
		cache = b.TempDir()
	}
	return runR(b, n, "testdata/cjs_daily.R", peer, cjsDailyCase, peers, cache)
}
