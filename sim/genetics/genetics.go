// Package genetics describes a world's neutral genes: its loci, and where the
// genes of fish without parents come from. Package sim passes them down the pedigree.
package genetics

// Options is a scenario's [genetics] section.
type Options struct {
	Loci         int     `toml:"loci" min:"0" max:"100000" help:"number of unlinked, neutral loci; 0 for no genes"`
	Marker       string  `toml:"marker" oneof:"microsatellite snp" optional:"true" help:"microsatellites, whose alleles are numbers of repeats, or SNPs, whose two alleles do not mutate"`
	MutationRate float64 `toml:"mutation_rate" min:"0" max:"0.1" help:"probability that a microsatellite gains or loses a repeat as it is passed on"`

	AncestralSize   float64      `toml:"ancestral_size" min:"0" max:"10000000" help:"effective size of the population called ancestral, from which all others descend"`
	SNPMinFrequency float64      `toml:"snp_min_frequency" min:"0" max:"0.3" help:"least frequency of a SNP's rarer allele, over all populations at the start"`
	Frequencies     []float64    `toml:"frequencies" min:"0" max:"1" help:"the ancestral allele frequencies, the same at every locus; empty for those of mutation and drift"`
	FrequencyFile   string       `toml:"frequency_file" path:"true" help:"a table of them instead: locus, allele, frequency and, if they differ by stream or source, population"`
	Populations     []Population `toml:"population" help:"populations that split off before the start, each after the one that it came from"`
	ImmigrantsFrom  string       `toml:"immigrants_from" help:"the population whose genes immigrants and transients bring"`
	StockedFrom     string       `toml:"stocked_from" help:"the population whose genes stocked and released fish bring"`
}

// Ancestral names the population that gives its genes to any fish for which no other is named.
const Ancestral = "ancestral"

// Population is one branch of the history. Its times are in generations before the first simulated day.
type Population struct {
	Name             string             `toml:"name" help:"its name; an entry called ancestral gives that population migration or earlier sizes"`
	Sites            []string           `toml:"sites" help:"the sites or streams whose starting fish are of it; empty for a source elsewhere, such as a hatchery"`
	Size             float64            `toml:"size" min:"0" max:"10000000" help:"its effective size; if not given, that of the population that it came from"`
	From             string             `toml:"from" help:"the population that it split from; if not given, ancestral"`
	SplitGenerations float64            `toml:"split_generations" min:"0" max:"1000000" help:"how many generations before the start it split off"`
	Migration        map[string]float64 `toml:"migration" min:"0" max:"1" help:"the share of its parents that came from each other population in a generation, until the start"`
	Earlier          []Epoch            `toml:"earlier" help:"its earlier sizes"`
}

// Epoch is a population's size before some time.
type Epoch struct {
	Generations float64 `toml:"generations" above:"0" max:"1000000" help:"how many generations before the start it last had this size"`
	Size        float64 `toml:"size" min:"1" max:"10000000" help:"its effective size until then"`
}

// Default returns the value of every key that a scenario does not give. There are no loci.
func Default() Options {
	return Options{Marker: "microsatellite", MutationRate: 5e-4, AncestralSize: 2000, SNPMinFrequency: 0.05, ImmigrantsFrom: Ancestral, StockedFrom: Ancestral}
}
