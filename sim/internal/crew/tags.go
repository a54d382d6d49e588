package crew

import (
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// tag is a PIT tag in a fish. It can be read up to the day before it is lost.
type tag struct {
	number       int
	tagged, lost dataset.Date
}

// TagField is a column of tags, given by their numbers. The codes are in the
// hex form of ISO 11784, which no spreadsheet takes for a number.
func TagField() rows.Field {
	return rows.Text("tag", func(number int) string {
		code := []byte("3DD.0000000000")
		for i, n := len(code)-1, 0x3C000000+int64(number); n > 0; i, n = i-1, n>>4 {
			code[i] = "0123456789ABCDEF"[n&15]
		}
		return string(code)
	})
}

func (c *Crew) implant(held *handling.Capture) {
	c.lastTag++
	held.Tag = float64(c.lastTag)
	c.blunder(held, onTag)
	if old := c.tags[held.Fish.ID]; len(old) > 0 { // one that the scanner missed is never read again
		old[len(old)-1].lost = min(old[len(old)-1].lost, held.Day)
	}
	c.tags[held.Fish.ID] = append(c.tags[held.Fish.ID], tag{c.lastTag, held.Day, held.TagLost})
	c.fish.Watch(held.Fish)
}

// tagOn returns the number of the tag that a fish carries on a day, if any.
func (c *Crew) tagOn(id int64, day dataset.Date) float64 {
	if tags := c.tags[id]; len(tags) > 0 && day < tags[len(tags)-1].lost {
		return float64(tags[len(tags)-1].number)
	}
	return rows.Missing
}

// LastTag returns the number of the last tag that a living fish was given, if any.
func (c *Crew) LastTag(id int64) float64 { return c.tagOn(id, dataset.NoDate) }

// Ended closes the record of a fish's tags.
func (c *Crew) Ended(f fish.Fish, day dataset.Date, fate fish.Fate) {
	c.writeTags(f.ID, day, float64(day), fate)
	delete(c.tags, f.ID)
}

// Finish closes the records of the fish that have lived to the last day.
func (c *Crew) Finish(last dataset.Date) {
	for _, id := range slices.Sorted(maps.Keys(c.tags)) {
		c.writeTags(id, last, rows.Missing, fish.Alive)
	}
}

func (c *Crew) writeTags(id int64, last dataset.Date, end float64, fate fish.Fate) {
	for _, t := range c.tags[id] {
		lost := rows.Missing
		if t.lost <= last {
			lost = float64(t.lost)
		}
		c.out.tags.Add(float64(t.number), float64(id), float64(t.tagged), lost, end, float64(fate))
	}
}

func (c *Crew) planAntennas() error {
	net := c.setting.Network
	c.antennas = map[int]float64{}
	for i, a := range c.options.Antennas {
		site, err := net.Find(a.Site)
		switch {
		case err == nil:
			c.antennas[site] = a.Detection
		case a.Site != "outlet":
			return fault.Keyf(config.Element("survey.antenna", i)+".site", "%w", err)
		default:
			for site, s := range net.Sites {
				if s.Downstream == network.Outlet {
					c.antennas[site] = a.Detection
				}
			}
		}
	}
	return nil
}

// Passed lets the antenna at a site's lower end, if there is one, hear a fish.
func (c *Crew) Passed(f fish.Fish, day dataset.Date, site int, leaving bool) {
	detection, ok := c.antennas[site]
	if !ok {
		return
	}
	random := c.key.Named("antenna").At(int(day)).At(int(f.ID)).At(site).Stream()
	if tag := c.tagOn(f.ID, day); !math.IsNaN(tag) && random.Chance(detection) && !c.isDeaf(site, day) {
		c.out.antenna.Add(tag, float64(day), float64(site), rows.Flag(leaving), float64(f.Species))
	}
}
