// Package statetest draws surveys from worlds in which the multistate and
// matrix models are exactly true, for their tests. It shares no code with
// those models or with the simulator.
package statetest

import (
	"math"
	"strconv"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// Breaks are the lengths at which size classes begin, and Lengths each class's one length, mm.
var (
	Breaks  = []float64{95, 115, 135}
	Lengths = []float64{80, 105, 125, 160}
)

// World is a Markov population. A state is stream × Classes + class.
type World struct {
	Streams                 []string
	Classes, Years, Seasons int
	// Fish is the starting number, spread evenly over the states.
	Fish int
	// Survival is over a season's interval, by the state and by whether the fish was young-of-year at the last census.
	Survival   func(season, state int, young bool) float64
	Transition func(season, from, to int) float64
	// Births is the mean number of young-of-year at the next census from a fish at this one. They enter class 0 of its stream.
	Births func(state int, young bool) float64
	// YearSD is the SD of a yearly log multiplier of births, whose mean is 1.
	YearSD float64
	// PassDetection is the chance of capture in each of three removal passes.
	PassDetection float64
	// Transients is the chance that a newly tagged fish leaves at once.
	Transients float64
}

type fish struct {
	state, cohort int
	tag           string
}

// rows gathers a table as text.
type rows [][]string

func (r rows) table(name string, header ...string) *dataset.Table {
	columns := make([]dataset.Column, len(header))
	for j, title := range header {
		cells := make([]string, len(r))
		for i, row := range r {
			cells[i] = row[j]
		}
		columns[j] = dataset.TextColumn(title, cells)
	}
	return dataset.NewTable(name, columns...)
}

type run struct {
	World
	random                   rng.Stream
	fish                     []fish
	tags                     int
	captures, counts, visits rows
}

// Survey returns captures, counts and visits, with a census each 25 September and one site a stream.
func (w World) Survey(seed int) *dataset.Dataset {
	r := &run{World: w, random: rng.New(uint64(seed)).Stream()}
	for i := range w.Fish {
		f := fish{state: i % (len(w.Streams) * w.Classes), cohort: 1999}
		if f.state%w.Classes == 0 { // where all young enter
			f.cohort += r.random.Below(2)
		}
		r.fish = append(r.fish, f)
	}
	var born []fish
	for t := 0; ; t++ {
		year, season := 2000+t/w.Seasons, t%w.Seasons
		if season == 0 {
			r.fish = append(r.fish, born...)
			born = r.spawn(year)
		}
		r.survey(t, dataset.NewDate(year, time.September+time.Month(12*season/w.Seasons), 25))
		if t == w.Years*w.Seasons {
			break
		}
		r.advance(year, season)
	}
	return dataset.New(
		r.captures.table("captures", "tag", "occasion", "stream", "length_mm", "cohort", "stage"),
		r.counts.table("counts", "site", "occasion", "stage", "pass", "count"),
		r.visits.table("visits", "site", "stream", "occasion", "date"))
}

func (r *run) spawn(year int) (born []fish) {
	luck := math.Exp(r.YearSD * (r.random.Normal() - r.YearSD/2))
	for _, f := range r.fish {
		for range r.random.Poisson(luck * r.Births(f.state, f.cohort == year)) {
			born = append(born, fish{state: f.state - f.state%r.Classes, cohort: year + 1})
		}
	}
	return born
}

func (r *run) survey(t int, date dataset.Date) {
	occasion, stages := strconv.Itoa(t+1), []string{"yoy", "adult"}
	caught := make([][2][3]int, len(r.Streams))
	for i := range r.fish {
		f, pass, stage := &r.fish[i], 0, 0
		for pass < 3 && !r.random.Chance(r.PassDetection) {
			pass++
		}
		if pass == 3 {
			continue
		}
		if date >= dataset.NewDate(f.cohort+1, time.June, 1) {
			stage = 1
		}
		caught[f.state/r.Classes][stage][pass]++
		fresh := f.tag == ""
		if fresh {
			r.tags++
			f.tag = "t" + strconv.Itoa(r.tags)
		}
		r.captures = append(r.captures, []string{
			f.tag, occasion, r.Streams[f.state/r.Classes], strconv.Itoa(int(Lengths[f.state%r.Classes])), strconv.Itoa(f.cohort), stages[stage],
		})
		if fresh && r.random.Chance(r.Transients) {
			f.state = -1
		}
	}
	for s, stream := range r.Streams {
		r.visits = append(r.visits, []string{stream, stream, occasion, date.String()})
		for stage, passes := range caught[s] {
			for pass, count := range passes {
				r.counts = append(r.counts, []string{stream, occasion, stages[stage], strconv.Itoa(pass + 1), strconv.Itoa(count)})
			}
		}
	}
}

func (r *run) advance(year, season int) {
	alive := r.fish[:0]
	for _, f := range r.fish {
		if f.state < 0 || !r.random.Chance(r.Survival(season, f.state, f.cohort == year)) {
			continue
		}
		to := 0
		for left := r.random.Uniform(); to < len(r.Streams)*r.Classes-1; to++ {
			if left -= r.Transition(season, f.state, to); left < 0 {
				break
			}
		}
		f.state = to
		alive = append(alive, f)
	}
	r.fish = alive
}

// Network returns a world of streams and size classes in which fish grow by at
// most two classes an interval, faster in later seasons, and a tenth move.
func Network(streams []string, classes, years, seasons, fish int) World {
	return World{
		Streams: streams, Classes: classes, Years: years, Seasons: seasons, Fish: fish, PassDetection: 0.3,
		Survival: func(_, state int, _ bool) float64 {
			return math.Pow(0.35+0.04*float64(state/classes)+0.03*float64(state%classes), 1/float64(seasons))
		},
		Transition: func(season, from, to int) float64 {
			grow, share := 0.3+0.1*float64(season), 0.0
			for steps, chance := range []float64{1 - grow, 0.85 * grow, 0.15 * grow} {
				if min(from%classes+steps, classes-1) == to%classes {
					share += chance
				}
			}
			if from/classes != to/classes {
				return share * 0.1 / float64(len(streams)-1)
			}
			if len(streams) > 1 {
				share *= 0.9
			}
			return share
		},
		Births: func(int, bool) float64 { return 0.6 },
	}
}

// Score gathers estimates of one quantity over replicates.
type Score struct{ n, sum, squares, covered float64 }

// Add records one replicate. An interval that is missing does not cover.
func (s *Score) Add(truth, estimate, lower, upper float64) {
	s.n, s.sum, s.squares = s.n+1, s.sum+estimate-truth, s.squares+(estimate-truth)*(estimate-truth)
	if lower <= truth && truth <= upper {
		s.covered++
	}
}

// Calibrated returns the bias, the estimates' SD and the coverage, and whether
// they are within 3.5 Monte Carlo errors of 0 and 0.95. So is a bias under a tenth of the SD.
func (s *Score) Calibrated() (bias, sd, coverage float64, ok bool) {
	bias, coverage = s.sum/s.n, s.covered/s.n
	sd = math.Sqrt((s.squares - s.n*bias*bias) / (s.n - 1))
	ok = math.Abs(bias) <= sd*max(0.1, 3.5/math.Sqrt(s.n)) && math.Abs(coverage-0.95) <= 3.5*math.Sqrt(0.95*0.05/s.n)
	return bias, sd, coverage, ok
}
