package habitat

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// reach holds the text of each table.
type reach map[string]string

func exampleReach(t testing.TB) reach {
	r := reach{}
	for _, name := range []string{"cells", "suitability", "flow", "lengths", "sites"} {
		text, err := os.ReadFile("../examples/capacity/" + name + ".csv")
		if err != nil {
			t.Fatal(err)
		}
		r[name] = string(text)
	}
	return r
}

func (r reach) try(t *testing.T, o CapacityOptions) (*CapacityReport, error) {
	dir := t.TempDir()
	for name, text := range r {
		if err := os.WriteFile(filepath.Join(dir, name+".csv"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	data, err := dataset.Open(dir, dataset.ReadOptions{})
	if err != nil {
		return nil, err
	}
	return WorkOutCapacity(data, o)
}

func (r reach) report(t *testing.T, o CapacityOptions) *CapacityReport {
	t.Helper()
	report, err := r.try(t, o)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func expectColumn(t *testing.T, table *dataset.Table, column string, want ...float64) {
	t.Helper()
	got, _ := table.Numbers(column)
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+b) || math.IsNaN(a) && math.IsNaN(b) }) {
		t.Errorf("%s is %v, want %v", column, got, want)
	}
}

func expectWarning(t *testing.T, r *CapacityReport, phrase string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Warnings, "\n"), phrase) {
		t.Errorf("no warning has %q: %q", phrase, r.Warnings)
	}
}

// The example's suitabilities, as yoy / adult. A star marks where the young are displaced.
//
//	flow  margin, 100 m²  riffle, 200 m²  run, 100 m²       pool, 100 m²
//	0.1   dry             0.5 / 0         0.25 / 0.1875     0.3* / 0.75
//	0.3   0.5 / 0         0.25 / 0.1      0.15* / 0.375     0.2* / 1
//	0.9   0.375 / 0.1     0 / 0.1         0 / 0.5           0.05* / 1
func TestExampleByHand(t *testing.T) {
	r := exampleReach(t).report(t, CapacityOptions{})
	expectColumn(t, r.UsableArea, "usable_area_m2", 100+25, 50+50, 37.5, 18.75+75, 20+37.5+100, 10+20+50+100)
	expectColumn(t, r.UsableArea, "displaced_m2", 30, 15+20, 5, 0, 0, 0)
	// July, August and September had 0.6, 0.3 and 0.2 m³/s in 2021, and 0.2, 0.1 and 0.1 in 2022.
	usable := []float64{
		(31*68.75 + 31*100 + 30*112.5) / 92, (31*168.75 + 31*157.5 + 30*125.625) / 92,
		(31*112.5 + 61*125) / 92, (31*125.625 + 61*93.75) / 92,
	}
	territory := []float64{
		math.Pow(7, 2.64) / math.Pow(10, 2.72), math.Pow(20, 1.68) / math.Pow(10, 1.82),
		math.Pow(6.5, 2.64) / math.Pow(10, 2.72), math.Pow(19, 1.68) / math.Pow(10, 1.82),
	}
	var fish, perHa []float64
	for i := range usable {
		fish, perHa = append(fish, usable[i]/territory[i]), append(perHa, 20*usable[i]/territory[i])
	}
	expectColumn(t, r.Capacity, "usable_area_m2", usable...)
	expectColumn(t, r.Capacity, "territory_m2", territory...)
	expectColumn(t, r.Capacity, "capacity", fish...)
	expectColumn(t, r.Capacity, "capacity_per_ha", perHa...)
	if r.Warnings != nil {
		t.Error(r.Warnings)
	}
}

// curveReach has 100 + 100 × flow m² of usable area, up to 1 m³/s.
func curveReach(first dataset.Date, days int, flow float64) reach {
	r := reach{"usable_area": "stage,flow_m3s,usable_area_m2\nyoy,1,200\nyoy,0,100\n", "lengths": "stage,length_mm\nyoy,60\nyoy,80\n", "flow": "date,flow_m3s\n"}
	for day := range dataset.Date(days) {
		r["flow"] += fmt.Sprintf("%s,%g\n", first+day, flow)
	}
	return r
}

func TestReadyCurves(t *testing.T) {
	r := curveReach(dataset.NewDate(2003, 7, 1), 92, 0.5)
	expectColumn(t, r.report(t, CapacityOptions{TerritoryScale: 2}).Capacity, "capacity", 150/(2*TerritoryM2(70)))
	r["usable_area"] = strings.Replace(r["usable_area"], "_m2", "_m2_per_ha", 1)
	r["sites"] = "length_m,width_m\n100,5\n"
	expectColumn(t, r.report(t, CapacityOptions{}).Capacity, "capacity_per_ha", 150/TerritoryM2(70))
}

func TestSummersThatSpanNewYearOrLackDays(t *testing.T) {
	south := curveReach(dataset.NewDate(2003, 11, 1), 400, 0.5).report(t, CapacityOptions{From: "12-01", To: "03-01"})
	expectColumn(t, south.Capacity, "year", 2004, 2005)
	expectColumn(t, south.Capacity, "days", 92, 4)
	expectColumn(t, south.Capacity, "usable_area_m2", 150, math.NaN())
	expectWarning(t, south, "2005 (4 of 91 days)")

	gappy := curveReach(dataset.NewDate(2003, 7, 3), 90, 2).report(t, CapacityOptions{BeyondCurve: "nearest"})
	expectColumn(t, gappy.Capacity, "usable_area_m2", 200)
	expectWarning(t, gappy, "the mean is over the days that have a flow")
	expectWarning(t, gappy, "nearest end: site reach, 2003 (90 of 92 days)")
}

