package habitat

import "github.com/troutsim/troutsim/dataset"

// Environment is a scenario's [environment] section.
type Environment struct {
	File             string            `toml:"file" path:"true" help:"a daily record to use in place of generated weather"`
	FlowFile         string            `toml:"flow_file" path:"true" help:"a second record, from which to take the flow"`
	Columns          map[string]string `toml:"columns" help:"the file's own names for our columns, as ours = \"theirs\""`
	Where            map[string]string `toml:"where" help:"keeps the file's rows in which a column has a value"`
	TimeZone         string            `toml:"time_zone" help:"the stream's time zone, such as America/Denver or UTC-7, whose midnight begins each day of readings that are in UTC or another zone"`
	ShortGapDays     int               `toml:"short_gap_days" min:"0" help:"longest gap in the record that is bridged by a straight line, days"`
	LongGaps         string            `toml:"long_gaps" oneof:"error seasonal generated" help:"what a longer gap in the simulated years gives: an error, the record's usual value for that day of the year, or generated weather"`
	FlowFloorRatio   float64           `toml:"flow_floor_ratio" above:"0" max:"1" help:"least flow, as a share of the median, of generated weather and of a record that has flows of zero or less"`
	GaugeDrainageKm2 float64           `toml:"gauge_drainage_km2" min:"0" help:"area that drains to the record's gauge, km²; 0 puts the gauge at the outlet"`
	By               string            `toml:"by" oneof:"site stream basin" help:"what has its own temperature and flow: each site, each stream (those of its lowest site) or the whole basin"`
	LapseCPerKm      float64           `toml:"lapse_c_per_km" help:"fall in water temperature with height above the outlet, °C/km"`
	Constant         bool              `toml:"constant" help:"holds generated temperature and flow at their long-run mean and median"`
	Weather          Weather           `toml:"weather" help:"the weather generator"`
	Scenario         []string          `toml:"scenario" help:"seasons of generated weather to hold at so many SDs, as for troutsim project: \"winter_precip=1.5\", or \"winter_precip=1.5:3/5\" for 3 years of 5; other seasons are average unless it has \"others=vary\""`
	ScenarioFrom     *dataset.Date     `toml:"scenario_from" help:"the scenario takes the seasons that end after this day; if not given, time.start"`
	Events           []Event           `toml:"event" help:"droughts, floods and heat waves on chosen dates"`
}

// DefaultEnvironment returns the weather of West Brook, Massachusetts.
func DefaultEnvironment() Environment {
	return Environment{
		ShortGapDays: 7, LongGaps: "error", FlowFloorRatio: 0.05, By: "site", LapseCPerKm: 4,
		Weather: Weather{
			AirMeanC: 8.3, AirAmplitudeC: 13, AirPeakDay: 201, AirSDC: 3.8, AirCorrelation: 0.7,
			PrecipMMPerYear: 1220, WetDayShare: 0.35, SeasonWetnessSD: 0.25,
			WaterMaxC: 18.2, WaterMidAirC: 8.7, WaterSteepnessPerC: 0.23,
			SoilStorageMM: 35, QuickflowShare: 0.38, BaseflowDays: 22,
			WaterModel: "logistic", Linear: westBrookWater(),
		},
	}
}

