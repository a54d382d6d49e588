package predict

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/plaintext"
)

// ownColumns come before and after the covariates in the table of predictions.
var ownColumns = []string{"part", "prediction", "estimate", "se", "lower", "upper", "flag"}

// table sets each prediction beside its covariates.
func (p *prediction) table(variables []string) *dataset.Table {
	n := len(p.Derived)
	parts, flags, numbers := make([]string, n), make([]string, n), make([][]float64, 5)
	for i, v := range p.Derived {
		parts[i], flags[i] = v.Part, string(v.Flag)
		for k, x := range []float64{float64(i%p.rows.Len() + 1), v.Estimate, v.SE, v.Lower, v.Upper} {
			numbers[k] = append(numbers[k], x)
		}
	}
	t := dataset.NewTable("predictions", dataset.TextColumn("part", parts), dataset.IntegerColumn("prediction", numbers[0]))
	for _, name := range variables {
		cells := make([]string, n)
		for i := range cells {
			cells[i] = p.rows.Text(name, i%p.rows.Len())
		}
		if slices.Contains(ownColumns, name) {
			name = "at_" + name
		}
		t = t.With(dataset.TextColumn(name, cells))
	}
	for k, name := range ownColumns[2:6] {
		t = t.With(dataset.NumberColumn(name, numbers[k+1]))
	}
	return t.With(dataset.TextColumn("flag", flags))
}

// WriteText writes the result of [At] for people, with the covariates of each prediction.
func WriteText(w io.Writer, r *estimate.Result) error {
	t := r.Tables[0]
	names := t.Columns()[:len(t.Columns())-5]
	rows := [][]string{append(slices.Clone(names), "estimate", "se", "lower 95%", "upper 95%", "")}
	for i, v := range r.Derived {
		var row []string
		for _, name := range names {
			row = append(row, t.Text(name, i))
		}
		rows = append(rows, append(row, number(v.Estimate), number(v.SE), number(v.Lower), number(v.Upper), string(v.Flag)))
	}
	var b strings.Builder
	fmt.Fprintf(&b, "Predictions of model %s, method %s (natural scale)\n\n%s", r.Model, r.Method, plaintext.Table(rows, "l"))
	for i, items := range [][]string{r.Notes, r.Warnings} {
		if len(items) > 0 {
			fmt.Fprintf(&b, "\n%s\n", []string{"Notes", "Warnings"}[i])
		}
		for _, item := range items {
			fmt.Fprintf(&b, "- %s\n", plaintext.Line(item))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func number(x float64) string {
	if math.IsNaN(x) {
		return "NA"
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}