// Below 90 mm, T = cL^2.64 and L = L₀(K/D₀)^b give K = K₀ (K₀/D₀)^(−2.64b / (1 + 2.64b)).
func TestDensityDependentLength(t *testing.T) {
	r := curveReach(dataset.NewDate(2003, 7, 1), 92, 0.5)
	r["sites"], r["lengths"] = "area_m2\n1000\n", "stage,length_mm,density_per_ha,density_exponent\nyoy,70,2000,-0.1\n"
	plain := 1500 / TerritoryM2(70)
	want := plain * math.Pow(plain/2000, 0.264/(1-0.264))
	got := r.report(t, CapacityOptions{}).Capacity
	expectColumn(t, got, "capacity_per_ha", want)
	expectColumn(t, got, "length_mm", 70*math.Pow(want/2000, -0.1))
}

func TestSharingKeepsItsRule(t *testing.T) {
	random := rng.New(1).Stream()
	for range 1000 {
		suits, got := make([]float64, 3), make([]float64, 3)
		for k := range suits {
			suits[k] = float64(random.Below(5)) / 4
		}
		shareCell(8, suits, got)
		for k, s := range suits {
			if keeps := s == slices.Max(suits[k:]); keeps && got[k] != 8*s || !keeps && got[k] != 0 {
				t.Fatalf("suitabilities %v gave %v", suits, got)
			}
		}
	}
}

func TestDoubtfulHabitatIsWarnedOf(t *testing.T) {
	r := exampleReach(t)
	r["cells"] = strings.Replace(r["cells"], "mill,run,0.9,100,0.5,0.6,cobble,none\n", "", 1)
	r["lengths"] = strings.Replace(r["lengths"], "2022,adult", "2022,Adult", 1)
	report := r.report(t, CapacityOptions{})
	for _, phrase := range []string{"cell run, at 0.9", "no capacity: site mill, 2022 adult", "not used: Adult"} {
		expectWarning(t, report, phrase)
	}
}

func TestBadHabitatIsNamed(t *testing.T) {
	for _, c := range [][4]string{
		{"suitability", "yoy,depth_m,0.3,1", "yoy,depth_m,0.3,1.2", "row 4: the suitability of depth_m 0.3 for stage yoy is 1.2, outside 0 to 1"},
		{"suitability", "adult,cover,none,0.5", "adult,cover,none,-0.5", "cover none for stage adult is -0.5"},
		{"suitability", "yoy,depth_m,0.3", "yoy,depth_m,0.1", "row 4: stage yoy has depth_m 0.1 in an earlier row"},
		{"suitability", "yoy,depth_m,0.3", "yoy,depth_m,deep", "row 4"},
		{"suitability", "yoy,depth_m,0.", "yoy,depth_m,1", "centimetres"},
		{"suitability", "yoy,cover", "yoy,shade", `variable "shade" is unknown`},
		{"suitability", "yoy,cover", "yoy,substrate", "has suitabilities for cover"},
		{"flow", "2022-08-09,0.1", "2022-08-09,0.05", "the flow on 2022-08-09, 0.05 m³/s, is beyond the usable-area curve of site mill"},
		{"flow", "2021-07-02,0.6", "2021-07-02,1", "row 3: the flow on 2021-07-02"},
		{"flow", "2021-07-02,0.6", "2021-07-02,-999", "the flow on 2021-07-02 is -999"},
		{"flow", "2021-07-02", "2021-07-01", "row 3: 2021-07-01 has an earlier row"},
		{"cells", "0.5,0.1,cobble", "50,0.1,cobble", "row 5: depth_m is 50"},
		{"cells", "0.5,0.1,cobble", "0.5,,cobble", "row 5: velocity_m_s is missing"},
		{"cells", "0.5,0.1,cobble", "0.5,0.1,silt", `row 5: substrate "silt" has no suitability`},
		{"cells", "run,0.1", "pool,0.1", "row 5: cell pool of site mill"},
		{"cells", "mill,run,0.1", "Mill,run,0.1", "differ only in case"},
		{"cells", "cover", "shelter", "--column cover=THEIRS"},
		{"lengths", "yoy,70", "yoy,7", "row 2: length_mm is 7"},
		{"lengths", "yoy", "fry", `no length is for stage "yoy"`},
		{"lengths", "202", "199", "no length is for a site, year and stage"},
	} {
		r := exampleReach(t)
		r[c[0]] = strings.ReplaceAll(r[c[0]], c[1], c[2])
		if _, err := r.try(t, CapacityOptions{}); !fault.IsInput(err) || !strings.Contains(err.Error(), c[3]) || !strings.Contains(err.Error(), c[0]+".csv") {
			t.Errorf("got %v, want an input error in %s with %q", err, c[0], c[3])
		}
	}
}

func FuzzCapacityTables(f *testing.F) {
	for name, text := range exampleReach(f) {
		f.Add(name, text)
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		r := exampleReach(t)
		if r[name] == "" {
			return
		}
		r[name] = text
		report, err := r.try(t, CapacityOptions{})
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatal(err)
			}
			return
		}
		fish, _ := report.Capacity.Numbers("capacity")
		if slices.ContainsFunc(fish, func(x float64) bool { return x < 0 || math.IsInf(x, 0) }) {
			t.Error(fish)
		}
	})
}
