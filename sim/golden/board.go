package golden

import (
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

// Options holds what a design's Identity does not say.
type Options struct {
	Baud         int    // 0 means wire.Baud
	CounterStart uint32 // the number of the first sample
}

// Board is a whole board in Go, and a sim.Device.
//
// It sends the frames that the gateware sends, each kind in the same order, but
// each at the moment it falls due. So frames of different kinds may interleave
// differently; it never drops one, even under Lossy settings; and new settings
// never have to wait a block for a frame that is still being sent.
type Board struct {
	id      wire.Identity
	options Options

	taken    int          // samples since reset
	recent   []sim.Sample // the latest of them, the test pattern in place
	state    wire.State
	accepted *wire.Settings // waiting for the next block
	since    int            // the sample at which the settings took effect
	scanTag  uint8          // the tag when the current ADC block began
	pattern  []uint64

	incoming []byte
	arrived  float64 // how much of incoming[0] has crossed the link
	decoder  wire.Decoder
	out      []byte
}

var _ sim.Device = (*Board)(nil)

// NewBoard returns a board that has just been reset.
func NewBoard(id wire.Identity, options Options) *Board {
	if options.Baud == 0 {
		options.Baud = wire.Baud
	}
	b := &Board{id: id, options: options, state: wire.State{Settings: id.Defaults()}}
	b.announce()
	return b
}

// Reset starts the board afresh.
func (b *Board) Reset() error {
	*b = *NewBoard(b.id, b.options)
	return nil
}

// Close does nothing.
func (b *Board) Close() error { return nil }

// Send queues bytes for the receive line.
func (b *Board) Send(p []byte) { b.incoming = append(b.incoming, p...) }

// Run plays the samples and returns the frames that fell due.
func (b *Board) Run(samples []sim.Sample) ([]byte, error) {
	for _, s := range samples {
		b.take(s)
		b.sendBits()
		b.sendScans()
		b.sendResult()
		if b.number(b.taken)%wire.HeartbeatSamples == 0 {
			b.announce()
		}
		b.listen()
	}
	out := b.out
	b.out = nil
	return out, nil
}

func (b *Board) number(sample int) uint32 { return b.options.CounterStart + uint32(sample) }

func (b *Board) send(f wire.Frame) { b.out = wire.Append(b.out, f) }

func (b *Board) announce() {
	b.send(b.id)
	b.send(b.state)
}

func (b *Board) take(s sim.Sample) {
	if b.accepted != nil && b.taken%wire.BlockSamples == 0 {
		b.state.Settings, b.accepted, b.since = *b.accepted, nil, b.taken
		b.announce()
	}
	if b.state.Pattern {
		const period = 1<<15 - 1
		k := b.taken - b.since
		if k >= 2*period {
			k = period + k%period
		}
		if b.pattern == nil {
			b.pattern = wire.Pattern(b.id.Inputs, 2*period)
		}
		s.Bits = b.pattern[k]
	}
	s.Blank = s.Blank && b.id.Blanking
	if keep := b.id.Span() + wire.BlockSamples + (wire.BlockScans+1)*b.id.ADCDivider; len(b.recent) > 2*keep {
		b.recent = slices.Delete(b.recent, 0, keep)
	}
	b.recent = append(b.recent, s)
	b.taken++
}

// between returns the samples from first up to end, counted from reset.
func (b *Board) between(first, end int) []sim.Sample {
	oldest := b.taken - len(b.recent)
	return b.recent[max(first, 0)-oldest : end-oldest]
}

func (b *Board) latestBits(n int) []uint64 {
	bits := make([]uint64, n)
	for i, s := range b.between(b.taken-n, b.taken) {
		bits[i] = s.Bits
	}
	return bits
}

func (b *Board) blanked(first, end int) bool {
	return slices.ContainsFunc(b.between(first, end), func(s sim.Sample) bool { return s.Blank })
}

func (b *Board) sendResult() {
	span := b.id.Span()
	if age := b.taken - b.since; b.accepted != nil || age < span || (age-span)%b.state.Hop != 0 {
		return
	}
	bits := b.latestBits(span)
	// A pulse in the period before the first sample lasts until just before it.
	blanked := b.blanked(b.taken-span-1, b.taken)
	for i, pair := range b.id.Pairs() {
		b.send(wire.PairResult{
			Settings: b.state.Settings, End: b.number(b.taken), Blanked: blanked,
			Pair: i, Counts: Counts(bits, pair, b.id, b.state.Settings),
		})
	}
}

func (b *Board) sendBits() {
	if !b.state.Bits || b.taken%wire.BlockSamples != 0 {
		return
	}
	b.send(wire.BitBlock{
		Tag: b.state.Tag, Pattern: b.state.Pattern, Start: b.number(b.taken - wire.BlockSamples),
		Inputs: b.id.Inputs, Samples: [wire.BlockSamples]uint64(b.latestBits(wire.BlockSamples)),
	})
}

func (b *Board) sendScans() {
	if b.id.ADCChannels == 0 {
		return
	}
	divider := b.id.ADCDivider
	length := wire.BlockScans * divider
	if (b.taken-1)%length == 0 {
		b.scanTag = b.state.Tag
	}
	if b.taken%length != 0 {
		return
	}
	// periods is the number of sample periods that so many conversions touch.
	periods := func(conversions int) int {
		return int(math.Ceil(float64(time.Duration(conversions*b.id.Rate)*b.id.ADCSkew) / float64(time.Second)))
	}
	block := wire.ADCBlock{Tag: b.scanTag, Start: b.number(b.taken - length)}
	for scan := b.taken - length; scan < b.taken; scan += divider {
		lastScanEnded := scan - divider + periods(b.id.ADCChannels) - 1
		for c, code := range b.between(scan, scan+1)[0].ADC[:b.id.ADCChannels] {
			code &= wire.CodeMask
			if b.blanked(lastScanEnded, scan+periods(c+1)) {
				code |= wire.CodeBlanked
			}
			block.Codes = append(block.Codes, code)
		}
	}
	b.send(block)
}

// listen takes the bytes that cross the link in one sample period.
func (b *Board) listen() {
	const bitsPerByte = 10
	b.arrived += float64(b.options.Baud) / bitsPerByte / float64(b.id.Rate)
	for ; b.arrived >= 1 && len(b.incoming) > 0; b.arrived-- {
		if b.accepted == nil {
			b.decoder.Push(b.incoming[:1])
		}
		if b.decoder.Buffered() > requestBytes { // a header that is no request's
			b.decoder.GiveUp()
		}
		b.incoming = b.incoming[1:]
		for f, ok := b.decoder.Next(); ok; f, ok = b.decoder.Next() {
			if request, ok := f.(wire.Request); ok {
				b.answer(request)
			}
		}
	}
	if len(b.incoming) == 0 {
		b.arrived = 0
	}
}

var requestBytes = len(wire.Append(nil, wire.Request{}))

func (b *Board) answer(r wire.Request) {
	b.state.Refused = !r.Query && b.id.Check(r.Settings) != nil
	if r.Query || b.state.Refused {
		b.announce()
		return
	}
	b.accepted = &r.Settings
}
