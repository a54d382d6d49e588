package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Axis describes an axis. Its range is that of the panel's layers.
type Axis struct {
	// Label names the quantity and its unit.
	Label string
	// Include lists values that the range must reach, such as 0.
	Include []float64
	// Rows makes it an axis of categories, at 0, 1, 2, …; upright, it runs from the top.
	Rows []string
	// Log leaves out what is not above 0.
	Log bool
	// Percent shows shares as percentages, and Whole marks only whole numbers, unseparated, as years are.
	Percent, Whole bool
	Hidden         bool
}

// span is the range of the values that an axis can show.
type span struct {
	min, max float64
	log      bool
}

// drawable leaves room below the largest float for differences and padding.
func drawable(x float64, log bool) bool { return math.Abs(x) < 1e100 && (!log || x > 1e-100) }

func (s *span) add(values ...float64) {
	for _, x := range values {
		if drawable(x, s.log) {
			s.min, s.max = min(s.min, x), max(s.max, x)
		}
	}
}

func (a Axis) newSpan() span {
	s := span{math.Inf(1), math.Inf(-1), a.Log}
	s.add(a.Include...)
	return s
}

// padded returns a range with some room at each end, even for one value or none.
func (s span) padded() (low, high float64) {
	if s.min > s.max {
		s.min, s.max = 1, 1
	}
	if s.log {
		room := max(math.Pow(s.max/s.min, 0.04), 2*s.min/s.max)
		return s.min / room, s.max * room
	}
	room := (s.max - s.min) * 0.04
	if size := max(math.Abs(s.min), math.Abs(s.max)); size < 1e-100 {
		room = 1
	} else if room < size*1e-9 {
		room = size / 10
	}
	if s.min == 0 {
		return 0, s.max + room
	}
	return s.min - room, s.max + room
}

// apply sets up an axis with about so many ticks, whose labels have room for so many characters.
func (a Axis) apply(to *plot.Axis, s span, ticks, room int) {
	to.Min, to.Max = s.padded()
	to.Label.Text, to.Label.Padding, to.Padding = a.Label, 3, 0
	face := textStyle(Ink).Font
	to.Label.TextStyle.Font, to.Label.TextStyle.Color, to.Tick.Label.Font, to.Tick.Label.Color = face, Ink, face, Ink
	to.Color, to.Tick.Color, to.Tick.Length = Grey, Grey, 3
	var marks plot.ConstantTicks
	switch {
	case a.Rows != nil:
		to.Min, to.Max = -0.6, float64(len(a.Rows))-0.4
		for i, name := range a.Rows {
			marks = append(marks, plot.Tick{Value: float64(i), Label: Printable(name)})
		}
	case a.Log:
		to.Scale, marks = plot.LogScale{}, logTicks(to.Min, to.Max)
	default:
		marks = a.linearTicks(to.Min, to.Max, ticks)
		for ; ticks > 2 && len(marks) > 3 && len(marks)*(len(marks[len(marks)-1].Label)+1) > room; ticks-- {
			marks = a.linearTicks(to.Min, to.Max, ticks-1)
		}
	}
	if a.Hidden {
		marks, to.Width, to.Tick.Length = nil, 0, 0
	}
	to.Tick.Marker = marks
}

// linearTicks marks about n multiples of 1, 2 or 5 times a power of ten.
func (a Axis) linearTicks(low, high float64, n int) (ticks []plot.Tick) {
	rough := (high - low) / float64(n)
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	switch ratio := rough / step; {
	case ratio > 7:
		step, power = step*10, power+1
	case ratio > 3.2:
		step *= 5
	case ratio > 1.5:
		step *= 2
	}
	if a.Whole && step < 1 {
		step, power = 1, 0
	}
	if a.Percent && high > 1 && high < 1.25 && low >= 0 {
		high = 1 + 1e-9 // the rest is room for labels
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 30; k++ {
		label := fixed(k*step, -int(power))
		if a.Percent {
			label = fixed(100*k*step, -int(power)-2) + "%"
		} else if a.Whole {
			label = strings.ReplaceAll(label, ",", "")
		}
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label})
	}
	return ticks
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades, multiples := math.Log10(high/low), []float64{1}
	if decades < 2.5 {
		multiples = []float64{1, 2, 5}
	}
	if decades < 0.8 {
		return Axis{}.linearTicks(low, high, 4)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 6) {
		for _, m := range multiples {
			if x := m * math.Pow(10, power); x >= low && x <= high {
				ticks = append(ticks, plot.Tick{Value: x, Label: fixed(x, -int(power))})
			}
		}
	}
	return ticks
}

// Number writes a number for people: whole, or to three digits, and "NA" if it does not exist.
func Number(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return "NA"
	}
	if x == math.Trunc(x) {
		return fixed(x, 0)
	}
	decimals := 2 - int(math.Floor(math.Log10(math.Abs(x))))
	if gap := 1 - x; gap > 1e-6 && gap < 0.01 {
		decimals = 1 - int(math.Floor(math.Log10(gap))) // a daily survival is not 1.00
	}
	return fixed(x, decimals)
}

// fixed writes a number with its thousands separated.
func fixed(x float64, decimals int) string {
	if x == 0 {
		return "0"
	}
	if size := math.Abs(x); size >= 1e10 || size < 1e-6 {
		return strconv.FormatFloat(x, 'g', 3, 64)
	}
	s := strconv.FormatFloat(math.Abs(x), 'f', max(decimals, 0), 64)
	whole, _, _ := strings.Cut(s, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	if x < 0 {
		return "−" + s
	}
	return s
}
