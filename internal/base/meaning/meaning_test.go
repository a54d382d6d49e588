package meaning

import (
	"strings"
	"testing"
)

func TestHeaders(t *testing.T) {
	for kind, headers := range map[Kind]string{
		Species: "Spp|Sp.|species_code|Common Name|scientificName|taxonID",
		Year:    "Year|YR|Survey year|Water Year|Year sampled|Année",
		Date:    "sampledate|Date caught|Survey date (dd/mm/yy)|passStartTime",
		Stream:  "River|Creek Name|WaterName|Waterway|Sub-basin",
		Place:   "sitecode|Station No.|namedLocation|reach",
		Own:     "Tag date|year class|publicationDate|length_mm|taxonRank",
		Unknown: "Water temp|Stream width|Rivermile|downstream|unittype",
	} {
		for header := range strings.SplitSeq(headers, "|") {
			if got := Of(header); got != kind {
				t.Errorf("%s is of kind %d, want %d", header, got, kind)
			}
		}
	}
}

func TestGuess(t *testing.T) {
	for values, kind := range map[string]Kind{"BKT,BNT": Species, "1999,2004": Year, "2020-01-01,2020-03-01": Date, "pool,riffle": Unknown, "BKT": Unknown} {
		if got := Guess(strings.Split(values, ",")); got != kind {
			t.Errorf("%s are of kind %d, want %d", values, got, kind)
		}
	}
}
