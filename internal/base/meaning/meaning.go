// Package meaning tells what a user's column holds, from the many ways in which
// people head it. It knows only the columns that say which survey a row is of.
package meaning

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Kind is what a column holds.
type Kind int

// The kinds. A fish's own columns, such as its weight or the day it was tagged, are Own.
const (
	Unknown Kind = iota
	Own
	Species
	Date
	Year
	Season // or another part of the year
	Survey // the name or number of a round of sampling
	Sample // the same, or else a fish's scales or tissue
	Stream
	Place // a site, or a part of one
	Pass
	Gear
)

// The patterns match a header in lower case, with only its letters and digits.
const (
	ofSurvey = `(survey|sample|sampling|capture|catch|collect|collection|field|calendar|study|visit|event)?`
	label    = `(id|no|nr|num|number|code|cd|name|abbr|full|str)?`
)

var headers = []struct {
	kind    Kind
	pattern *regexp.Regexp
}{
	{Place, whole(ofSurvey + `(site|station|section|reach|location|namedlocation|locality|plot|transect|segment)` + label)},
	{Stream, whole(`(nameof)?` + ofSurvey + `(stream|river|creek|brook|burn|beck|water|waterbody|watercourse|waterway|tributary|trib|branch|fork|` +
		`(sub)?(watershed|catchment|basin)|drainage|gnis|gew(ä|ae)sser|bach|fluss|rivi[eè]re|ruisseau|r[ií]o|elv|vassdrag|vattendrag)` + label)},
	{Own, regexp.MustCompile(`tag|mark|birth|born|hatch|cohort|class|brood|spawn|stock|release|first|last|prev|natal|origin|death|mort|` +
		`length|weight|sex|note|comment|enter|entry|edit|modif|publi|updat|creat|valid|process|identif|target|prey|rank|richness|^(occasion|pass|count|removed)$`)},
	{Species, regexp.MustCompile(`species|^taxon|^(fish)?(sp|spp|spec|taxa|common|scientific|sci|latin|vernacular|organism|fishtype|fishname|fischart|art|especie|esp[eè]ce)` + label + `$`)},
	{Year, whole(ofSurvey + `(water)?(year|yr|yyyy|jahr|ann[eé]e|a[nñ]o|år)((of)?` + ofSurvey + `|sampled|surveyed|caught|collected|fished)`)},
	{Date, regexp.MustCompile(`^date|date$|datetime|^(timestamp|passstarttime|datum|fecha|dato)$`)},
	{Season, whole(ofSurvey + `(season|month|week|quarter)` + label)},
	{Survey, whole(ofSurvey + `(survey|visit|event|trip|period|session|round|bout|census|campaign)` + label)},
	{Sample, whole(`sample` + label)},
	{Pass, whole(`(ef)?(pass|run|shock|sweep|haul)` + label + `|effort(no|num|number)`)},
	{Gear, whole(ofSurvey + `(gear|method|sampler)(type|code)?`)},
}

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)$`) }

// remark matches the end of a header such as "Survey date (dd/mm/yy)".
var remark = regexp.MustCompile(`(\S)\s*[(\[].*[)\]]$`)

// Of returns the kind that a header names.
func Of(header string) Kind {
	squashed := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, remark.ReplaceAllString(header, "$1"))
	for _, h := range headers {
		if h.pattern.MatchString(squashed) {
			return h.kind
		}
	}
	return Unknown
}

// Named returns the headers of one kind. troutsim's own name for it comes first.
func Named(columns []string, kind Kind) []string {
	var found []string
	for _, name := range columns {
		switch {
		case Of(name) != kind:
		case slices.Contains([]string{"date", "year", "stream", "site"}, name):
			found = slices.Insert(found, 0, name)
		default:
			found = append(found, name)
		}
	}
	return found
}

var (
	isoDate  = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
	fishName = regexp.MustCompile(`(?i)trout|salmon|charr?\b|sculpin|dace|grayling|salamander|newt|chinook|coho|steelhead|cutthroat|rainbow|` +
		`salmo |salvelinus|oncorhynchus|cottus|^(bkt|bnt|brt|rbt|ats|wct|yct|brk|brn|rbw|cut|ctt|cct|blt|lkt|mwf|sth|eb|ebt|ll|rb|safo|satr|onmy|oncl|salfon|saltru|brook|brown)$`)
)

// Guess returns Date, Year or Species if a column's distinct values look like
// those, and otherwise Unknown. It is grounds for a warning, and no more.
func Guess(values []string) Kind {
	var dates, years, fishes int
	for _, v := range values {
		switch n, _ := strconv.Atoi(v); {
		case isoDate.MatchString(v):
			dates++
		case n >= 1950 && n <= 2100:
			years++
		case fishName.MatchString(v):
			fishes++
		}
	}
	switch {
	case len(values) < 2:
	case dates == len(values):
		return Date
	case years == len(values):
		return Year
	case 2*fishes >= len(values):
		return Species
	}
	return Unknown
}

// Distinct returns the values that differ by more than letter case, as --where tells them apart.
func Distinct(values []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(values), func(v string) bool {
		v = strings.ToLower(v)
		again := seen[v]
		seen[v] = true
		return again
	})
}

// Some lists a few values for a message.
func Some(values []string) string {
	const most = 5
	if len(values) > most {
		return strings.Join(values[:most], ", ") + " and " + strconv.Itoa(len(values)-most) + " more"
	}
	return strings.Join(values, ", ")
}

// Where writes the flag that keeps one value of a column, quoted if a shell would split it.
func Where(column, value string) string { return "--where " + Quoted(column+"="+value) }

// Quoted returns a flag's argument as it is typed.
func Quoted(argument string) string {
	if strings.ContainsAny(argument, "$`\"\\!") {
		return "'" + strings.ReplaceAll(argument, "'", `'\''`) + "'"
	}
	if strings.ContainsAny(argument, " \t'()[]{}<>|&;*?#~") {
		return `"` + argument + `"`
	}
	return argument
}
