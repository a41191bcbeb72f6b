// Package blanking deals with the samples that a stimulator's pulses touched.
package blanking

import (
	"math"

	"github.com/myobit/myobit/host/signal"
)

// longestBridge is in seconds. A longer flat stretch would pass for a silent period.
const longestBridge = 0.010

// Bridge takes a stimulator's pulses out of a signal, before a filter can spread
// them. For its first 10 ms a blanked stretch holds the sample before it, and
// the rest of it becomes a gap.
type Bridge struct {
	longest int
	last    []float64 // the newest sample that was not blanked
	held    int       // samples since then
	next    int64
	data    [][]float64
}

// NewBridge returns the Bridge for a signal.
func NewBridge(info signal.Info) *Bridge {
	n := len(info.Channels)
	return &Bridge{longest: int(math.Ceil(longestBridge * info.Rate)), last: make([]float64, n), data: make([][]float64, n), next: -1}
}

// Push adds a block, with a mark for each sample or nil for none, and emits what
// is left of it. An emitted block is valid during the call.
func (r *Bridge) Push(b signal.Block, blanked []bool, emit func(signal.Block) error) error {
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
