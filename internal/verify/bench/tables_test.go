package bench

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

// captureTable has six columns, and a tag for every three rows.
func captureTable(rows int) *dataset.Table {
	tags, sites := make([]string, rows), make([]string, rows)
	occasions, lengths := make([]float64, rows), make([]float64, rows)
	dates := make([]dataset.Date, rows)
	for i := range rows {
		tags[i], sites[i] = fmt.Sprintf("3DD.%010X", i/3), fmt.Sprint("s", i%500)
		occasions[i], lengths[i], dates[i] = float64(i%40), float64(600+i%1900)/10, dataset.Date(12_000+90*(i%40))
	}
	return dataset.NewTable("captures", dataset.TextColumn("tag", tags), dataset.TextColumn("site", sites),
		dataset.IntegerColumn("occasion", occasions), dataset.DateColumn("date", dates),
		dataset.NumberColumn("length_mm", lengths), dataset.BoolColumn("removed", make([]bool, rows)))
}

// BenchmarkTables writes and reads tables of two sizes, to show that the cost
// of a cell does not grow. The peer is encoding/csv, which only splits the text.
func BenchmarkTables(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		table, base := captureTable(rows), filepath.Join(b.TempDir(), "captures.")
		measure := func(name string, work func() error) {
			b.Run(fmt.Sprintf("%s/rows=%d", name, rows), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := work(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows*len(table.Columns())), "ns/cell")
			})
		}
		for _, format := range []string{"arrow", "csv"} {
			if err := dataset.WriteTable(base+format, table); err != nil {
				b.Fatal(err)
			}
			measure("write-"+format, func() error { return dataset.WriteTable(base+format, table) })
			measure("read-"+format, func() error {
				_, err := dataset.ReadTable(base+format, dataset.ReadOptions{})
				return err
			})
		}
		measure("peer-csv", func() error {
			f, err := os.Open(base + "csv")
			if err != nil {
				return err
			}
			defer f.Close()
			_, err = csv.NewReader(f).ReadAll()
			return err
		})
	}
}
