package amplitude

import (
	"math"

	"github.com/myobit/myobit/host/signal"
)

// envelopeStep is the seconds from one Envelope to the next.
const envelopeStep = 0.05

// Envelope is the RMS of each channel above 20 Hz over a step of 50 ms, without its
// blanked samples. A step that a gap cuts into has no Envelope.
type Envelope struct {
	Time float64 // the end of the step, in seconds
	RMS  []float64
}

type enveloper struct {
	rate       float64
	step       int64
	next       int64
	seen, used int64
	squares    []float64
}

func newEnveloper(info signal.Info) *enveloper {
	return &enveloper{rate: info.Rate, step: max(1, int64(math.Round(envelopeStep*info.Rate))), squares: make([]float64, len(info.Channels))}
}

func (e *enveloper) restart() {
	e.seen, e.used = 0, 0
	clear(e.squares)
}

func (e *enveloper) push(b signal.Block, blanked []bool, emit func(Event) error) error {
	if b.Start != e.next {
		e.restart()
	}
	e.next = b.End()
	for i := range b.Len() {
		if e.seen++; blanked == nil || !blanked[i] {
			e.used++
			for c, x := range b.Data {
				e.squares[c] += x[i] * x[i]
			}
		}
		end := b.Start + int64(i) + 1
		if end%e.step != 0 {
			continue
		}
		if e.seen == e.step && e.used > 0 {
			rms := make([]float64, len(e.squares))
			for c, sum := range e.squares {
				rms[c] = math.Sqrt(sum / float64(e.used))
			}
			if err := emit(Event{Envelope: &Envelope{float64(end) / e.rate, rms}}); err != nil {
				return err
			}
		}
		e.restart()
	}
	return nil
}
