package main

import (
	"errors"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/ranking"
)

func init() { register(newRankCommand) }

func newRankCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rank FIT_DIR...",
		Short: "Rank saved fits by AICc, and average their estimates",
		Long: `Rank fits to the same data by AICc, or by QAICc with --c-hat. It gives each fit's
difference from the best and its weight, and averages the derived values over the
fits. Each FIT_DIR is a folder saved by troutsim fit --out. See docs/models/choosing.md.`,
		Example: `  troutsim rank constant by-year
  troutsim rank constant by-year --c-hat 1.4 --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("FIT_DIR is missing")
			}
			return nil
		},
	}
	cHat := cmd.Flags().Float64("c-hat", 0, "the variance inflation factor `C` of the fullest model, 1 or more: ranks by QAICc, and widens the intervals")
	asJSON := addJSONFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("c-hat") && *cHat == 0 {
			return fault.Keyf("--c-hat", "0 is not a number of 1 or more; leave it out")
		}
		fits, err := readFits(args)
		if err != nil {
			return err
		}
		r, err := ranking.New(fits, *cHat)
		if err != nil {
			return blameFlag(cmd, err)
		}
		if !*asJSON {
			return r.WriteText(cmd.OutOrStdout())
		}
		warn(cmd, r.Warnings...)
		return writeJSON(cmd.OutOrStdout(), r)
	}
	return cmd
}

// readFits names each fit by its folder, or by its path if two folders have one name.
func readFits(dirs []string) ([]ranking.Fit, error) {
	fits, folders := make([]ranking.Fit, len(dirs)), make([]os.FileInfo, len(dirs))
	for i, dir := range dirs {
		result, err := readSavedResult(dir)
		if err != nil {
			return nil, err
		}
		if folders[i], err = os.Stat(dir); err != nil {
			return nil, err
		}
		fits[i] = ranking.Fit{Name: filepath.Base(dir), Result: result}
		if slices.ContainsFunc(dirs, func(other string) bool { return other != dir && filepath.Base(other) == fits[i].Name }) {
			fits[i].Name = filepath.Clean(dir)
		}
		for j, earlier := range fits[:i] {
			if os.SameFile(folders[i], folders[j]) {
				return nil, fault.Inputf("%s is given twice, which would double its weight; give it once", dir)
			}
			if result.DataChecksum != "" && earlier.DataChecksum != "" {
				continue
			}
			if a, b := dataName(dirs[j]), dataName(dir); a != b && a != "" && b != "" {
				return nil, fault.Inputf("%s and %s were fitted to different data, %s and %s, so their likelihoods cannot be compared; fit both to the same file", dirs[j], dir, a, b)
			}
		}
	}
	return fits, nil
}

var reportedData = regexp.MustCompile(`<p class="facts">data: (.*?) · `)

// dataName returns the file that a fit's report names, which is all that the first release kept of its data.
func dataName(dir string) string {
	page, _ := os.ReadFile(filepath.Join(dir, "report.html")) // without a report, nothing is known
	if match := reportedData.FindSubmatch(page); match != nil {
		return html.UnescapeString(string(match[1]))
	}
	return ""
}
