package edf

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/myobit/myobit/host/signal"
)

// fullName starts a transducer field that holds a name which its label cannot.
const fullName = "Channel name: "

var symbols = strings.NewReplacer("µ", "u", "μ", "u", "°", "deg", "Ω", "Ohm", "·", ".", "ß", "ss")

// ascii spells s in the only characters that a header may hold.
func ascii(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r < ' ' || r > '~':
			return '_'
		}
		return r
	}, norm.NFKD.String(symbols.Replace(s))))
}

// spellable reports whether ascii has a spelling for every character of s.
func spellable(s string) bool { return strings.Count(ascii(s), "_") == strings.Count(s, "_") }

// transducerFor returns the field that keeps a name, and whether all of it fits.
// A name in another script is quoted, with \uXXXX for each such character.
func transducerFor(name string) (field string, whole bool) {
	spell := ascii
	if !spellable(name) {
		spell = strconv.QuoteToASCII
	}
	room := fieldWidths[transducer] - len(fullName)
	letters := []rune(name)
	letters = letters[:min(len(letters), room)]
	for len(spell(string(letters))) > room {
		letters = letters[:len(letters)-1]
	}
	return fullName + spell(string(letters)), string(letters) == name
}

// nameIn returns the name that transducerFor stored in a field, if it did.
func nameIn(field string) (string, bool) {
	name, ok := strings.CutPrefix(field, fullName)
	if unquoted, err := strconv.Unquote(name); err == nil && !spellable(unquoted) {
		return unquoted, ok
	}
	return name, ok
}

// unlikeTrigger returns a channel's name, changed where other readers would take
// the channel for trigger codes and cut its values to whole numbers: MNE-Python
// does so with Status and Trigger. BioSemi's own Status, in the unit Boolean, and
// a Trigger that holds codes stay as they are.
func unlikeTrigger(c signal.Channel, e extent) string {
	switch strings.ToLower(ascii(c.Name)) {
	case "status":
		if c.Unit == "Boolean" {
			return c.Name
		}
	case "trigger":
		if !e.fractional && e.low >= 0 {
			return c.Name
		}
	default:
		return c.Name
	}
	return "ch " + c.Name
}

// labelFor shortens a name to a label that is not yet taken. Long names tend to
// differ at their ends, so the middle goes. A name wholly in another script
// gives way to the signal's number.
func labelFor(name string, number int, taken map[string]bool) string {
	s := ascii(name)
	if strings.Trim(s, "_ ") == "" && !spellable(name) {
		s = "ch" + strconv.Itoa(number)
	}
	if len(s) > 16 {
		s = s[:5] + "~" + s[len(s)-10:]
	}
	label := s
	for n := 2; taken[label] || label == ""; n++ {
		suffix := "#" + strconv.Itoa(n)
		label = s[:min(len(s), 16-len(suffix))] + suffix
	}
	taken[label] = true
	return label
}

// bound returns the number of eight characters that is nearest to v on one
// side of it: below for direction -1, above for +1.
func bound(v, direction float64) (text string, value float64) {
	value = math.Inf(int(direction))
	for digits := range 8 {
		for _, verb := range []byte{'f', 'E'} {
			step := math.Pow10(-digits)
			if verb == 'E' {
				// Not every reader takes an exponent, so it is for what nothing else can hold.
				if size := math.Abs(v); size == 0 || size >= 1e-5 && size < 1e7-1 {
					continue
				}
				step *= math.Pow10(int(math.Floor(math.Log10(math.Abs(v)))))
			}
			for _, near := range []float64{v, v + direction*step} {
				s := strconv.FormatFloat(near, verb, digits, 64)
				got, err := strconv.ParseFloat(s, 64)
				if err == nil && len(s) <= 8 && (got-v)*direction >= 0 && (got-value)*direction < 0 {
					text, value = s, got
				}
			}
		}
	}
	return text, value
}

// scale maps a signal's values to integers.
type scale struct {
	low, high   string // physical
	first, last int    // digital
	origin      float64
	perUnit     float64
}

