package main

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/pooled"
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/read/daily"
)

func init() { register(newCapacityCommand) }

// capacityInputs are the tables that the command reads, each with the help of its flag.
var capacityInputs = [][2]string{
	{"cells", "habitat cells: site, cell, flow_m3s, area_m2, depth_m, velocity_m_s, substrate, cover"},
	{"suitability", "suitability curves: stage, variable, value, suitability"},
	{"usable_area", "ready curves, in place of cells and suitability: site, stage, flow_m3s, usable_area_m2"},
	{"flow", "daily flows: site, date, flow_m3s; or a gauge's own download"},
	{"lengths", "lengths: site, year, stage, length_mm"},
	{"sites", "sites, for capacity per hectare: site, area_m2"},
}

func newCapacityCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "capacity [DIR]",
		Short: "Usable area and carrying capacity, from measured habitat, flows and lengths",
		Long: `Work out usable area against flow, and each summer's carrying capacity by site and
stage (Ayllón et al. 2012). Nothing is simulated.

DIR holds the tables cells and suitability, or usable_area; flow; lengths; and
sites, if you like. A flag gives any of them from elsewhere. See docs/models/capacity.md.`,
		Example: `  troutsim capacity examples/capacity
  troutsim capacity --usable-area curves.csv --flow gauge.csv --lengths lengths.csv --out result`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			return arguments("DIR")(cmd, args)
		},
	}
	cmd.Flags().SortFlags = false
	paths := make([]string, len(capacityInputs))
	for i, table := range capacityInputs {
		cmd.Flags().StringVar(&paths[i], strings.ReplaceAll(table[0], "_", "-"), "", "a `FILE` of "+table[1])
	}
	var options habitat.CapacityOptions
	addOptionFlags(cmd, &options)
	var read dataset.ReadOptions
	addReadFlags(cmd, &read)
	addZoneFlag(cmd, &read)
	asJSON := addJSONFlag(cmd)
	out := cmd.Flags().String("out", "", "a new or empty folder, `DIR`, in which to save capacity.csv, usable_area.csv and result.json")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		data, err := gatherCapacityInputs(cmp.Or(args...), paths, read)
		if err != nil {
			return err
		}
		report, err := habitat.WorkOutCapacity(data, options)
		if err != nil {
			return blameFlag(cmd, err)
		}
		if lengths, _ := data.Optional("lengths"); lengths != nil {
			report.Warnings = append(report.Warnings, pooled.Lengths(lengths)...)
		}
		if cmd.Flags().Changed("out") {
			if err := saveCapacity(*out, report); err != nil {
				return err
			}
		}
		if !*asJSON {
			return writeCapacity(cmd.OutOrStdout(), report)
		}
		warn(cmd, report.Warnings...)
		return writeJSON(cmd.OutOrStdout(), capacityJSON(report))
	}
	return cmd
}

func gatherCapacityInputs(dir string, paths []string, read dataset.ReadOptions) (*dataset.Dataset, error) {
	files := map[string]string{}
	for i, path := range paths {
		if path != "" {
			files[capacityInputs[i][0]] = path
		}
	}
	if dir == "" && len(files) == 0 {
		return nil, fault.Inputf("give a folder of tables, or their files by flag; see troutsim capacity --help")
	}
	return daily.GatherFlows(dir, files, read)
}

func saveCapacity(dir string, report *habitat.CapacityReport) error {
	folder, err := atomicfs.NewFolder(dir)
	if err != nil {
		return err
	}
	defer folder.Abort()
	for _, t := range []*dataset.Table{report.UsableArea, report.Capacity} {
		if t != nil {
			err = errors.Join(err, dataset.WriteTable(folder.Path(t.Name()+".csv"), t))
		}
	}
	err = errors.Join(err, atomicfs.WriteFile(folder.Path(resultFile), func(w io.Writer) error { return writeJSON(w, capacityJSON(report)) }))
	if err != nil {
		return err
	}
	return folder.Commit(resultFile)
}

func capacityJSON(r *habitat.CapacityReport) any {
	return struct {
		Stages     []string         `json:"stages"`
		UsableArea []map[string]any `json:"usable_area"`
		Capacity   []map[string]any `json:"capacity"`
		Notes      []string         `json:"notes"`
		Warnings   []string         `json:"warnings"`
	}{r.Stages, capacityRecords(r.UsableArea), capacityRecords(r.Capacity), append([]string{}, r.Notes...), append([]string{}, r.Warnings...)}
}

// capacityRecords returns a table's rows by column, with nil for a missing number.
func capacityRecords(t *dataset.Table) []map[string]any {
	if t == nil {
		return []map[string]any{}
	}
	records := make([]map[string]any, t.Len())
	for row := range records {
		records[row] = map[string]any{"site": t.Text("site", row), "stage": t.Text("stage", row)}
	}
	for _, column := range t.Columns() {
		if column == "site" || column == "stage" {
			continue
		}
		values, _ := t.Numbers(column) // the report's other columns are all numbers
		for row, x := range values {
			if records[row][column] = x; math.IsNaN(x) {
				records[row][column] = nil
			}
		}
	}
	return records
}

func writeCapacity(w io.Writer, r *habitat.CapacityReport) error {
	var b strings.Builder
	writeGrid(&b, "Usable area against flow", capacityGrid(r.UsableArea))
	if r.Capacity != nil {
		writeGrid(&b, "\nSummer capacity", capacityGrid(r.Capacity))
	}
	writeRemarks(&b, &estimate.Result{Notes: r.Notes, Warnings: r.Warnings})
	_, err := io.WriteString(w, b.String())
	return err
}

func capacityGrid(t *dataset.Table) [][]string {
	grid := [][]string{t.Columns()}
	for row, record := range capacityRecords(t) {
		var cells []string
		for _, column := range t.Columns() {
			switch x, isNumber := record[column].(float64); {
			case slices.Contains([]string{"site", "stage", "year", "days", "flow_m3s"}, column):
				cells = append(cells, t.Text(column, row))
			case !isNumber:
				cells = append(cells, "NA")
			case column == "territory_m2":
				cells = append(cells, fixed(x, 3))
			default:
				cells = append(cells, fixed(x, 1))
			}
		}
		grid = append(grid, cells)
	}
	return grid
}
