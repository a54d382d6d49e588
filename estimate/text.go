package estimate

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/plaintext"
)

// WriteText writes the result as a table for people, with the same facts as
// its JSON, warnings included. A number that does not exist is NA.
func (r *Result) WriteText(w io.Writer) error {
	var b strings.Builder
	state := "converged"
	if !r.Converged {
		state = "DID NOT CONVERGE"
	}
	fmt.Fprintf(&b, "Model %s, method %s: %s\n", r.Model, r.Method, state)
	if nullable(r.LogLik) != nil {
		fmt.Fprintf(&b, "Log-likelihood %.3f", r.LogLik)
		if nullable(r.AIC) != nil {
			fmt.Fprintf(&b, ", AIC %.3f", r.AIC)
		}
		if r.SampleSize > 0 {
			fmt.Fprintf(&b, ", sample size %.10g", r.SampleSize)
		}
		b.WriteByte('\n')
	}
	writeValues(&b, "Coefficients (link scale)", r.Coefficients)
	writeValues(&b, "Derived values (natural scale)", r.Derived)
	writeChecks(&b, r.Checks)
	if r.Newick != "" {
		fmt.Fprintf(&b, "\nTree (Newick)\n%s\n", plaintext.Line(r.Newick))
	}
	writeList(&b, "Notes", r.Notes)
	writeList(&b, "Warnings", r.Warnings)
	_, err := io.WriteString(w, b.String())
	return err
}

func writeList(b *strings.Builder, title string, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(b, "\n%s\n", title)
	}
	for _, item := range items {
		fmt.Fprintf(b, "- %s\n", plaintext.Line(item))
	}
}

func writeValues(b *strings.Builder, title string, values []Value) {
	sampled := slices.ContainsFunc(values, func(v Value) bool { return v.ESS > 0 })
	header := []string{"part", "term", "estimate", "se", "lower 95%", "upper 95%"}
	if sampled {
		header = append(header, "rhat", "ess")
	}
	rows := [][]string{append(header, "")}
	for _, v := range values {
		row := []string{v.Part, v.Term, number(v.Estimate), number(v.SE), number(v.Lower), number(v.Upper)}
		switch {
		case v.ESS > 0:
			row = append(row, fmt.Sprintf("%.3f", v.RHat), fmt.Sprintf("%.0f", v.ESS))
		case sampled:
			row = append(row, "NA", "NA")
		}
		rows = append(rows, append(row, string(v.Flag)))
	}
	writeTable(b, title, 2, rows)
}

func writeChecks(b *strings.Builder, checks []Check) {
	rows := [][]string{{"check", "statistic", "df", "p", "c-hat"}}
	for _, c := range checks {
		df := strings.TrimSuffix(strings.TrimSuffix(number(c.DF), ".0000"), ".0")
		rows = append(rows, []string{c.Name, number(c.Statistic), df, number(c.P), number(c.CHat)})
	}
	writeTable(b, "Goodness of fit", 1, rows)
}

// writeTable aligns the first columns, which are names, to the left and the
// rest to the right. A table of a header alone is left out.
func writeTable(b *strings.Builder, title string, names int, rows [][]string) {
	if len(rows) > 1 {
		fmt.Fprintf(b, "\n%s\n%s", title, plaintext.Table(rows, strings.Repeat("l", names)))
	}
}

// number keeps at least three significant digits, since the slope on an
// unscaled covariate can be tiny.
func number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "Inf"
	case nullable(x) == nil:
		return "NA"
	case size >= 1e9 || size < 0.01 && size > 0:
		return strconv.FormatFloat(x, 'e', 2, 64)
	case size >= 100:
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', 4, 64)
}
