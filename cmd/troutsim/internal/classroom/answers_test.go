package classroom

import (
	"fmt"
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/matrix"
)

// byName keys answers as "lesson quantity key".
func byName(answers []answer) map[string]answer {
	named := map[string]answer{}
	for _, a := range answers {
		named[a.lesson+" "+a.quantity+" "+a.key] = a
	}
	return named
}

func readAnswers(dir, student string) map[string]answer {
	t := table(dir, "instructor/answers.csv")
	values, truths := must(t.Numbers("answer")), must(t.Numbers("truth"))
	var answers []answer
	for row := range t.Len() {
		if t.Text("student", row) == student {
			answers = append(answers, answer{student, t.Text("lesson", row), t.Text("quantity", row), t.Text("key", row), values[row], truths[row]})
		}
	}
	return byName(answers)
}

func near(t *testing.T, answers map[string]answer, name string, want, tolerance float64) {
	t.Helper()
	if got, given := answers[name]; !given || math.IsNaN(got.value) != math.IsNaN(want) || math.Abs(got.value-want) > tolerance {
		t.Errorf("%s is %v, not %v", name, got.value, want)
	}
}

func TestAnswersWorkedByHand(t *testing.T) {
	s := &survey{removal: true, stages: []string{"yoy", "adult"}, sites: []site{{name: "S01", lengthM: 50}}, truth: dataset.New()}
	for year, catches := range [][2][2]float64{{{20, 10}, {10, 2}}, {{12, 6}, {20, 4}}, {{28, 14}, {10, 2}}} {
		s.visits = append(s.visits, visit{"S01", year + 1, 2, dataset.Date(365 * year)})
		for i := range 4 {
			s.counts = append(s.counts, tally{"S01", s.stages[i/2], year + 1, i%2 + 1, catches[i/2][i%2]})
		}
	}
	// y is caught young, a adult, and x adult and removed.
	for history, fish := range map[string]int{"y00": 5, "ya0": 2, "yaa": 1, "y0a": 2, "ax0": 1, "a00": 1, "0aa": 3, "0y0": 2} {
		for i := range 3 * fish {
			if letter := history[i%3]; letter != '0' {
				s.captures = append(s.captures, capture{
					tag: fmt.Sprint(history, i/3), occasion: i%3 + 1, removed: letter == 'x', stage: map[bool]string{true: "yoy", false: "adult"}[letter == 'y'],
				})
			}
		}
	}
	c := &class{}
	must(c.work(t.Context(), "01", s))
	young, adult, f := 3.0/12/0.96, 5.0/8/0.96, (18+42)/0.75/((12+24)/0.96)
	for name, want := range map[string]float64{
		// Catches of 30 and 12: the ratio is 48/6 × 23/66 × 24/67 = 0.9987 at n = 47, and 47/5 × 21/64 × 22/65 = 1.04 at 46.
		"depletion T S01": 42, "depletion X S01": 30, "depletion N_two_pass S01": 50, "depletion N S01": 47,
		"depletion p S01": 42.0 / 64, "depletion per_100m S01": 94,
		"cjs R_released 1": 12, "cjs r_recaught 1": 6, "cjs m_marked 2": 4, "cjs R_released 2": 8, "cjs r_recaught 2": 4, "cjs z_missed 2": 2,
		"cjs M_alive 2": 4 + 8*2.0/4, "cjs p 2": 0.5, "cjs phi 1": 8.0 / 12, "cjs phi 2": math.NaN(),
		"matrix q yoy": 0.5, "matrix P yoy": 0.75, "matrix q adult": 0.2, "matrix P adult": 0.96,
		"matrix s yoy": young, "matrix s adult": adult, "matrix Y 1": 40, "matrix A 2": 25, "matrix F all": f,
		"matrix Y_ahead 1": f * 12.5, "matrix A_ahead 1": young*56 + adult*12.5,
	} {
		near(t, byName(c.answers), name, want, 1e-9)
	}
}

func derived(r *estimate.Result, part, term string) estimate.Value {
	for _, v := range r.Derived {
		if v.Part == part && (v.Term == term || term == "") {
			return v
		}
	}
	panic("no " + part + " " + term)
}

func TestTheCJSAnswersAreTheMaximumLikelihoodEstimates(t *testing.T) {
	dir, _ := teach(t, "lesson-cjs", Options{})
	answers, data := readAnswers(dir, "01"), must(dataset.Open(dir+"/students/01", dataset.ReadOptions{}))
	fit := must(cjs.Model{Survival: "~ occasion", Detection: "~ occasion"}.Fit(t.Context(), data))
	for i := 1; i <= 4; i++ {
		this, next := fmt.Sprint(i), fmt.Sprint(i+1)
		survival := derived(fit, "interval_survival", this)
		near(t, answers, "cjs phi "+this, survival.Estimate, 1e-4)
		near(t, answers, "cjs SE_phi "+this, survival.SE, 1e-4)
		near(t, answers, "cjs p "+next, derived(fit, "capture_probability", next).Estimate, 1e-4)
	}
}

func TestTheMatrixAnswersAreThoseOfItsEigenvalues(t *testing.T) {
	dir, _ := teach(t, "lesson-matrix", Options{Lessons: []string{"matrix"}})
	a := readAnswers(dir, "01")
	m := matrix.Matrix{Stages: []string{"y", "a"}, Entries: [][]float64{{0, a["matrix F all"].value}, {a["matrix s yoy"].value, a["matrix s adult"].value}}}
	r := must(m.Analyze())
	near(t, a, "matrix lambda all", derived(r, "lambda", "").Estimate, 1e-5)
	near(t, a, "matrix young_share all", derived(r, "stable_stage", "y").Estimate, 1e-5)
	for rate, entry := range map[string]string{"F": "a->y", "s_y": "y->a", "s_a": "a->a"} {
		near(t, a, "matrix elasticity "+rate, derived(r, "elasticity", entry).Estimate, 1e-5)
	}
}

// A crew that misses no fish has no error, so every answer must equal its truth.
func TestTheTruthIsWhatAPerfectCrewFinds(t *testing.T) {
	dir, _ := teach(t, "textbook", Options{}, "network.sites=4", "time.years=4", "survey.detection.(Intercept)=30", "survey.tag_min_mm=0")
	withLosses, _ := teach(t, "textbook", Options{Lessons: []string{"cjs"}}, "network.sites=4", "time.years=4", "survey.detection.(Intercept)=30",
		"survey.dates=03-01,09-25", "survey.tag_loss_per_year=0.3", "survey.handling_mortality=0.1", "movement.enabled=true")
	compared := 0
	for _, answers := range []map[string]answer{readAnswers(dir, "01"), readAnswers(withLosses, "01")} {
		for name, a := range answers {
			if !math.IsNaN(a.truth + a.value) {
				near(t, answers, name, a.truth, 1e-5)
				compared++
			}
		}
	}
	if compared < 50 {
		t.Errorf("only %d answers have a truth", compared)
	}
}
