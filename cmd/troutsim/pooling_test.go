package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate"
)

// inFolderOf makes the test's working folder one with these files, by name.
func inFolderOf(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		succeed(t, os.MkdirAll(filepath.Dir(name), 0o777))
		succeed(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

func fitLine(t *testing.T, line string) (ran, estimate.Result) {
	t.Helper()
	var result estimate.Result
	r := troutsim(t, strings.Fields("fit "+line+" --json")...)
	r.expect(t, exitDone)
	succeed(t, json.Unmarshal([]byte(r.stdout), &result))
	return r, result
}

// twoSpellings invents a survey of five years, and writes it twice. The folder
// plain has troutsim's own keys. The folder field is as a crew would keep it:
// dates, site numbers that two creeks share, a second species, and a visits row
// for each pass, with a fourth that was not fished.
func twoSpellings() map[string]string {
	files := map[string]string{
		"plain/captures.csv": "tag,occasion,date,site,pass,length_mm,stage\n", "field/captures.csv": "Tag,Date,Creek,Site,Pass,Length (mm),Spp\n",
		"plain/visits.csv": "site,occasion,date,passes\n", "field/visits.csv": "Creek,Site,Date,Pass,Effort\n",
	}
	add := func(name, format string, args ...any) { files[name] += fmt.Sprintf(format+"\n", args...) }
	random := rand.New(rand.NewPCG(1, 2))
	for place := range 4 {
		creek, site := "AB"[place/2:place/2+1], place%2+1
		for year := 2001; year <= 2005; year++ {
			add("plain/visits.csv", "%s %d,%d,%[3]d-09-1%d,3", creek, site, year, place)
			for pass, effort := range []int{600, 600, 600, 0} {
				add("field/visits.csv", "%s,%d,%d-09-1%d,%d,%d", creek, site, year, place, pass+1, effort)
			}
		}
		for fish := range 90 {
			hatched := 2000 + fish%6
			for year := hatched; year <= 2005 && (year == hatched || random.Float64() < 0.5); year++ {
				pass, mm, stage := 1+int(random.ExpFloat64()), 65+45*(year-hatched)+random.IntN(15), "adult"
				if year == hatched {
					stage = "yoy"
				}
				if pass <= 3 && year > 2000 {
					add("plain/captures.csv", "t%d-%d,%d,%[3]d-09-1%[1]d,%[4]s %d,%d,%d,%s", place, fish, year, creek, site, pass, mm, stage)
					add("field/captures.csv", "t%d-%d,%d-09-1%[1]d,%[4]s,%d,%d,%d,BKT", place, fish, year, creek, site, pass, mm)
					add("field/captures.csv", "b%d-%d,%d-09-1%[1]d,%[4]s,%d,1,%d,BNT", place, fish%20, year, creek, site, 200+year-2000)
				}
			}
		}
	}
	return files
}

func TestEveryCommandReadsACrewsOwnTables(t *testing.T) {
	inFolderOf(t, twoSpellings())
	const flags = " --occasion-gap 60 --where Spp=BKT --stage-from-mm adult=100"
	for _, line := range []string{
		"depletion DATA --per-fish", "nmix DATA --per-fish --abundance ~stage", "open DATA --per-fish", "staged DATA --per-fish --density none",
		"trend DATA --per-fish", "matrix DATA --per-fish", "cjs DATA --survival ~stage", "multistate DATA --size-breaks-mm 100",
		"growth DATA --performance none", "closed DATA --passes removal", "robust DATA --passes removal", "jolly-seber DATA", "integrated DATA --per-fish",
	} {
		t.Run(strings.Fields(line)[0], func(t *testing.T) {
			_, want := fitLine(t, strings.Replace(line, "DATA", "plain", 1))
			_, got := fitLine(t, strings.Replace(line, "DATA", "field", 1)+flags)
			a, b := slices.Concat(got.Coefficients, got.Derived), slices.Concat(want.Coefficients, want.Derived)
			if len(b) == 0 || fmt.Sprint(a) != fmt.Sprint(b) {
				t.Errorf("got  %v\nwant %v", a, b)
			}
		})
	}
	for line, file := range map[string]string{
		"init --from DATA --out OUT.toml": "OUT.toml", "export DATA --to mark --out OUT.inp": "OUT.inp",
		"export DATA --per-fish --to unmarked --out OUT": "OUT/y.csv",
	} {
		var texts []string
		for data, more := range map[string]string{"plain": "", "field": flags} {
			named := strings.NewReplacer("DATA", data, "OUT", data+"-out")
			troutsim(t, strings.Fields(named.Replace(line)+more)...).expect(t, exitDone)
			text, err := os.ReadFile(named.Replace(file))
			succeed(t, err)
			texts = append(texts, strings.ReplaceAll(string(text), data, "DATA"))
		}
		if texts[0] != texts[1] {
			t.Errorf("%s writes\n%s\nand\n%s", line, texts[0], texts[1])
		}
	}
}

func TestFishThatDifferAreNamed(t *testing.T) {
	files := twoSpellings()
	const histories = "1,1,%[1]s\n1,2,%[1]s\n2,1,%[1]s\n2,3,%[1]s\n3,1,%[1]s\n3,2,%[1]s\n3,3,%[1]s\n4,2,%[1]s\n"
	twice := func(column, a, b string) string {
		return "tag,occasion," + column + "\n" + fmt.Sprintf(histories, a) + fmt.Sprintf(histories, b)
	}
	files["rivers.csv"], files["years.csv"], files["fish.csv"] = twice("River Name", "Elk", "Fox"), twice("Yr", "2020", "2021"), twice("What", "brook trout", "sculpin")
	files["dates.csv"] = twice("Caught on date", "2020-05-01", "2020-10-01")
	files["lengths.csv"] = "stage,length_mm,Species\nyoy,70,BKT\nyoy,90,BNT\nadult,200,BKT\n"
	capacity, err := filepath.Abs("../../examples/capacity")
	succeed(t, err)
	inFolderOf(t, files)
	for _, c := range []struct{ line, said, unsaid string }{
		{"fit cjs field --occasion-gap 60", "--where Spp=BKT", ""},
		{"fit cjs field --occasion-gap 60 --survival ~Spp", "--where Creek=A", "differ in Spp"},
		{"fit cjs field --occasion-gap 60 --column group=Spp --column stream=Creek --survival ~group+stream", "5 in all", "taken together"},
		{"fit multistate field --occasion-gap 60 --size-breaks-mm 100", "--where Spp=BKT", ""},
		{"fit closed field --occasion-gap 60 --passes removal", "--where Spp=BKT", ""},
		{"fit robust field --occasion-gap 60 --passes removal", "--where Spp=BKT", ""},
		{"fit jolly-seber field --occasion-gap 60", "--where Spp=BKT", ""},
		{"fit integrated field --occasion-gap 60 --per-fish", "--where Spp=BKT", ""},
		{"fit growth field --performance none", "--where Spp=BKT", ""},
		{"fit cjs field", "--occasion-gap DAYS", ""},
		{"fit nmix field --per-fish", "--where Spp=BKT", ""},
		{"export field --occasion-gap 60 --to mark --out a.inp", "--group Spp", ""},
		{"export field --occasion-gap 60 --to mark --out b.inp --group Spp", "--group Creek", "differ in Spp"},
		{"init --from field --occasion-gap 60", "--where Spp=BKT", ""},
		{"fit cjs rivers.csv", `--column "tag=River Name+YOURS"`, ""},
		{"fit cjs rivers.csv --column tag=river_name+tag", `--where "River Name=Elk"`, "own numbers"},
		{"fit cjs years.csv", "occasion 1 differ in Yr", ""},
		{"fit cjs dates.csv", "--occasion-gap DAYS", ""},
		{"fit cjs fish.csv", "tags whose rows differ in What", ""},
		{"capacity CAPACITY --lengths lengths.csv --json", "--where Species=BKT", ""},
	} {
		args := strings.Fields(c.line)
		if args[1] == "CAPACITY" {
			args[1] = capacity
		}
		r := troutsim(t, args...)
		if said := r.stderr + r.stdout; !strings.Contains(said, c.said) || c.unsaid != "" && strings.Contains(said, c.unsaid) {
			t.Errorf("%s should say %q, and not %q:\n%s", c.line, c.said, c.unsaid, said)
		}
	}
}

// The tables have the shape of NEON's fsh_perFish, fsh_bulkCount and fsh_perPass.
func TestMeasuredFishTalliesAndPassesJoin(t *testing.T) {
	const keys = "namedLocation,passStartTime,passNumber,eventID,"
	files := map[string]string{
		"fish.csv": keys + "taxonID\n", "bulk.csv": keys + "taxonID,bulkFishCount\n", "passes.csv": keys + "efTime\n", "counts.csv": "site,occasion,pass,count,effort\n",
	}
	for visit, catches := range [][]int{{30, 12, 5}, {18, 4, 0}} {
		for i, n := range catches {
			key := fmt.Sprintf("R1,2019-0%d-11T1%d:05Z,%[2]d,R1.%[1]d.%d,", 4+5*visit, i+1)
			files["passes.csv"] += fmt.Sprintf("%s%d\n", key, 900-200*i)
			files["fish.csv"] += strings.Repeat(key+"SALFON\n", min(n, 10)) + key + "RHIATR\n"
			if n > 10 {
				files["bulk.csv"] += fmt.Sprintf("%sSALFON,%d\n%[1]sRHIATR,77\n", key, n-10)
			}
			files["counts.csv"] += fmt.Sprintf("R1,%d,%d,%d,%d\n", visit+1, i+1, n, 900-200*i)
		}
	}
	inFolderOf(t, files)
	_, want := fitLine(t, "depletion counts.csv --estimator effort")
	_, got := fitLine(t, "depletion fish.csv --estimator effort --per-fish --bulk bulk.csv --visits passes.csv --occasion-gap 30 --where taxonID=SALFON "+
		"--column site=namedLocation --column pass=passNumber --column count=bulkFishCount")
	if len(estimatesOf(want, "abundance")) != 2 || fmt.Sprint(got.Derived) != fmt.Sprint(want.Derived) {
		t.Errorf("got  %v\nwant %v", got.Derived, want.Derived)
	}
}

func TestStanleyBrookHas53SitesAnd14Samples(t *testing.T) {
	file, out := fieldFiles(t)["stanley-brook-captures.csv"], filepath.Join(t.TempDir(), "out")
	flags := []string{"--where", "enc=1", "--column", "site=section", "--occasion-gap", "60"}
	troutsim(t, append([]string{"export", file, "--to", "csv", "--out", out}, flags...)...).expect(t, exitDone)
	captures := tableAt(t, filepath.Join(out, "captures.csv"))
	sites, err := captures.Factor("site")
	succeed(t, err)
	occasions, err := captures.Factor("occasion")
	succeed(t, err)
	samples, err := captures.Factor("sample")
	succeed(t, err)
	if len(sites.Levels) != 53 || len(occasions.Levels) != 14 || !slices.Equal(occasions.Codes, samples.Codes) {
		t.Errorf("%d sites, and %d occasions that should be the crew's samples", len(sites.Levels), len(occasions.Levels))
	}
}

func TestUnmarkedGetsNoPassWithoutEffort(t *testing.T) {
	inFolderOf(t, map[string]string{"c.csv": "site,pass,count,Shock time\nA,1,9,60\nA,2,4,60\nA,3,0,0\nB,1,5,60\nB,2,0,60\nB,3,0,60\nC,1,0,0\n"})
	troutsim(t, "export", "c.csv", "--to", "unmarked", "--out", "out").expect(t, exitDone)
	y := tableAt(t, "out/y.csv")
	if y.Len() != 2 || y.Text("pass3", 0) != "" || y.Text("pass3", 1) != "0" {
		t.Errorf("%d visits, whose third passes are %q and %q", y.Len(), y.Text("pass3", 0), y.Text("pass3", 1))
	}
}
