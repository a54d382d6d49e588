package classroom

import (
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func teach(t *testing.T, preset string, options Options, set ...string) (string, Outcome) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "class")
	options.Students, options.Threads = max(options.Students, 1), 1
	outcome, err := Write(t.Context(), must(experiments.Load(preset, experiments.Overrides{Set: set})), dir, options)
	if err != nil {
		t.Fatal(err)
	}
	return dir, outcome
}

// files returns everything under a folder, by its path there.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	all := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			all[path] = string(must(os.ReadFile(filepath.Join(dir, path))))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func table(dir, name string) *dataset.Table {
	return must(dataset.ReadTable(filepath.Join(dir, name), dataset.ReadOptions{}))
}

// brook is a small West Brook with secrets to keep.
var brook = []string{
	"study.seed=80417263", "time.years=1", "time.burn_in_years=0", "survey.sites=OS,WB-01",
	"network.covariate.1.name=hidden_richness", "network.covariate.1.sd=1",
}

func TestStudentsLearnNothingButTheirSurvey(t *testing.T) {
	dir, _ := teach(t, "west-brook", Options{Messy: true}, brook...)
	theirs := files(t, filepath.Join(dir, "students"))
	headers := map[string]string{
		"01/sites.csv": "site,stream,length_m,width_m", "01/visits.csv": "site,occasion,date,passes", "01/stages.csv": "stage,age,begins",
		"01/counts.csv": "site,occasion,stage,pass,count", "01/captures.csv": "tag,occasion,date,site,pass,length_mm,stage,removed",
		"01/dictionary.md": "# Data dictionary", "01/worksheet.md": "# Worksheet 01",
	}
	secret := regexp.MustCompile(`(?i)80417263|seed|scenario|preset|simulat|troutsim|truth|west.?brook|letcher|hidden_rich|\bWB\b|\bOS\b|3DD\.003C0000`)
	for name, text := range theirs {
		header, _, _ := strings.Cut(text, "\n")
		if want, allowed := headers[name]; !allowed || header != want {
			t.Errorf("%s begins %q", name, header)
		}
		if found := secret.FindString(text); found != "" {
			t.Errorf("%s holds %q", name, found)
		}
		for column := range strings.SplitSeq(header, ",") {
			if strings.HasSuffix(name, ".csv") && !strings.Contains(theirs["01/dictionary.md"], "`"+column+"`") {
				t.Errorf("the dictionary lacks %s", column)
			}
		}
	}
	if len(theirs) != len(headers) {
		t.Errorf("a student has only %v", slices.Sorted(maps.Keys(theirs)))
	}

	// Neither a tag's code nor its place in a pass follows the order of the simulator's fish.
	worldTag := map[string]string{}
	for line := range strings.Lines(files(t, dir+"/instructor/01")["names.csv"]) {
		names := strings.Split(strings.TrimSpace(line), ",")
		worldTag[names[1]] = names[2]
	}
	serial := func(tag string) float64 { return float64(must(strconv.ParseUint(tag[4:], 16, 64))) }
	var codes, serials []float64
	var rising, pairs float64
	captures := table(dir, "instructor/01/mended/captures.csv")
	for row := 1; row < captures.Len(); row++ {
		tag, before := captures.Text("tag", row), captures.Text("tag", row-1)
		if tag == "" || before == "" || slices.Contains(codes, serial(tag)) || captures.Text("site", row) != captures.Text("site", row-1) {
			continue
		}
		codes, serials, pairs = append(codes, serial(tag)), append(serials, serial(worldTag[tag])), pairs+1
		if worldTag[tag] > worldTag[before] {
			rising++
		}
	}
	if r := stat.Correlation(codes, serials, nil); pairs < 100 || math.Abs(r) > 3.5/math.Sqrt(pairs) || math.Abs(rising/pairs-0.5) > 3.5*0.5/math.Sqrt(pairs) {
		t.Errorf("of %v tags, %v follow the one before; codes correlate by %v", pairs, rising, r)
	}
}

