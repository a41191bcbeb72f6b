package pipeline

import (
	"math"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/signal"
)

// envelopeStep is the seconds that each row of the Envelope is the RMS of, without
// its blanked samples. A step that a gap cuts into has no row.
const envelopeStep = 0.05

func startEnvelope(j *job) error {
	t, err := j.amplitudes()
	if err != nil {
		return err
	}
	step, squares := max(1, int64(math.Round(envelopeStep*t.info.Rate))), make([]float64, len(t.info.Channels))
	var next, seen, used int64
	restart := func() {
		seen, used = 0, 0
		clear(squares)
	}
	t.listen(func(b signal.Block) error {
		if b.Start != next {
			restart()
		}
		next = b.End()
		blanked := t.pulses.Marks(b)
		for i := range b.Len() {
			if seen++; blanked == nil || !blanked[i] {
				used++
				for c, x := range b.Data {
					squares[c] += x[i] * x[i]
				}
			}
			end := b.Start + int64(i) + 1
			if end%step != 0 {
				continue
			}
			if seen == step && used > 0 {
				rms := func(name string, sum float64) field.Field { return field.Measure(name, math.Sqrt(sum/float64(used))) }
				if err := j.tell("envelope", field.Number("time_s", float64(end)/t.info.Rate, 4), field.List("rms", squares, rms)); err != nil {
					return err
				}
			}
			restart()
		}
		return nil
	})
	return nil
}
