// Package survey describes the work of a field crew: when and where it fishes,
// how well, what it tags, and its errors, which have a file each. Package sim carries it out.
package survey

import "github.com/troutsim/troutsim/sim/internal/handling"

// Options is a scenario's [survey] section.
type Options struct {
	Dates            []string       `toml:"dates" help:"the occasions: MM-DD for every year, or YYYY-MM-DD for one day"`
	VisitsFile       string         `toml:"visits_file" path:"true" help:"a table of the visits to make, in place of dates: site, occasion, date and, where they are not the survey's, passes; tag_min_mm and tag_from_cohort bar smaller or older fish from a visit's tagging"`
	Sites            []string       `toml:"sites" help:"the sites or streams that may be fished; empty for all"`
	SampleSites      int            `toml:"sample_sites" min:"0" help:"how many of those are chosen, at random and once; 0 for all"`
	RotationYears    int            `toml:"rotation_years" min:"1" help:"each chosen site is fished in one year of this many, in turn"`
	Skips            []Skip         `toml:"skip" help:"visits left out by plan"`
	VisitProbability float64        `toml:"visit_probability" min:"0" max:"1" help:"probability that a planned visit takes place"`
	Method           string         `toml:"method" oneof:"removal repeat" help:"whether fish are held out of the stream between passes, or put back"`
	Passes           int            `toml:"passes" min:"1" max:"50" help:"passes in a visit"`
	PassesByStream   map[string]int `toml:"passes_by_stream" help:"streams that get another number of passes"`
	SinglePassShare  float64        `toml:"single_pass_share" min:"0" max:"1" help:"probability that a visit is cut short after one pass"`

	Detection         map[string]float64 `toml:"detection" help:"logit of the probability that a fish is caught in one pass"`
	OccasionSD        float64            `toml:"occasion_sd" min:"0" max:"10" help:"SD of a random addition to that logit on each occasion"`
	OccasionBy        string             `toml:"occasion_by" oneof:"basin stream" help:"whether that addition is shared by all sites, or drawn for each stream"`
	FishSD            float64            `toml:"fish_sd" min:"0" max:"10" help:"SD of each fish's own lifelong addition to that logit"`
	Covariates        []Covariate        `toml:"covariate" help:"numbers drawn for each visit, which detection may use"`
	LengthSDMM        float64            `toml:"length_sd_mm" min:"0" max:"100" help:"SD of the error in a measured length, mm"`
	WeightSDG         float64            `toml:"weight_sd_g" min:"0" max:"100" help:"SD of the error in a measured weight, g, where fish have weights"`
	HandlingMortality float64            `toml:"handling_mortality" min:"0" max:"1" help:"probability that a fish dies of being handled on an occasion"`

	TagMinMM       float64   `toml:"tag_min_mm" min:"0" help:"least measured length that is tagged, mm"`
	TagShare       float64   `toml:"tag_share" min:"0" max:"1" help:"probability that an untagged fish of that length is tagged"`
	TagLossPerYear float64   `toml:"tag_loss_per_year" min:"0" max:"1" help:"probability that a tag is lost within a year"`
	Clip           bool      `toml:"clip" help:"whether, between repeat passes, fish that get no tag are given a fin clip, by which the visit's later passes know them"`
	Releases       int       `toml:"releases" min:"0" max:"1000000" help:"tagged fish of the oldest stage brought from elsewhere and released on each occasion"`
	Antennas       []Antenna `toml:"antenna" help:"fixed antennas, which hear tagged fish pass"`

	Ageing        Ageing   `toml:"ageing" help:"how ages are read, and with what mistakes"`
	TagMissed     float64  `toml:"tag_missed" min:"0" max:"1" help:"probability that the scanner misses the tag of a fish in the hand"`
	TagMisread    float64  `toml:"tag_misread" min:"0" max:"1" help:"probability that a tag's code is written down wrongly"`
	Wariness      Wariness `toml:"wariness" help:"how fish learn to avoid the crew"`
	Injury        Injury   `toml:"injury" help:"deaths that follow handling, days or weeks later"`
	NetEscape     float64  `toml:"net_escape" min:"0" max:"1" help:"probability that a fish in the water slips past the block nets between two passes"`
	AntennaOutage Outage   `toml:"antenna_outage" help:"days on which an antenna hears nothing"`
	Crews         []Crew   `toml:"crew" help:"crews that differ in skill, and share the visits at random"`
	CrewBy        string   `toml:"crew_by" oneof:"visit occasion site" optional:"true" help:"whether a crew is drawn for each visit, for each occasion, or for each site once"`
	Gear          []Gear   `toml:"gear" help:"changes of gear, in order of date"`

	GenotypeShare     float64        `toml:"genotype_share" min:"0" max:"1" help:"share of the fish handled that are clipped and genotyped, each once, where there are genetics.loci"`
	Genotypings       []Genotyping   `toml:"genotype" help:"other shares for some stages, streams, cohorts or occasions; the last that fits a fish prevails"`
	GenotypeLimit     int            `toml:"genotype_limit" min:"0" help:"most fish that are genotyped in a stream on an occasion, chosen at random; 0 for no limit"`
	GenotypeReference map[string]int `toml:"genotype_reference" min:"0" max:"1000000" help:"numbers of fish to genotype straight from populations of [genetics], such as a hatchery"`
	GenotypeMissing   float64        `toml:"genotype_missing" min:"0" max:"1" help:"probability that a fish has no call at a locus"`
	GenotypeDropout   float64        `toml:"genotype_dropout" min:"0" max:"1" help:"probability that one of a locus's two alleles drops out, so that it is read as a homozygote"`
	GenotypeMiscall   float64        `toml:"genotype_miscall" min:"0" max:"1" help:"probability that an allele is read one repeat too long or short, or as a SNP's other allele"`
}

