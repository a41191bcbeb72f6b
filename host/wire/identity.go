package wire

import (
	"fmt"
	"time"
)

// Core names a correlator circuit.
type Core string

// The cores. Both give the same counts.
const (
	// Sliding updates every count at every sample, in block RAM.
	Sliding Core = "sliding"
	// Paper fills shift registers and then searches them, so its windows cannot overlap.
	Paper Core = "paper"
)

// Layout says which inputs are correlated with each other.
type Layout string

// The layouts.
const (
	Pairs Layout = "pairs" // 1:2, 3:4, ...
	Chain Layout = "chain" // 1:2, 2:3, ...
	All   Layout = "all"   // 1:2, 1:3, ..., 2:3, ...
)

// Cores and layouts by their numbers on the wire.
var (
	cores   = []Core{Sliding, Paper}
	layouts = []Layout{Pairs, Chain, All}
)

// Pair is two inputs, counted from 0. The wave reaches A first.
type Pair struct{ A, B int }

// String counts the inputs from 1, as users do: "1:2".
func (p Pair) String() string { return fmt.Sprintf("%d:%d", p.A+1, p.B+1) }

// Of returns the layout's pairs among so many inputs, in the order of results.
func (l Layout) Of(inputs int) []Pair {
	var pairs []Pair
	for a := range inputs {
		for b := a + 1; b < inputs; b++ {
			if l == All || b == a+1 && (l == Chain || l == Pairs && a%2 == 0) {
				pairs = append(pairs, Pair{a, b})
			}
		}
	}
	return pairs
}

// MaxInputs is the most comparator inputs that a board can have.
const MaxInputs = 64

// skewUnit is the step of Identity.ADCSkew on the wire.
const skewUnit = 10 * time.Nanosecond

// Identity is what a board says about itself. If Version is not this package's
// Version, the other fields are zero.
type Identity struct {
	Version int
	Hash    uint64 // of the Verilog
	Core    Core
	Rate    int // samples a second
	Window  int // terms in each count
	MaxLag  int // the board counts lags 0 to MaxLag
	Inputs  int
	Layout  Layout

	// CurveLags is the most lags of each curve that the board can send.
	CurveLags int
	// MinHops holds the shortest hop that the link carries, or 0 if it carries
	// none, for peaks alone, with curves, with bits, and with both.
	MinHops [4]int

	Blanking    bool          // there is an input for a stimulator's pulse
	ADCChannels int           // 0 without the ADC lane
	ADCDivider  int           // one-bit samples from one ADC scan to the next
	ADCSkew     time.Duration // from one channel's conversion to the next's
}

// Pairs returns the pairs that the board correlates, in the order of results.
func (id Identity) Pairs() []Pair { return id.Layout.Of(id.Inputs) }

// Span returns the number of samples that one result depends on.
func (id Identity) Span() int { return id.Window + id.MaxLag }

// Defaults returns the settings of a board after reset: the paper's.
func (id Identity) Defaults() Settings { return Settings{Hop: id.Span(), MaxLag: id.MaxLag} }

// MinHop returns the shortest hop that the link carries with the curves and
// bits that s asks for, or 0 if it carries none.
func (id Identity) MinHop(s Settings) int {
	return id.MinHops[bit(s.Curves, 1)|bit(s.Bits, 2)]
}

// Check returns the reason for which the board would refuse s, or nil.
func (id Identity) Check(s Settings) error {
	lags, minHop := s.MaxLag-s.MinLag+1, id.MinHop(s)
	switch {
	case s.Hop < 1 || s.Hop > MaxHop:
		return fmt.Errorf("the hop must be 1 to %d samples, not %d", MaxHop, s.Hop)
	case s.MinLag < 0 || lags < 1 || s.MaxLag > id.MaxLag:
		return fmt.Errorf("the lags must be a range within 0 to %d, not %d to %d", id.MaxLag, s.MinLag, s.MaxLag)
	case id.Core == Paper && s.Hop < id.Span():
		return fmt.Errorf("the paper core needs a hop of at least %d samples, not %d: only the sliding core overlaps windows", id.Span(), s.Hop)
	case s.Curves && lags > id.CurveLags:
		return fmt.Errorf("this board has memory for curves of %d lags, not %d: narrow the range of lags", id.CurveLags, lags)
	case s.Lossy:
		return nil
	case minHop == 0:
		return fmt.Errorf("the link cannot carry %s from this board at any hop", s.load())
	case s.Hop < minHop:
		return fmt.Errorf("the link carries %s from this board at a hop of %d samples or more, not %d", s.load(), minHop, s.Hop)
	}
	return nil
}

// Kind returns KindIdentity.
func (Identity) Kind() Kind { return KindIdentity }

const identityWords = 19

func (id Identity) payload() []uint16 {
	return []uint16{
		uint16(id.Version),
		uint16(id.Hash), uint16(id.Hash >> 16), uint16(id.Hash >> 32), uint16(id.Hash >> 48),
		uint16(id.Rate), uint16(id.Rate >> 16),
		uint16(id.Window), uint16(id.MaxLag),
		uint16(id.Inputs) | code(layouts, id.Layout)<<8,
		uint16(len(id.Pairs())),
		code(cores, id.Core) | bit(id.Blanking, 0x80) | uint16(id.ADCChannels)<<8,
		uint16(id.CurveLags),
		uint16(id.MinHops[0]), uint16(id.MinHops[1]), uint16(id.MinHops[2]), uint16(id.MinHops[3]),
		uint16(id.ADCDivider), uint16(id.ADCSkew / skewUnit),
	}
}

func code[T comparable](known []T, v T) uint16 {
	for i, k := range known {
		if k == v {
			return uint16(i)
		}
	}
	return 0x7F
}

func parseIdentity(w []uint16) (Frame, bool) {
	if len(w) > 0 && w[0] != Version {
		return Identity{Version: int(w[0])}, true
	}
	if len(w) != identityWords || int(w[9]>>8) >= len(layouts) || int(w[11]&0x7F) >= len(cores) {
		return nil, false
	}
	id := Identity{
		Version: Version,
		Hash:    uint64(join(w[1], w[2])) | uint64(join(w[3], w[4]))<<32,
		Rate:    int(join(w[5], w[6])), Window: int(w[7]), MaxLag: int(w[8]),
		Inputs: int(w[9] & 0xFF), Layout: layouts[w[9]>>8],
		Core: cores[w[11]&0x7F], Blanking: w[11]&0x80 != 0, ADCChannels: int(w[11] >> 8),
		CurveLags:  int(w[12]),
		MinHops:    [4]int{int(w[13]), int(w[14]), int(w[15]), int(w[16])},
		ADCDivider: int(w[17]), ADCSkew: time.Duration(w[18]) * skewUnit,
	}
	return id, id.Rate > 0 && id.MaxLag < id.Window && id.Inputs >= 2 && id.Inputs <= MaxInputs &&
		int(w[10]) == len(id.Pairs()) && (id.ADCChannels == 0 || id.ADCDivider > 0)
}
