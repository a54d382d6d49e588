package daily

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

const (
	// The second gauge has more columns and rows, in another order.
	twoGauges = "# one\nagency_cd\tsite_no\tdatetime\t1_00060_00003\n5s\t15s\t20d\t14n\nUSGS\t01\t2020-01-01\t100\n" +
		"# two\nagency_cd\tsite_no\tdatetime\t3_00010_00003\t2_00060_00003\n5s\t15s\t20d\t14n\t14n\n" +
		"USGS\t02\t2020-01-01\t4\t10\nUSGS\t02\t2020-01-02\t5\t20\nUSGS\t02\t2020-01-03\t6\t30\n"
	waterHeader = "time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,qualifier\n"
	waterData   = waterHeader + "a,U-1,00010,00003,2020-01-01,7,degC,\nb,U-1,00010,00003,2020-01-01,9,degC,\n" +
		"q,U-1,00060,00003,2020-01-02,,ft^3/s,['DRY']\nq,U-1,00060,00003,2020-01-01,100,ft^3/s,\nq,U-1,00060,00003,2020-01-03,,ft^3/s,['ICE']\n"
)

func sample(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// readings spells a row for each of some hours, by a format that takes the hour and the value.
func readings(format string, values map[int]any) (text string) {
	for hour := range 24 {
		if v, ok := values[hour]; ok {
			text += fmt.Sprintf(format+"\n", hour, v)
		}
	}
	return text
}

func TestGaugesAndLoggers(t *testing.T) {
	type options = dataset.ReadOptions
	where := func(column, value string) options { return options{Where: map[string]string{column: value}} }
	day := map[int]any{0: 4, 6: 8, 12: 12, 18: 8}
	utc := func(format string) string { // that day, six hours west of Greenwich
		return readings(strings.ReplaceAll(format, "DAY", "2020-01-01"), map[int]any{6: 4, 12: 8, 18: 12}) +
			readings(strings.ReplaceAll(format, "DAY", "2020-01-02"), map[int]any{0: 8})
	}
	central := options{TimeZone: "America/Chicago"}
	for name, c := range map[string]struct {
		text       string
		options    options
		want, said string
	}{
		"a series' id is no time": {sample(t, "daily.csv"), options{}, "2021-07-13,2.8317|2021-07-14,2.5485", ""},
		"two sensors":             {sample(t, "continuous.csv"), options{}, "", "--where time_series_id=aaa"},
		"one of two sensors":      {sample(t, "continuous.csv"), where(seriesID, "bbb"), "2021-07-13,8,8", "in UTC"},
		"two sensors and a flow":  {waterData, options{}, "", "--where time_series_id=a,q"},
		"a sensor and the flow":   {waterData, where(seriesID, "b,q"), "2020-01-01,9,2.8317|2020-01-02,,0|2020-01-03,,", "taken as 0"},
		"value keeps its unit":    {sample(t, "daily.csv"), options{Columns: map[string]string{flow: "value"}}, "2021-07-13,2.8317|", ""},
		"metric flows":            {waterHeader + "q,U-1,30208,00003,2020-01-01,3,m^3/s,\n", options{}, "2020-01-01,3", ""},
		"a sensor replaced":       {waterHeader + "a,U-1,00010,00003,2020-01-01,7,,\nb,U-1,00010,00003,2020-01-02,9,,\n", options{}, "01,7|2020-01-02,9", "one after another"},
		"sensors out of step": {"Logger ID,datetime,temp_c\n" + readings("A,2020-01-01 %02d:00,%v", day) + readings("B,2020-01-01 %02d:10,%v.5", day),
			options{}, "", "--where Logger ID=A"},
		"sensors at two depths": {"depth,datetime,temp_c\n" + readings("1,2020-01-01 %02d:00,%v", day) + readings("2,2020-01-01 %02d:00,%v.5", day),
			options{}, "", "--where depth=1"},
		"a gauge's height is no name": {"datetime,gauge,flow_m3s\n" + readings("2020-01-01 %02d:00,0.%[2]v,%[2]v", day), options{}, "2020-01-01,8", ""},
		"an empty sensor":             {"datetime,Temp (°C)\n2020-01-01 00:00,\n", options{}, "", `"Temp (°C)" is empty`},
		"dry among decimal commas":    {"date;flow_m3s\n2020-01-01;Dry\n2020-01-02;1,25\n", options{}, "2020-01-01,0|2020-01-02,1.25", "taken as 0"},
		"UTC by a word":               {"UTC stamp,temp_c\n" + utc("DAY %02d:00,%v"), options{TimeZone: "CST", Columns: map[string]string{"date": "UTC stamp"}}, "c|2020-01-01,8,12", ""},
		"downloads that overlap":      {"datetime,temp_c\n" + readings("2020-01-01 %02d:00,%v", day) + "2020-01-01 12:00,12\n", options{}, "2020-01-01,8,12", ""},
		"two gauges":                  {sample(t, "multi.rdb"), options{}, "", "--where site_no=09990001"},
		"the first gauge":             {sample(t, "multi.rdb"), where("site_no", "09990001"), "2021-07-13,0.31149|", ""},
		"the narrower gauge":          {twoGauges, where("site_no", "01"), "date,flow_m3s|2020-01-01,2.8317", ""},
		"the wider gauge":             {twoGauges, where("site_no", "02"), "flow_m3s|2020-01-01,4,0.28317|", ""},
		"dry":                         {sample(t, "dry.rdb"), options{}, "2021-07-14,0|2021-07-15,0|", "taken as 0"},
		"dry in our own table":        {"date,temp_mean_c,flow_m3s\n2020-01-01,dry,DRY\n2020-01-02,4,1\n", options{}, "2020-01-01,,0|2020-01-02,4,1", "taken as 0"},
		"dry in dataRetrieval":        {"agency_cd,Date,Flow,Flow_cd\nUSGS,2020-01-01,NA,P Dry\nUSGS,2020-01-02,1,P\n", options{}, "2020-01-01,0|", "taken as 0"},
		"UTC":                         {sample(t, "utc.csv"), options{}, "2021-07-14", "in UTC"},
		"UTC in local days":           {sample(t, "utc.csv"), options{TimeZone: "UTC-8"}, "|2021-07-14,12,", ""},
		"UTC by a Z":                  {"datetime,temp_c\n" + utc("DAYT%02d:00:00Z,%v"), central, "c|2020-01-01,8,12", ""},
		"UTC by the header":           {"\"Date Time, GMT+00:00\",temp_c\n" + utc("DAY %02d:00,%v"), central, "c|2020-01-01,8,12", ""},
		"UTC by the longitude":        {"x,monitoring_location_id,parameter_code,time,value\n" + utc("-91.2,U-1,00010,DAY %02d:00:00,%v"), options{}, "c|2020-01-01,8,12", "UTC-6"},
		"a local offset":              {"datetime,temp_c\n" + readings("2020-01-01 %02d:00-06:00,%v", day), options{}, "c|2020-01-01,8,12", ""},
		"no zone to move from":        {"datetime,temp_c\n" + readings("2020-01-01 %02d:00,%v", day), central, "c|2020-01-01,8,12", "show no zone"},
		"daily values stay":           {"site_no,datetime,00060_00003\n01,2020-01-01 00:00:00+00:00,100\n", central, "2020-01-01,2.8317", ""},
		"an unknown zone":             {nwis, options{TimeZone: "Mars/Olympus"}, "", "--time-zone"},
		"bursts":                      {sample(t, "burst.csv"), options{}, "2021-07-13,17", ""},
		"a spreadsheet's times":       {"date,temp_c\n43831,4\n43831.25,8\n43831.5,12\n43831.75,8\n", options{}, "2020-01-01,8,12", "too low"},
		"twice a day":                 {"datetime,temp_c\n2020-01-01 03:00,4\n2020-01-01 15:00,12\n", options{}, "2020-01-01,8,12", "too low"},
		"once a day":                  {"datetime,temp_c\n2020-01-01 15:00,4\n2020-01-02 15:00,12\n", options{}, "2020-01-01,4|", "single reading"},
		"logged extremes alone": {"datetime,Min Temp (°C),Max Temp (°C),Air Min Temp (°C),Air Max Temp (°C)\n" +
			readings("2020-01-01 %02d:00,%v", map[int]any{0: "3,5,0,2", 8: "7,9,4,6", 16: "11,13,8,10"}), options{}, "2020-01-01,8,13,5", "midway"},
		"a reading above the logged maxima": {"datetime,Temp (°C),Max Temp (°C)\n" +
			readings("2020-01-01 %02d:00,%v", map[int]any{0: "4,5", 8: "8,9", 16: "12,"}), options{}, "2020-01-01,8,12", ""},
		// The flood falls from 9 to 1 in two hours, which adds 8 m³/s × 1 h to the day.
		"a flood at midnight": {"datetime,flow_m3s\n" + readings("2020-01-01 %02d:00,%v", map[int]any{0: 9, 2: 1, 8: 1, 14: 1, 20: 1}) + "2020-01-02 02:00,1\n",
			options{}, "2020-01-01,1.3333", ""},
	} {
		said := ""
		c.options.Warn = func(message string) { said += message }
		got, err := read(t, c.options, c.text)
		if err != nil {
			said = err.Error()
		}
		if (err != nil) != (c.want == "") || !strings.Contains(got, c.want) || !strings.Contains(said, c.said) {
			t.Errorf("%s: got %s, and was told %q; want %s, and %q", name, got, said, c.want, c.said)
		}
	}
}

func TestADaysMeanDependsOnNeitherTheRateNorTheOrderOfReadings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var rows []string
		for minute := 0; minute < 1440; {
			temp := 15 - 5*math.Cos(2*math.Pi*float64(minute-180)/1440)
			rows = append(rows, fmt.Sprintf("2020-07-01 %02d:%02d,%.6f\n", minute/60, minute%60, temp))
			minute += 1 + random.IntN(map[bool]int{true: 4, false: 60}[temp > 17])
		}
		sorted, err := read(t, dataset.ReadOptions{}, "datetime,temp_c\n"+strings.Join(rows, ""))
		var mean, most float64
		_, _ = fmt.Sscanf(sorted, "date,temp_mean_c,temp_max_c|2020-07-01,%g,%g", &mean, &most)
		// The trapezoid rule's bound on the error: h² max|f″| / 12, with h an hour.
		if bound := 5 * (math.Pi / 12) * (math.Pi / 12) / 12; err != nil || math.Abs(mean-15) > bound || math.Abs(most-20) > 0.001 {
			t.Fatalf("got %s, %v; want a mean of 15 and a maximum of 20", sorted, err)
		}
		slices.Reverse(rows)
		if reversed, _ := read(t, dataset.ReadOptions{}, "datetime,temp_c\n"+strings.Join(rows, "")); reversed != sorted {
			t.Fatalf("got %s, but %s in reverse", sorted, reversed)
		}
	}
}

func TestCapacityTakesAGaugesDownload(t *testing.T) {
	data, err := GatherFlows("", map[string]string{"flow": "testdata/multi.rdb"}, dataset.ReadOptions{Where: map[string]string{"site_no": "09990002"}})
	if err != nil {
		t.Fatal(err)
	}
	if flows, err := data.Table("flow"); err != nil || flows.Len() != 2 || !strings.HasPrefix(flows.Text(flow, 0), "0.62297") {
		t.Errorf("got %v, %v; want 22 ft³/s in m³/s", flows, err)
	}
}