// Errors lists the ways in which a survey falls short of a perfect one, in the order of the crew's work.
func Errors(o *Options) []handling.Error {
	return []handling.Error{
		o.effort(),           // Visits are missed or cut short.
		o.missedFish(),       // A pass misses fish, and more on some occasions.
		o.unevenFish(),       // Some fish are always harder to catch.
		o.unevenCrews(),      // Some crews catch more,
		o.changingGear(),     // and so does some gear.
		o.waryWithinVisits(), // Fish grow wary with each pass,
		o.waryAfterCapture(), // and once they have been caught.
		o.leakingNets(),      // Some slip out of the site.
		o.handlingDeaths(),   // Some die in the net,
		o.injury(),           // and some later.
		o.missedTags(),       // The scanner misses tags.
		o.measurement(),      // Lengths are misread.
		o.weighing(),         // So are weights.
		o.ageing(),           // So are ages,
		o.misreadTags(),      // and codes.
		o.antennaOutages(),   // Antennas fail.
		o.tagLoss(),          // Tags fall out.
		o.genotyping(),       // Genotypes fail, or are misread.
	}
}

// Default returns the value of every key that a scenario does not give: three removal passes each autumn.
func Default() (o Options) {
	for _, e := range Errors(&o) {
		if e.SetDefaults != nil {
			e.SetDefaults()
		}
	}
	return o
}

// Skip leaves visits out of the plan.
type Skip struct {
	Sites     []string `toml:"sites" help:"sites or streams; empty for all"`
	Occasions []int    `toml:"occasions" min:"1" help:"occasions, counted from 1; empty for all"`
}

// Covariate is a normally distributed column of the visits table.
type Covariate struct {
	Name string  `toml:"name" help:"the column's name"`
	Mean float64 `toml:"mean" help:"its mean"`
	SD   float64 `toml:"sd" min:"0" help:"its SD"`
}

// Antenna stands at the lower end of a site, and takes the site's name.
type Antenna struct {
	Site      string  `toml:"site" help:"the site at whose lower end it stands, or \"outlet\" for every outlet"`
	Detection float64 `toml:"detection" above:"0" max:"1" help:"probability that it hears a tagged fish pass"`
}