// Weather holds the parameters of the weather generator and of the stream's
// response to it, at the outlet's elevation.
type Weather struct {
	AirMeanC           float64 `toml:"air_mean_c" min:"-20" max:"40" help:"yearly mean air temperature, °C"`
	AirAmplitudeC      float64 `toml:"air_amplitude_c" min:"0" max:"40" help:"half the range of the seasonal cycle of air temperature, °C"`
	AirPeakDay         float64 `toml:"air_peak_day" min:"1" max:"366" help:"day of the year on which the air is warmest"`
	AirSDC             float64 `toml:"air_sd_c" min:"0" max:"15" help:"SD of daily air temperature about the cycle, °C"`
	AirCorrelation     float64 `toml:"air_correlation" min:"0" max:"0.999" help:"correlation of that departure from one day to the next"`
	WarmingCPerDecade  float64 `toml:"warming_c_per_decade" min:"-5" max:"5" help:"trend in air temperature from time.start on, °C per decade"`
	PrecipMMPerYear    float64 `toml:"precip_mm_per_year" min:"100" max:"12000" help:"mean precipitation, mm a year"`
	WetDayShare        float64 `toml:"wet_day_share" above:"0" max:"1" help:"share of days with precipitation"`
	SeasonWetnessSD    float64 `toml:"season_wetness_sd" min:"0" max:"2" help:"SD of the log of each season's wetness, which makes dry and wet seasons"`
	WaterMaxC          float64 `toml:"water_max_c" above:"0" max:"40" help:"upper limit of daily mean water temperature, °C"`
	WaterMidAirC       float64 `toml:"water_mid_air_c" help:"air temperature at which the water is at half that limit, °C"`
	WaterSteepnessPerC float64 `toml:"water_steepness_per_c" above:"0" max:"2" help:"steepness of the logistic curve of water on air temperature, per °C"`
	SoilStorageMM      float64 `toml:"soil_storage_mm" min:"1" help:"water that the soil can hold, mm"`
	QuickflowShare     float64 `toml:"quickflow_share" min:"0" max:"1" help:"share of runoff that reaches the stream within days, as a flood"`
	BaseflowDays       float64 `toml:"baseflow_days" min:"1" help:"mean time that the rest takes, days"`

	WaterModel string      `toml:"water_model" oneof:"logistic linear" optional:"true" help:"how water temperature follows the air: along a curve that levels off at water_max_c, or in proportion, with heat waves and warming summers"`
	Linear     LinearWater `toml:"linear" help:"the linear model of water temperature"`
}

// Event changes the generated or recorded conditions for a spell.
type Event struct {
	From        dataset.Date `toml:"from" help:"its first day"`
	Days        int          `toml:"days" min:"1" help:"how long it lasts, days"`
	FlowFactor  float64      `toml:"flow_factor" min:"0" max:"1000" help:"multiplies flow; 0 leaves it as it is"`
	TempChangeC float64      `toml:"temp_change_c" min:"-30" max:"30" help:"added to water temperature, °C"`
}

// Options is a scenario's [habitat] section.
type Options struct {
	Territories    bool          `toml:"territories" help:"whether fish compete for territories; if not, none floats"`
	TerritoryScale float64       `toml:"territory_scale" above:"0" max:"100" help:"multiplies the territory sizes of Ayllón et al. (2012)"`
	ContestDays    int           `toml:"contest_days" min:"1" max:"366" help:"days between contests for territories"`
	WidthExponent  float64       `toml:"width_exponent" min:"0" max:"1" help:"wetted width follows flow to this power"`
	DepthExponent  float64       `toml:"depth_exponent" min:"0" max:"1" help:"mean depth follows flow to this power"`
	Suitability    []Suitability `toml:"suitability" help:"suitability curves, one set for each stage"`
}

// Default returns the habitat of brook trout in a small stream.
func Default() Options {
	return Options{
		Territories: true, TerritoryScale: 1, ContestDays: 7, WidthExponent: 0.15, DepthExponent: 0.35,
		Suitability: []Suitability{
			{
				Stage:  "yoy",
				DepthM: []float64{0, 0.05, 0.2, 0.6}, Depth: []float64{0, 1, 1, 0.1},
				VelocityMS: []float64{0, 0.03, 0.2, 0.5}, Velocity: []float64{0.5, 1, 1, 0},
			},
			{
				Stage:  "adult",
				DepthM: []float64{0.02, 0.1, 0.25}, Depth: []float64{0, 0.6, 1},
				VelocityMS: []float64{0, 0.05, 0.4, 1}, Velocity: []float64{0.5, 1, 1, 0},
			},
		},
	}
}

// Suitability holds a stage's curves. Each joins its points by straight lines,
// and is level beyond them.
type Suitability struct {
	Stage      string    `toml:"stage" help:"the stage's name"`
	DepthM     []float64 `toml:"depth_m" min:"0" help:"depths, increasing, m"`
	Depth      []float64 `toml:"depth" min:"0" max:"1" help:"suitability at each depth"`
	VelocityMS []float64 `toml:"velocity_m_s" min:"0" help:"velocities, increasing, m/s"`
	Velocity   []float64 `toml:"velocity" min:"0" max:"1" help:"suitability at each velocity"`
}
