package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/count"
	"github.com/troutsim/troutsim/internal/read/daily"
	"github.com/troutsim/troutsim/internal/read/reaches"
	"github.com/troutsim/troutsim/network"
)

// BenchmarkScaling takes each kind of user's file from text to what a command
// needs of it, at 20,000 rows and at 200,000, and reports the ratios of the costs.
func BenchmarkScaling(b *testing.B) {
	fit := func(model estimate.Estimator, counts dataset.CountOptions) func(string) error {
		return func(path string) error {
			data, err := dataset.Open(path, dataset.ReadOptions{Counts: counts})
			if err == nil {
				_, err = model.Fit(b.Context(), data)
			}
			return err
		}
	}
	record := func(path string) error {
		data, err := dataset.Gather("", daily.Files(path, ""), dataset.ReadOptions{})
		if err == nil {
			_, err = daily.Table(data, dataset.ReadOptions{})
		}
		return err
	}
	cut := func(path string) error {
		sites, err := reaches.Read(path, dataset.ReadOptions{})
		if err == nil {
			_, err = network.New(network.Options{CutM: 50, HeadwaterKm2: 1}, sites)
		}
		return err
	}
	for _, c := range []struct {
		file, head, tail string
		row              func(i int) string
		work             func(path string) error
	}{
		{"wide.csv", "site,pass1,pass2,pass3\n", "", func(i int) string { return fmt.Sprintf("s%d,%d,%d,%d\n", i, 12+i%9, 4+i%5, i%3) },
			fit(&count.NMix{}, dataset.CountOptions{})},
		{"fish.csv", "site,pass,length_mm\n", "", func(i int) string { return fmt.Sprintf("s%d,%d,%d\n", i/20, 1+i%20/12+i%20/17, 50+i%101) },
			fit(&count.Depletion{}, dataset.CountOptions{PerFish: true, StageFromMM: map[string]float64{"adult": 100}})},
		{"tags.csv", "tag,occasion\n", "", func(i int) string { return fmt.Sprintf("989.%012d,%d\n", 1001+i/2, 1+i/2%7+i%2*(i%3)) },
			fit(&cjs.Model{}, dataset.CountOptions{})},
		{"histories.inp", "", "", func(i int) string { return fmt.Sprintf("/* %d */ %06b 1;\n", i, 1+i%63) }, fit(&cjs.Model{}, dataset.CountOptions{})},
		{"logger.csv", `"Date Time, GMT-04:00","Temp, °F"` + "\n", "", func(i int) string {
			return fmt.Sprintf("%s,%.3f\n", time.Unix(1e9+900*int64(i), 0).UTC().Format("01/02/06 03:04:05 PM"), 40+float64(i%977)/50)
		}, record},
		{"edges.csv", "child,parent,length_m\n", "", func(i int) string { return fmt.Sprintf("n%d,%d,100\n", i, (i+1)/2) }, cut},
		{"lines.geojson", `{"features":[`, "{}]}", func(i int) string {
			return fmt.Sprintf(`{"properties":{"COMID":%d,"toCOMID":%d,"LENGTHKM":0.1},"geometry":{"type":"LineString","coordinates":[[1,2],[1,3]]}},`, i+1, i)
		}, cut},
	} {
		b.Run(c.file, func(b *testing.B) {
			var seconds, bytes [2]float64
			for b.Loop() {
				for size, rows := range []int{20_000, 200_000} {
					var text strings.Builder
					for i := range rows {
						text.WriteString(c.row(i))
					}
					path := filepath.Join(b.TempDir(), c.file)
					if err := os.WriteFile(path, []byte(c.head+text.String()+c.tail), 0o666); err != nil {
						b.Fatal(err)
					}
					var before, after runtime.MemStats
					runtime.GC()
					runtime.ReadMemStats(&before)
					start := time.Now()
					if err := c.work(path); err != nil {
						b.Fatal(err)
					}
					seconds[size] += time.Since(start).Seconds()
					runtime.ReadMemStats(&after)
					bytes[size] += float64(after.TotalAlloc - before.TotalAlloc)
				}
			}
			b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
			b.ReportMetric(bytes[1]/bytes[0], "allocation-ratio")
			b.ReportMetric(seconds[1]/float64(b.N), "s/200k-rows")
		})
	}
}
