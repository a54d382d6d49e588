package network

import "github.com/troutsim/troutsim/dataset"

// Options is a scenario's [network] section.
type Options struct {
	Shape          string            `toml:"shape" oneof:"line west-brook branching separate" help:"the generated network; separate sites are each a closed stream of their own"`
	File           string            `toml:"file" path:"true" help:"a sites table, a list of children and parents, or GeoJSON flowlines, to use in place of a generated network"`
	Columns        map[string]string `toml:"columns" help:"the file's own names for our columns, as ours = \"theirs\""`
	Where          map[string]string `toml:"where" help:"keeps the file's rows in which a column has a value"`
	CutM           float64           `toml:"cut_m" min:"0" help:"cuts each reach into equal sites of about this length, m; 0 leaves reaches whole"`
	Sites          int               `toml:"sites" min:"1" max:"2000000" help:"number of sites, for every shape but west-brook"`
	SiteLengthM    float64           `toml:"site_length_m" above:"0" max:"100000" help:"length of a generated site, m"`
	HeadwaterKm2   float64           `toml:"headwater_km2" above:"0" help:"area that drains into the top of each headwater, where drainage_km2 is not given, km²"`
	ElevationM     float64           `toml:"elevation_m" help:"elevation of an outlet, where elevation_m is not given, m"`
	Slope          float64           `toml:"slope" min:"0" max:"1" help:"channel slope at a headwater, where elevation_m is not given, m/m"`
	Seed           uint64            `toml:"seed" help:"seed of the branching and the covariates, which are the same in every replicate"`
	Covariates     []Covariate       `toml:"covariate" help:"site columns to draw or to list"`
	Barriers       []Barrier         `toml:"barrier" help:"barriers to add to the network"`
	BarrierFile    string            `toml:"barrier_file" path:"true" help:"a table of more barriers"`
	BarrierColumns map[string]string `toml:"barrier_columns" help:"that table's own names for our columns, as ours = \"theirs\""`
	Groundwater    Groundwater       `toml:"groundwater" help:"the sites' shares of groundwater, which make cold refuges"`
}

// Covariate is a number for each site. One with the name of a column of the
// sites table, such as elevation_m, sets that column.
type Covariate struct {
	Name      string    `toml:"name" help:"the column's name"`
	Mean      float64   `toml:"mean" help:"mean of its normal distribution"`
	SD        float64   `toml:"sd" min:"0" help:"SD of its normal distribution"`
	LogNormal bool      `toml:"log_normal" help:"whether mean and sd are those of its logarithm, which keeps it above 0"`
	Values    []float64 `toml:"values" help:"a value for each site, in place of mean and sd"`
	Scores    string    `toml:"scores" help:"a column of the sites table whose numbers take the place of the standard normal ones, so that the same sites are always high"`
}

// Barrier sets how passable the lower end of a site is.
type Barrier struct {
	Site     string        `toml:"site" help:"the site at whose lower end it stands"`
	PassUp   float64       `toml:"pass_up" min:"0" max:"1" help:"probability that a fish swimming upstream passes"`
	PassDown float64       `toml:"pass_down" min:"0" max:"1" help:"probability that a fish swimming downstream passes"`
	From     *dataset.Date `toml:"from" help:"the day on which it appears; if not given, it was always there"`
	Until    *dataset.Date `toml:"until" help:"the day on which it is removed; if not given, it stays"`
	Name     string        `toml:"name" help:"what it is called, in the designs of study.open_barriers"`
}
