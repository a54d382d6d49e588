package infer

import (
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func addPart(t testing.TB, m *Model, name, text string, rows *dataset.Table, link Link) *Part {
	t.Helper()
	f, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.AddPart(name, f, rows, link)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// binomial is a logistic regression of y out of n, without the binomial coefficients.
func binomial(t testing.TB, text string, rows *dataset.Table) (*Model, *Part) {
	t.Helper()
	m := &Model{Name: "glm"}
	p := addPart(t, m, "p", text, rows, Logit)
	y, _ := rows.Numbers("y")
	n, _ := rows.Numbers("n")
	m.Likelihood = func() LogLik {
		eta, dEta := make([]float64, p.Rows), make([]float64, p.Rows)
		return func(theta, grad []float64) (sum float64) {
			p.Predict(theta, eta)
			clear(dEta)
			for i, r := range p.Row {
				sum += y[i]*eta[r] - n[i]*logAdd(0, eta[r])
				dEta[r] += y[i] - n[i]*Logit.Inverse(eta[r])
			}
			p.AddGradient(dEta, grad)
			return sum
		}
	}
	return m, p
}

// trials is a regular table that R can rebuild:
//
//	i <- 0:59; d <- data.frame(site = factor(i %% 10), occasion = factor(i %/% 10), n = 20,
//	  elevation = 400 + 7 * ((i * 13) %% 60), year = 1990 + (i * 7) %% 23,
//	  y = 2 + (i * 7) %% 5 + ((i %% 10) * 3) %% 7 + ((i %/% 10) * 5) %% 6)
func trials() *dataset.Table {
	var columns []dataset.Column
	add := func(name string, f func(i int) int) {
		values := make([]float64, 60)
		for i := range values {
			values[i] = float64(f(i))
		}
		columns = append(columns, dataset.NumberColumn(name, values))
	}
	add("site", func(i int) int { return i % 10 })
	add("occasion", func(i int) int { return i / 10 })
	add("n", func(int) int { return 20 })
	add("elevation", func(i int) int { return 400 + 7*(i*13%60) })
	add("year", func(i int) int { return 1990 + i*7%23 })
	add("y", func(i int) int { return 2 + i*7%5 + i%10*3%7 + i/10*5%6 })
	return dataset.NewTable("trials", columns...)
}

func groups(y, n []float64) *dataset.Table {
	site := make([]float64, len(y))
	for i := range site {
		site[i] = float64(i + 1)
	}
	return dataset.NewTable("groups", dataset.NumberColumn("site", site), dataset.NumberColumn("y", y), dataset.NumberColumn("n", n))
}

func mustFit(t testing.TB, m *Model, options estimate.Inference) *Fit {
	t.Helper()
	fit, err := m.Fit(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	if !fit.Result.Converged {
		t.Fatalf("did not converge: %+v", fit.Result)
	}
	return fit
}
