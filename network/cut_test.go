package network

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/seeded"
)

// textTable makes a table of "a,b|1,2".
func textTable(text string) *dataset.Table {
	rows := strings.Split(text, "|")
	var columns []dataset.Column
	for i, name := range strings.Split(rows[0], ",") {
		cells := make([]string, len(rows)-1)
		for r, row := range rows[1:] {
			cells[r] = append(strings.Split(row, ","), make([]string, i)...)[i]
		}
		columns = append(columns, dataset.TextColumn(name, cells))
	}
	return dataset.NewTable("t", columns...)
}

func cutFork(cutM float64) (*Network, error) {
	return New(Options{CutM: cutM, HeadwaterKm2: 1}, textTable("site,downstream,length_m,pass_up|main,,1000,|east,main,420,0.5|west,main,30,"))
}

func TestCuttingKeepsLengthsAndLinks(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		cutM := rapid.Float64Range(5, 2000).Draw(t, "cutM")
		n, err := cutFork(cutM)
		if err != nil {
			t.Fatal(err)
		}
		total, barriers := 0.0, 0
		for _, s := range n.Sites {
			if total += s.LengthM; s.LengthM > 1.5*cutM {
				t.Fatalf("%s is %g m long", s.Name, s.LengthM)
			}
			if s.PassUp < 1 {
				barriers++
			}
		}
		mouth, _ := n.Find("main")
		east, _ := n.Find("east")
		want := 1000 - n.Sites[mouth].LengthM/2 + n.Sites[east].LengthM/2
		if math.Abs(total-1450) > 1e-6 || math.Abs(n.DistanceM(mouth, east)-want) > 1e-6 || barriers != 1 || n.Sites[east].PassUp != 0.5 {
			t.Fatalf("%g m in all, %g m to the tributary, %d barriers", total, n.DistanceM(mouth, east), barriers)
		}
	})
	if _, err := cutFork(1e-9); !fault.IsInput(err) {
		t.Errorf("too many sites give %v", err)
	}
}

func TestBarriersFromATable(t *testing.T) {
	n, err := cutFork(100)
	if err != nil {
		t.Fatal(err)
	}
	const header = "site,pass_up,pass_down,distance_m,from,until|"
	barriers, err := n.ReadBarriers(textTable(header + "main,0.5,1,290|main_4,0.2,0.5,,1970-01-11,1970-01-21|east,0.5,1"))
	if err == nil {
		err = n.addBarriers(barriers)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		site     string
		day      dataset.Date
		up, down float64
	}{{"main_4", 9, 0.5, 1}, {"main_4", 10, 0.1, 0.5}, {"main_4", 20, 0.5, 1}, {"main_3", 10, 1, 1}, {"east_1", 0, 0.25, 1}} {
		site, _ := n.Find(c.site)
		if up, down := n.Passage(site, c.day); up != c.up || down != c.down {
			t.Errorf("%+v: got %g, %g", c, up, down)
		}
	}
	for row, want := range map[string]string{"mian,0,0": `no site "mian"`, "main,50,1": "probability", "west,0,0,90": "30 m long", "main,0,0,,1971-01-01,1970-01-01": "before it appears"} {
		if _, err := n.ReadBarriers(textTable(header + row)); !fault.IsInput(err) || !strings.Contains(err.Error(), "row 1") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", row, err)
		}
	}
}

func FuzzBarriers(f *testing.F) {
	f.Add("main,0.5,1,290|east,0.2,0.5,,1970-01-11,1970-01-21")
	f.Fuzz(func(t *testing.T, rows string) {
		n, _ := cutFork(100)
		barriers, err := n.ReadBarriers(textTable("site,pass_up,pass_down,distance_m,from,until|" + rows))
		if err == nil && n.addBarriers(barriers) != nil || err != nil && !fault.IsInput(err) {
			t.Errorf("got %v, %v", barriers, err)
		}
	})
}
