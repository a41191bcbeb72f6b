package blanking

import (
	"slices"
	"sort"

	"github.com/myobit/myobit/host/signal"
)

// memory is how many seconds a pulse is remembered: the longest window of a
// velocity, the minute for which a simulated correlator may hold it, and a margin.
const memory = 130

// Pulses remembers where the recent blanked stretches lie, for results that come
// later than their samples.
type Pulses struct {
	keep      int64 // samples
	stretches []stretch
}

type stretch struct{ from, to int64 }

// NewPulses returns the Pulses of a signal at this rate.
func NewPulses(rate float64) *Pulses { return &Pulses{keep: int64(memory * rate)} }

// Add notes that the samples from up to to were blanked. Stretches come in order.
func (p *Pulses) Add(from, to int64) {
	p.stretches = slices.Delete(p.stretches, 0, p.firstAfter(from-p.keep))
	if last := len(p.stretches) - 1; last >= 0 && p.stretches[last].to >= from {
		p.stretches[last].to = to
	} else {
		p.stretches = append(p.stretches, stretch{from, to})
	}
}

// AddMarks is Add for a mark on each sample from start on.
func (p *Pulses) AddMarks(start int64, blanked []bool) {
	for i, marked := range blanked {
		if marked {
			p.Add(start+int64(i), start+int64(i)+1)
		}
	}
}

// Clear notes that the newest stretch ends by this sample after all.
func (p *Pulses) Clear(from int64) {
	if last := len(p.stretches) - 1; last >= 0 && p.stretches[last].from < from {
		p.stretches[last].to = min(p.stretches[last].to, from)
	}
}

func (p *Pulses) firstAfter(sample int64) int {
	return sort.Search(len(p.stretches), func(i int) bool { return p.stretches[i].to > sample })
}

// Touch reports whether a sample from from up to to was blanked.
func (p *Pulses) Touch(from, to int64) bool {
	i := p.firstAfter(from)
	return i < len(p.stretches) && p.stretches[i].from < to
}

// Marks returns a mark for each sample of b, or nil if none was blanked.
func (p *Pulses) Marks(b signal.Block) []bool {
	if !p.Touch(b.Start, b.End()) {
		return nil
	}
	marks := make([]bool, b.Len())
	for i := range marks {
		marks[i] = p.Touch(b.Start+int64(i), b.Start+int64(i)+1)
	}
	return marks
}
