package wire

import "bytes"

// MaxHop is the longest hop, in samples.
const MaxHop = 0xFFFF

// The flags in the first word of the settings. The tag is its low byte.
const (
	FlagCurves  = 0x0100
	FlagBits    = 0x0200
	FlagPattern = 0x0400
	FlagLossy   = 0x0800
	// FlagMark means Query in a Request, Refused in a State and Blanked in a PairResult.
	FlagMark = 0x8000
)

// Settings are what the host can choose.
type Settings struct {
	// Tag is the host's name for these settings. Frames repeat it, and it is 0
	// after reset, so a host that never uses 0 notices every reset.
	Tag uint8
	// Hop is the number of samples from one result to the next.
	Hop int
	// MinLag and MaxLag bound the search for the peak, and the curves.
	MinLag, MaxLag int
	// Curves asks for the count of every lag in that range.
	Curves bool
	// Bits asks for the one-bit samples themselves.
	Bits bool
	// Pattern replaces the inputs with the test pattern.
	Pattern bool
	// Lossy lifts the check on the link's capacity. The board then drops, and
	// counts, what it cannot send.
	Lossy bool
}

const settingsWords = 4

func (s Settings) words(mark bool) []uint16 {
	return []uint16{s.firstWord() | bit(mark, FlagMark), uint16(s.Hop), uint16(s.MinLag), uint16(s.MaxLag)}
}

func (s Settings) firstWord() uint16 {
	return uint16(s.Tag) | bit(s.Curves, FlagCurves) | bit(s.Bits, FlagBits) | bit(s.Pattern, FlagPattern) | bit(s.Lossy, FlagLossy)
}

func parseSettings(w []uint16) (s Settings, mark bool) {
	return Settings{
		Tag: uint8(w[0]), Hop: int(w[1]), MinLag: int(w[2]), MaxLag: int(w[3]),
		Curves: w[0]&FlagCurves != 0, Bits: w[0]&FlagBits != 0,
		Pattern: w[0]&FlagPattern != 0, Lossy: w[0]&FlagLossy != 0,
	}, w[0]&FlagMark != 0
}

func (s Settings) load() string {
	return [...]string{"peaks", "curves", "peaks and bits", "curves and bits"}[bit(s.Curves, 1)|bit(s.Bits, 2)]
}

// Request is the one frame that a host sends. The board answers with its
// Identity and State. If it accepts the settings, it starts its window afresh
// at the next sample whose number is a multiple of BlockSamples.
type Request struct {
	Settings
	// Query leaves the board as it is; the settings are ignored.
	Query bool
}

// Kind returns KindRequest.
func (Request) Kind() Kind          { return KindRequest }
func (r Request) payload() []uint16 { return r.words(r.Query) }

// Bytes returns what to send: the frame, after enough 0xFF bytes to bring the
// board's receiver to rest, whatever it has heard before.
func (r Request) Bytes() []byte {
	return Append(bytes.Repeat([]byte{0xFF}, preambleSize), r)
}

// HeartbeatSamples is how often a board sends its Identity and State unasked.
const HeartbeatSamples = 8192

// State holds a board's settings and what it has dropped since reset. The
// counts wrap.
type State struct {
	Settings
	Refused        bool // the last request was refused
	DroppedResults uint16
	DroppedBits    uint16 // in blocks
	DroppedADC     uint16 // in blocks
}

// Kind returns KindState.
func (State) Kind() Kind { return KindState }

func (s State) payload() []uint16 {
	return append(s.words(s.Refused), s.DroppedResults, s.DroppedBits, s.DroppedADC)
}

func parseState(w []uint16) (Frame, bool) {
	if len(w) != settingsWords+3 {
		return nil, false
	}
	s, refused := parseSettings(w)
	return State{s, refused, w[4], w[5], w[6]}, true
}

func parseRequest(w []uint16) (Frame, bool) {
	if len(w) != settingsWords {
		return nil, false
	}
	s, query := parseSettings(w)
	return Request{s, query}, true
}
