package reaches

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/network"
)

func read(t testing.TB, text string, options dataset.ReadOptions) (*dataset.Table, error) {
	path := filepath.Join(t.TempDir(), "t.csv")
	if strings.HasPrefix(text, "{") {
		path += ".geojson"
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Read(path, options)
}

func spell(t *dataset.Table, columns string) string {
	var rows []string
	for row := range t.Len() {
		var cells []string
		for column := range strings.SplitSeq(columns, ",") {
			cells = append(cells, t.Text(column, row))
		}
		rows = append(rows, strings.Join(cells, ","))
	}
	return strings.Join(rows, "|")
}

// line runs north from one latitude to another.
func line(properties string, from, to float64) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":"MultiLineString","coordinates":[[[-72,%g,0],[-72,%g,0]]]}}`, properties, from, to)
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","crs":{"type":"name"},"features":[` + strings.Join(features, ",\n") + "]}"
}

var (
	braided = collection(
		line(`"COMID":1.0,"FromNode":10.0,"ToNode":11.0,"Divergence":0,"LENGTHKM":0.5,"GNIS_NAME":"Mill Brook","TotDASqKM":4,"MAXELEVSMO":1200,"MINELEVSMO":1000`, 0, 1),
		line(`"COMID":2,"FromNode":11,"ToNode":12,"Divergence":2,"LENGTHKM":0.25,"GNIS_NAME":" ","TotDASqKM":0,"MAXELEVSMO":-9998,"MINELEVSMO":1`, 1, 2),
		line(`"comid":3,"fromnode":11,"tonode":12,"divergence":1,"lengthkm":1,"gnis_name":"Mill Brook","totdasqkm":null`, 1, 2),
		line(`"COMID":4,"FromNode":12,"ToNode":13,"LENGTHKM":2,"GNIS_NAME":"Mill Brook"`, 2, 3),
		line(`"COMID":5,"FromNode":13,"ToNode":14,"FCODE":56600`, 3, 4))
	nldi = collection(line(`"nhdplus_comid":"8"`, 42.01, 42.02), line(`"nhdplus_comid":"9"`, 42, 42.01), line(`"nhdplus_comid":"9"`, 42, 42.01),
		`{"type":"Feature","properties":null,"geometry":{"type":"Point","coordinates":[1,2]}}`)
)

const byRow = "child_b,parent_b,dist_km\nN_7,3,0.5\nN_8,3,-1e-05\nN_9,NA,NA\n"

func TestLayouts(t *testing.T) {
	for name, c := range map[string]struct{ text, columns, want string }{
		"nodes": {braided, "site,downstream,length_m,stream,drainage_km2,elevation_m",
			"1,3,500,Mill Brook,4,11|2,4,250,unnamed,,|3,4,1000,Mill Brook,,|4,,2000,Mill Brook,,"},
		"ends":           {nldi, "site,downstream", "8,|9,8"},
		"hydroseq":       {"COMID,Hydroseq,DnHydroseq,LENGTHKM\n1,30,20,1\n2,20,10,2\n", "site,downstream,length_m", "1,2,1000|2,,2000"},
		"tocomid":        {collection(line(`"comid":1,"tocomid":2`, 0, 1), line(`"comid":2,"tocomid":0`, 5, 6)), "site,downstream", "1,2|2,"},
		"parents by row": {byRow, "site,downstream,length_m", "N_7,N_9,500|N_8,N_9,1|N_9,,"},
		"numbered names": {"Child,Parent\n3,1\n1,2\n2,0\n", "site,downstream", "3,1|1,2|2,"},
		"a root":         {"child,parent,width_m\na,b,2\nb,sea,3\n", "site,downstream,width_m", "a,b,2|b,,3"},
	} {
		got, err := read(t, c.text, dataset.ReadOptions{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if spell(got, c.columns) != c.want {
			t.Errorf("%s: got %s, want %s", name, spell(got, c.columns), c.want)
		}
	}
}

func TestALineIsMeasuredOnTheSphere(t *testing.T) {
	// A degree is 60 nautical miles, near enough, and half that along the 60th parallel.
	north, east := lengthM([][][]float64{{{5, 42}, {5, 43}}}), lengthM([][][]float64{{{5, 60}, {5.5, 60}}, {{5.5, 60}, {6, 60}}})
	if math.Abs(north/(60*1852)-1) > 1e-3 || math.Abs(east/north-0.5) > 1e-5 {
		t.Errorf("a degree is %g m north and %g m east", north, east)
	}
}

func TestPropertiesAreNamedAndChosen(t *testing.T) {
	got, err := read(t, braided, dataset.ReadOptions{Columns: map[string]string{"width_m": "ToNode"}, Where: map[string]string{"GNIS_NAME": "Mill Brook"}})
	if err != nil || spell(got, "site,downstream,width_m") != "1,3,11|3,4,12|4,,13" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"--column length_km=dist_b":        "child,parent,dist_b\na,,1\n",
		`row 3: child "a" is listed twice`: "child,parent\na,b\na,c\n",
		"cut short":                        braided[:400],
		"no LineString":                    `{"features":[]}`,
		"not longitude and latitude":       collection(line(`"comid":1`, 4e6, 5e6)),
		"two different flowlines":          collection(line(`"comid":1`, 1, 2), line(`"comid":1`, 2, 3)),
		"no reach flows into another":      collection(line("", 1, 2), line("", 3, 4), line("", 5, 6)),
		"feature 1: its line needs":        strings.Replace(nldi, "[-72,42.01,0]", "[1]", 1),
	} {
		if _, err := read(t, text, dataset.ReadOptions{}); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzNetwork(f *testing.F) {
	for _, text := range []string{braided, nldi, byRow, "site,downstream,length_m,slope\na,,900,0.1\nb,a,,\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		sites, err := read(t, text, dataset.ReadOptions{})
		if err == nil {
			_, err = network.New(network.Options{SiteLengthM: 50, HeadwaterKm2: 1, CutM: 5000}, sites)
		}
		if err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	})
}