// A worksheet that is the same whatever the fish did cannot tell of them.
func TestStudentsDifferOnlyInTheirFish(t *testing.T) {
	dir, outcome := teach(t, "lesson-matrix", Options{Students: 2, Messy: true})
	if !slices.Equal(outcome.Lessons, []string{"depletion", "cjs", "matrix"}) {
		t.Errorf("lessons: %v", outcome.Lessons)
	}
	first, second := files(t, dir+"/students/01"), files(t, dir+"/students/02")
	for name, text := range first {
		same := strings.Replace(text, "Worksheet 01", "Worksheet 02", 1) == second[name]
		if same == (name == "counts.csv" || name == "captures.csv") {
			t.Errorf("%s is the same for both: %v", name, same)
		}
	}
	alone, _ := teach(t, "lesson-matrix", Options{Messy: true})
	if !maps.Equal(files(t, alone+"/students/01"), first) {
		t.Error("a student's files depend on the size of the class")
	}
}

func TestTheListOfSlipsMendsTheSheets(t *testing.T) {
	messy, _ := teach(t, "lesson-cjs", Options{Messy: true})
	clean, _ := teach(t, "lesson-cjs", Options{})
	sheets, want := files(t, messy+"/students/01"), files(t, clean+"/students/01")
	slips := table(messy, "instructor/slips.csv")
	if slips.Len() != 5 || files(t, messy+"/instructor")["answers.csv"] != files(t, clean+"/instructor")["answers.csv"] {
		t.Fatalf("there are %d slips, or they change the answers", slips.Len())
	}
	for i, row := range must(slips.Numbers("row")) {
		name := slips.Text("file", i)
		lines := strings.Split(sheets[name], "\n")
		line := &lines[int(row)-1]
		if m := regexp.MustCompile(`site (\w+), occasion (\d+), pass (\d+): yoy (\d+), adult (\d+)`).FindStringSubmatch(slips.Text("correct", i)); m != nil {
			visit := m[1] + "," + m[2]
			*line = visit + ",yoy," + m[3] + "," + m[4] + "\n" + visit + ",adult," + m[3] + "," + m[5] + "\n" + *line
			// The student can count them again.
			if n := len(regexp.MustCompile(`(?m)^[^,]*,`+m[2]+`,[^,]*,`+m[1]+`,`+m[3]+`,.*yoy`).FindAllString(sheets["captures.csv"], -1)); strconv.Itoa(n) != m[4] {
				t.Errorf("the captures have %d of the %s missing young", n, m[4])
			}
		} else {
			*line = strings.Replace(*line, slips.Text("written", i)+",", slips.Text("correct", i)+",", 1)
		}
		before := sheets[name]
		if sheets[name] = strings.Join(lines, "\n"); sheets[name] == before {
			t.Errorf("slip %d is not at row %v of %s", i+1, row, name)
		}
	}
	for name, text := range files(t, messy+"/instructor/01/mended") {
		if sheets[name] != want[name] || text != want[name] {
			t.Errorf("%s is not mended", name)
		}
	}
}

func TestAnyWorldGivesAClass(t *testing.T) {
	for name, set := range map[string][]string{
		"no fish":       {"population.abundance.(Intercept)=-20"},
		"few fish":      {"population.abundance.(Intercept)=-1"},
		"no visits":     {"survey.visit_probability=0"},
		"repeat passes": {"survey.method=repeat", "survey.handling_mortality=0.2"},
		"stocked":       {"survey.releases=5", "survey.skip.1.occasions=2"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, _ := teach(t, "textbook", Options{Messy: true}, append(set, "network.sites=3", "time.years=4")...)
			for path, text := range files(t, dir) {
				if bad := regexp.MustCompile(`NaN|\bInf\b|<no value>`).FindString(text); bad != "" && !strings.Contains(path, "world/") {
					t.Errorf("%s holds %s", path, bad)
				}
			}
		})
	}
}

func TestRefusalsLeaveNothing(t *testing.T) {
	for phrase, options := range map[string]Options{
		"--students":               {},
		"depletion, cjs or matrix": {Students: 1, Lessons: []string{"growth"}},
		"the preset lesson-cjs":    {Students: 1, Lessons: []string{"cjs"}},
	} {
		parent := t.TempDir()
		_, err := Write(t.Context(), must(experiments.Load("lesson-depletion", experiments.Overrides{})), parent+"/class", options)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), phrase) || len(must(os.ReadDir(parent))) > 0 {
			t.Errorf("%+v gives %v", options, err)
		}
	}
}
