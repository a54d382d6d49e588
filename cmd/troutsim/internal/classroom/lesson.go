package classroom

import (
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// lesson is one part of a worksheet. Its questions and its worked answers are
// the templates NAME and NAME-answers, in text/NAME.md.
type lesson struct {
	name, needs string
	suits       func(*survey) bool
	solve       func(context.Context, *survey) (part, error)
}

var lessons = []lesson{
	{"depletion", "two or more removal passes", func(s *survey) bool { return len(s.depletionVisits()) > 0 }, solveDepletion},
	{"cjs", "three or more occasions, and recaptured tags", (*survey).suitsCJS, solveCJS},
	{"matrix", "two stages, tags in both, and three or more yearly surveys of the same sites with the same removal passes", (*survey).suitsMatrix, solveMatrix},
}

// part is a lesson as it is set for one student.
type part struct {
	Name string
	// Design holds what the questions may mention: the crew's plan, and no result.
	Design map[string]any
	// Grids hold the answers, in the order that the template shows them.
	Grids []*grid

	Questions, Answers string
}

// render fills in the part's texts. The questions' template is not shown the answers.
func (p *part) render(number int) error {
	var questions, answers strings.Builder
	data := map[string]any{"Number": number, "Design": p.Design}
	if err := texts.ExecuteTemplate(&questions, p.Name, data); err != nil {
		return err
	}
	data["Grids"] = p.Grids
	err := texts.ExecuteTemplate(&answers, p.Name+"-answers", data)
	p.Questions, p.Answers = questions.String(), answers.String()
	return err
}

// grid is a table of working, with a row for each site, occasion or stage.
type grid struct {
	by      string
	keys    []string
	columns []*quantity
}

// quantity is a column of answers. NaN is one that the data do not give, or a truth that does not apply.
type quantity struct {
	name           string
	values, truths []float64
}

// add appends a column. An infinite value, from a division by zero, is no answer.
func (g *grid) add(name string, value func(i int) float64) *quantity {
	q := &quantity{name: name, values: fill(len(g.keys), value)}
	g.columns = append(g.columns, q)
	return q
}

// against sets the truth beside a column.
func (q *quantity) against(truth func(i int) float64) *quantity {
	q.truths = fill(len(q.values), truth)
	return q
}

func fill(n int, value func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		if values[i] = value(i); math.IsInf(values[i], 0) {
			values[i] = math.NaN()
		}
	}
	return values
}

// String returns the grid in Markdown.
func (g *grid) String() string {
	rows := append([]string{"| " + g.by, "|---"}, each(g.keys, func(key string) string { return "| " + strings.ReplaceAll(key, "|", `\|`) })...)
	add := func(name string, values []float64) {
		rows[0], rows[1] = rows[0]+" | "+name, rows[1]+"|--:"
		for i, x := range values {
			rows[i+2] += " | " + show(x)
		}
	}
	for _, q := range g.columns {
		if add(q.name, q.values); q.truths != nil {
			add("*true "+q.name+"*", q.truths)
		}
	}
	return strings.Join(rows, " |\n") + " |"
}

func show(x float64) string {
	switch {
	case math.IsNaN(x):
		return "–"
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 0, 64)
	case math.Abs(x) >= 10:
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', 3, 64)
}

// answer is a row of answers.csv.
type answer struct {
	student, lesson, quantity, key string
	value, truth                   float64
}

func (p *part) answers(student string) (answers []answer) {
	for _, g := range p.Grids {
		for _, q := range g.columns {
			for i, key := range g.keys {
				a := answer{student, p.Name, q.name, key, q.values[i], math.NaN()}
				if q.truths != nil {
					a.truth = q.truths[i]
				}
				answers = append(answers, a)
			}
		}
	}
	return answers
}

func answersTable(answers []answer) *dataset.Table {
	short := func(x float64) float64 { return math.Round(x*1e6) / 1e6 }
	return dataset.NewTable("answers",
		textOf("student", answers, func(a answer) string { return a.student }),
		textOf("lesson", answers, func(a answer) string { return a.lesson }),
		textOf("quantity", answers, func(a answer) string { return a.quantity }),
		textOf("key", answers, func(a answer) string { return a.key }),
		numberOf("answer", answers, func(a answer) float64 { return short(a.value) }),
		numberOf("truth", answers, func(a answer) float64 { return short(a.truth) }))
}

// describe is the first part of every worksheet.
func (s *survey) describe() part {
	rows, sums, tags := map[string]float64{}, map[string]float64{}, map[string]bool{}
	for _, c := range s.captures {
		rows[c.stage]++
		sums[c.stage] += c.lengthMM
		tags[c.tag] = true
	}
	delete(tags, "")
	stages, all := &grid{by: "stage", keys: s.stages}, &grid{by: "stage", keys: []string{"all"}}
	stages.add("captures", func(i int) float64 { return rows[s.stages[i]] })
	stages.add("mean_length_mm", func(i int) float64 { return sums[s.stages[i]] / rows[s.stages[i]] })
	all.add("tags", func(int) float64 { return float64(len(tags)) })
	return part{Name: "summary", Design: map[string]any{"Tagged": len(tags) > 0}, Grids: []*grid{stages, all}}
}
