package daily

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// read spells the record of a file, and perhaps a file of flows, as "a,b|1,2".
func read(t testing.TB, options dataset.ReadOptions, texts ...string) (string, error) {
	var paths [2]string
	for i, text := range texts {
		paths[i] = filepath.Join(t.TempDir(), "t.csv")
		if err := os.WriteFile(paths[i], []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	record, err := Read(paths[0], paths[1], options)
	if err != nil {
		return "", err
	}
	rows := []string{strings.Join(record.Columns(), ",")}
	for row := range record.Len() {
		var cells []string
		for _, column := range record.Columns() {
			cell := record.Text(column, row)
			if x, err := record.Numbers(column); err == nil && slices.Contains(Columns, column) && cell != "" {
				cell = fmt.Sprintf("%.5g", x[row])
			}
			cells = append(cells, cell)
		}
		rows = append(rows, strings.Join(cells, ","))
	}
	return strings.Join(rows, "|"), nil
}

const (
	nwis = "# A comment, with \"quotes\n#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\t2_00010_00001\t2_00010_00002\t2_00010_00003\n" +
		"5s\t15s\t20d\t14n\t10s\t14n\t14n\t14n\n" +
		"USGS\t0117\t2020-01-01\t100\tA:e\t5\t1\t2\nUSGS\t0117\t2020-01-02\tIce\tP\t6\t2\t\nUSGS\t0117\t2020-01-03\tZfl\tP\t\t\tEqp\n"
	hobo = `"Plot Title: Mill Brook"
"#","Date Time, GMT-05:00","Temp, ` + "\xb0" + `F (LGR S/N: 1, SEN S/N: 1)","Intensity, Lux","Coupler Attached (LGR S/N: 1)"
1,01/31/20 11:00:00 PM,70,0,
2,02/01/20 12:30:00 AM,41,0,
3,02/01/20 06:30:00 AM,50,0,
4,02/01/20 06:41:07 AM,,,Logged
5,02/01/20 12:30:00 PM,59,0,
6,02/01/20 06:30:00 PM,50,0,
`
	daymet = "Latitude: 42  Longitude: -72\nTile: 1\nHow to cite: A; B; C\n\nyear,yday,prcp (mm/day),tmax (deg c),tmin (deg c)\n" +
		"2020.0,60.0,1,4,0\n2020.0,365.0,2,4,-2\n2021.0,1.0,3,8,2\n"
	sensors = "agency_cd,site_no,Date,Top_Wtemp,Low_Wtemp,Mid_Wtemp,Flow\nUSGS,01,2020-01-01,4,3,NA,10\n"
)

func TestFormats(t *testing.T) {
	for name, c := range map[string]struct {
		text, want string
		columns    map[string]string
	}{
		"NWIS":          {nwis, "date,temp_mean_c,temp_max_c,flow_m3s|2020-01-01,2,5,2.8317|2020-01-02,4,6,|2020-01-03,,,0", nil},
		"HOBO":          {hobo, "date,temp_mean_c,temp_max_c|2020-01-31,,|2020-02-01,10,15", nil},
		"Daymet":        {daymet, "date,air_temp_c,precip_mm|2020-02-29,2,1|2020-12-30,1,2|2021-01-01,5,3|2020-12-31,3,0", nil},
		"Daymet from R": {"year,yday,tmax..deg.c.,tmin..deg.c.\n2019,365,4,2\n", "date,air_temp_c|2019-12-31,3", nil},
		"a chosen column keeps its unit": {sensors, "date,temp_mean_c,flow_m3s|2020-01-01,3,0.28317",
			map[string]string{"temp_mean_c": "Low_Wtemp", "flow_m3s": "flow"}},
		"readings": {"agency_cd,dateTime,X_00060_00000\nUSGS,2020-01-01,10\nUSGS,2020-01-01 08:00:00,20\nUSGS,2020-01-01 16:00:00,60\n",
			"date,flow_m3s|2020-01-01,0.84951", nil},
		"long": {"monitoring_location_id,parameter_code,statistic_id,time,value\nU-1,00060,00003,2020-01-01,100\nU-1,00010,00003,2020-01-01,7\nU-1,00095,00003,2020-01-01,900\n",
			"date,temp_mean_c,flow_m3s|2020-01-01,7,2.8317", nil},
		"a newer logger": {"#;Date;Time;Ch: 1 - Temperature   (°C )\n1;13.01.2020;02:00;1,5\n2;13.01.2020;10:00;2,5\n3;13.01.2020;18:00;5\n",
			"date,temp_mean_c,temp_max_c|2020-01-13,3,5", nil},
		"other units": {"date,Q,T,snow\n2020-01-01,100,50,1\n", "date,Q,T,snow,temp_mean_c,flow_m3s|2020-01-01,100,50,1,10,2.8317",
			map[string]string{"flow_cfs": "Q", "temp_mean_f": "T"}},
		"air is not water": {"Date,Air Temp (°F),Max Temp (°C),Temp (°C)\n2020-01-01,50,6,4\n",
			"date,Air Temp (°F),Max Temp (°C),Temp (°C),temp_mean_c,temp_max_c,air_temp_c|2020-01-01,50,6,4,4,6,10", nil},
		"not every flow is the USGS's": {"date,site_no,q_flow\n2020-01-01,1,2\n", "date,site_no,q_flow,flow_m3s|2020-01-01,1,2,2", map[string]string{"flow_m3s": "q_flow"}},
		"our own":                      {"date,temp_mean_c,flow_m3s,x\n2020-01-01,1,2,3\n", "date,temp_mean_c,flow_m3s,x|2020-01-01,1,2,3", nil},
	} {
		if got, err := read(t, dataset.ReadOptions{Columns: c.columns}, c.text); err != nil || got != c.want {
			t.Errorf("%s: got %s, %v\nwant %s", name, got, err, c.want)
		}
	}
}

func TestTwoFiles(t *testing.T) {
	got, err := read(t, dataset.ReadOptions{}, "date,site,temp_mean_c,flow_m3s\n2020-01-01,A,8,99\n2020-01-02,B,9,99\n", nwis)
	const want = "date,site,temp_mean_c,flow_m3s|2020-01-01,A,8,2.8317|2020-01-02,A,,|2020-01-03,A,,0|2020-01-01,B,,2.8317|2020-01-02,B,9,|2020-01-03,B,,0"
	if err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAFitTakesNoFlowsThatItWasNotGiven(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"flow.csv": "date,flow_m3s\n2020-01-01,99\n", "gauge.rdb": nwis} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	data, err := Open(dir, "captures", filepath.Join(dir, "gauge.rdb"), "", dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if record, err := data.Table("environment"); err != nil || !strings.HasPrefix(record.Text(flow, 0), "2.83") {
		t.Errorf("got %v, %v", record, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, texts := range map[string][]string{
		`"Top_Wtemp" and "Low_Wtemp" hold temp_mean_c; choose one`: {sensors},
		"--where site_no=0117":                 {nwis + "USGS\t0118\t2020-01-01\t1\tA\t\t\t\n"},
		"more than one gauge, 0117, 0118":      {nwis + strings.NewReplacer("1_000", "7_000", "0117", "0118").Replace(nwis)},
		"row 8: 2020-01-01 has a second row":   {nwis + "USGS\t0117\t2020-01-01\t1\tA\t\t\t\n"},
		"row 3: temp_mean_c is 70":             {strings.Replace(hobo, "\xb0F", "°C", 1)},
		`row 2: year "2019" and yday "366"`:    {"year,yday,tmax (deg c)\n2019,366,1\n"},
		"no column is known to hold flow":      {nwis, hobo},
		"no column is known to hold water":     {"date,x\n2020-01-01,1\n"},
		"among date, water, flow_m3s":          {"date,water,flow_m3s\n2020-01-01,1,1\n", nwis},
		"row 2: flow_m3s is -9999, which is n": {hobo, "date,flow_m3s\n2020-01-01,-9999\n"},
	} {
		if _, err := read(t, dataset.ReadOptions{}, texts...); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzRecord(f *testing.F) {
	for _, text := range []string{nwis, hobo, daymet, sensors, twoGauges, waterData} {
		f.Add(text, false)
		f.Add(text, true)
	}
	f.Fuzz(func(t *testing.T, text string, withFlow bool) {
		texts := []string{text}
		if withFlow {
			texts = append(texts, nwis)
		}
		if _, err := read(t, dataset.ReadOptions{}, texts...); err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	})
}