// scaleFor spreads the range of a signal over the integers. Whole numbers that
// fit keep a step of one, so they read back exactly.
func scaleFor(e extent, width int) (scale, error) {
	last := 1<<(8*width-1) - 1
	s := scale{first: -last - 1, last: last}
	low, high := e.low, e.high
	switch {
	case low > high, !e.fractional && low >= float64(s.first) && high <= float64(last):
		low, high = float64(s.first), float64(last)
	case !e.fractional && high-low <= float64(2*last+1) && low > -1e7 && high < 1e8-float64(2*last+1):
		high = low + float64(2*last+1)
	case low == high:
		high += math.Abs(high) / 100 // the format has no empty range
	}
	s.low, s.origin = bound(low, -1)
	s.high, high = bound(high, +1)
	s.perUnit = float64(s.last-s.first) / (high - s.origin)
	if s.low == "" || s.high == "" || !(s.perUnit > 0) || math.IsInf(s.perUnit, 0) {
		return scale{}, fmt.Errorf("values from %g to %g cannot be scaled to integers: write CSV", e.low, e.high)
	}
	return s, nil
}

func (s scale) digital(v float64) int {
	return s.first + int(min(max(math.Round((v-s.origin)*s.perUnit), 0), float64(s.last-s.first)))
}

// Limits on the size of a record.
const (
	advisedRecord = 61440    // by the standard
	largestRecord = 10 << 20 // that common readers take
)

// geometry is how long a record is.
type geometry struct {
	duration float64
	text     string
	samples  []int   // in a record, for each track
	drift    float64 // the largest relative error of a rate
}

// chooseGeometry finds a duration of eight characters in which every track has
// a whole number of samples. In order, it prefers exact rates, records within
// the advised size, no padding after the last sample, and a length near 1 s.
// So an exact rate may take a record up to largestRecord: 256 channels at
// 10,240 Hz need longer records than the standard advises.
func chooseGeometry(tracks []surveyed, width, noteBytes int) (geometry, error) {
	fastest, bytesPerSecond := tracks[0], 0.0
	for _, t := range tracks {
		if t.Rate > fastest.Rate {
			fastest = t
		}
		bytesPerSecond += t.Rate * float64(width*len(t.Channels))
	}
	var best geometry
	bestCost := math.Inf(1)
	most := min(max(10*fastest.Rate, 100), (largestRecord-float64(noteBytes))/bytesPerSecond*fastest.Rate, 1<<18)
	for n := 1; float64(n) <= most; n++ {
		var g geometry
		if g.text = strconv.FormatFloat(float64(n)/fastest.Rate, 'f', 6, 64); strings.IndexByte(g.text, '.') > 6 {
			break
		}
		g.text = strings.TrimSuffix(strings.TrimRight(g.text[:8], "0"), ".")
		g.duration, _ = strconv.ParseFloat(g.text, 64) // it parses what it prints
		for _, t := range tracks {
			samples := max(math.Round(t.Rate*g.duration), 1)
			g.samples = append(g.samples, int(samples))
			g.drift = max(g.drift, math.Abs(samples/g.duration/t.Rate-1))
		}
		cost := math.Abs(math.Log(g.duration))
		if fastest.end%int64(n) != 0 {
			cost += 4.5 // so records down to about 10 ms are worth having no padding
		}
		if size := bytesPerSecond*g.duration + float64(noteBytes); size > advisedRecord {
			cost += 100 + 10*math.Log(size/advisedRecord)
		}
		// A rate that was given to seven digits is met by one that agrees in them.
		if g.drift > 1e-12 {
			cost += 500
		}
		if g.drift > 4e-7 {
			cost += 1000 + 1e10*g.drift
		}
		if cost < bestCost {
			best, bestCost = g, cost
		}
	}
	if best.samples == nil || best.drift > 1e-4 {
		return geometry{}, fmt.Errorf("no record of up to 10 MiB holds a whole number of samples at %.7g Hz and every other rate: choose fewer channels, or write CSV", fastest.Rate)
	}
	return best, nil
}
