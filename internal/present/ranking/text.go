package ranking

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/plaintext"
)

// WriteText writes the ranking as tables for people.
func (r *Ranking) WriteText(w io.Writer) error {
	name := strings.Replace(strings.ToUpper(r.Criterion), "AICC", "AICc", 1)
	var b strings.Builder
	fmt.Fprintf(&b, "Models ranked by %s", name)
	if r.SampleSize != nil {
		fmt.Fprintf(&b, ", with a sample size of %.10g", *r.SampleSize)
	}
	if r.Criterion[0] == 'q' {
		fmt.Fprintf(&b, "; c-hat is %g", r.CHat)
	}
	rows := [][]string{{"fit", "model", "parameters", "log-likelihood", name, "delta", "weight"}}
	for _, m := range r.Models {
		rows = append(rows, []string{
			m.Fit, m.Model, strconv.Itoa(m.Parameters), fmt.Sprintf("%.3f", m.LogLik), fmt.Sprintf("%.3f", m.score), fmt.Sprintf("%.3f", m.Delta), fmt.Sprintf("%.4f", m.Weight),
		})
	}
	fmt.Fprintf(&b, "\n\n%s", plaintext.Table(rows, "ll"))

	// The rest is laid out as a fit is, below its first line.
	var rest strings.Builder
	if err := (&estimate.Result{LogLik: math.NaN(), Derived: r.Derived, Notes: r.Notes, Warnings: r.Warnings}).WriteText(&rest); err != nil {
		return err
	}
	_, tables, _ := strings.Cut(rest.String(), "\n")
	_, err := io.WriteString(w, b.String()+strings.Replace(tables, "Derived values", "Derived values, averaged over the models", 1))
	return err
}
