package amplitude

import (
	"math"
	"slices"
	"sort"

	"github.com/myobit/myobit/host/signal"
)

// longestBridge is in seconds. A longer flat stretch would pass for a silent period.
const longestBridge = 0.010

// bridge takes a stimulator's pulses out of a signal, before a filter can spread
// them. For its first 10 ms a blanked stretch holds the sample before it, and
// the rest of it becomes a gap.
type bridge struct {
	longest int
	last    []float64 // the newest sample that was not blanked
	held    int       // samples since then
	next    int64
	data    [][]float64
}

func newBridge(info signal.Info) *bridge {
	n := len(info.Channels)
	return &bridge{longest: int(math.Ceil(longestBridge * info.Rate)), last: make([]float64, n), data: make([][]float64, n), next: -1}
}

// push adds a block, with a mark for each sample or nil for none, and emits what
// is left of it. An emitted block is valid during the call.
func (r *bridge) push(b signal.Block, blanked []bool, emit func(signal.Block) error) error {
	if b.Start != r.next {
		r.held = r.longest // there is nothing to hold
	}
	r.next = b.End()
	for c := range r.data {
		r.data[c] = append(r.data[c][:0], b.Data[c]...)
	}
	out, from := signal.Block{Start: b.Start, Data: r.data}, 0
	for i := range b.Len() {
		switch {
		case blanked == nil || !blanked[i]:
			r.held = 0
			for c, x := range r.data {
				r.last[c] = x[i]
			}
		case r.held < r.longest:
			r.held++
			for c, x := range r.data {
				x[i] = r.last[c]
			}
		default:
			if from < i {
				if err := emit(out.Slice(from, i)); err != nil {
					return err
				}
			}
			from = i + 1
		}
	}
	if from == b.Len() {
		return nil
	}
	return emit(out.Slice(from, b.Len()))
}

// pulses remembers where the recent blanked stretches lie, for results that come
// later than their samples.
type pulses struct {
	keep      int64 // samples
	stretches []stretch
}

// newPulses remembers more than a notch holds back.
func newPulses(info signal.Info) pulses { return pulses{keep: int64(5 * info.Rate)} }

type stretch struct{ from, to int64 }

func (p *pulses) add(start int64, blanked []bool) {
	p.stretches = slices.Delete(p.stretches, 0, p.firstAfter(start-p.keep))
	for i, marked := range blanked {
		if at, last := start+int64(i), len(p.stretches)-1; marked && last >= 0 && p.stretches[last].to == at {
			p.stretches[last].to++
		} else if marked {
			p.stretches = append(p.stretches, stretch{at, at + 1})
		}
	}
}

func (p *pulses) firstAfter(sample int64) int {
	return sort.Search(len(p.stretches), func(i int) bool { return p.stretches[i].to > sample })
}

// touch reports whether a sample from from up to to was blanked.
func (p *pulses) touch(from, to int64) bool {
	i := p.firstAfter(from)
	return i < len(p.stretches) && p.stretches[i].from < to
}

// marks returns a mark for each sample of b, or nil if none was blanked.
func (p *pulses) marks(b signal.Block) []bool {
	if !p.touch(b.Start, b.End()) {
		return nil
	}
	marks := make([]bool, b.Len())
	for i := range marks {
		marks[i] = p.touch(b.Start+int64(i), b.Start+int64(i)+1)
	}
	return marks
}
