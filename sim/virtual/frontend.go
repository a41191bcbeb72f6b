package virtual

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

// FrontEnd models what stands between amplified signals and a board's pins.
// Channel i drives comparator i and, as far as the board has them, ADC channel i.
type FrontEnd struct {
	Comparator onebit.Comparator
	// FullScale is the level, in the signal's unit, at which the ADC clips either
	// way. Zero signal is code 2048.
	FullScale float64
	// Blank, if not nil, says whether the blanking input is high at a time in
	// seconds. The amplifiers' inputs are grounded meanwhile.
	Blank func(seconds float64) bool
}

// Signal returns src as it reaches the pins of the board that id describes.
func (f FrontEnd) Signal(src signal.Source, id wire.Identity) (Signal, error) {
	switch n := len(src.Info().Channels); {
	case n != id.Inputs:
		return nil, fmt.Errorf("the board has %d inputs and the signal %d channels", id.Inputs, n)
	case n < id.ADCChannels:
		return nil, fmt.Errorf("the ADC lane has %d channels and the signal only %d", id.ADCChannels, n)
	case id.ADCChannels > 0 && !(f.FullScale > 0 && f.FullScale < math.Inf(1)):
		return nil, fmt.Errorf("the ADC's full scale must be above 0, not %g", f.FullScale)
	}
	resampler, err := dsp.NewResampler(src.Info(), float64(id.Rate))
	if err != nil {
		return nil, err
	}
	comparators, err := onebit.NewFrontEnd(resampler.Info(), id.Rate, f.Comparator)
	if err != nil {
		return nil, err
	}
	return func(play func(Run) error) error {
		p := pins{FrontEnd: f, id: id, play: play, levels: make([][]float64, id.ADCChannels)}
		if err := signal.Each(dsp.Apply(src, resampler), func(b signal.Block) error {
			return comparators.Push(b, func(bits signal.Bits) error { return p.add(b, bits) })
		}); err != nil {
			return err
		}
		return p.emit(0)
	}, nil
}

// pins holds samples back until the levels are known at which a scan's later
// channels are converted.
type pins struct {
	FrontEnd
	id     wire.Identity
	play   func(Run) error
	run    Run
	levels [][]float64 // of each ADC channel, for each sample of run
}

func (p *pins) add(b signal.Block, bits signal.Bits) error {
	if b.Start != p.run.Start+int64(len(p.run.Samples)) {
		if err := p.emit(0); err != nil {
			return err
		}
		p.run.Start = b.Start
	}
	for i, sample := range bits.Samples {
		s, gain := sim.Sample{Bits: sample}, 1.0
		if p.Blank != nil && p.Blank(float64(b.Start+int64(i))/float64(p.id.Rate)) {
			s, gain = sim.Sample{Blank: true}, 0
		}
		p.run.Samples = append(p.run.Samples, s)
		for c := range p.levels {
			p.levels[c] = append(p.levels[c], gain*b.Data[c][i])
		}
	}
	return p.emit(int(p.skew(len(p.levels))) + 1)
}

// skew returns the samples from the start of a scan to a channel's conversion.
func (p *pins) skew(channel int) float64 {
	return float64(channel*p.id.Rate) * p.id.ADCSkew.Seconds()
}

// emit plays all but the last keep samples.
func (p *pins) emit(keep int) error {
	n := len(p.run.Samples) - keep
	if n <= 0 {
		return nil
	}
	const middle = (wire.CodeMask + 1) / 2
	for c, x := range p.levels {
		whole, part := math.Modf(p.skew(c))
		for i := range n {
			at := i + int(whole)
			level := (1-part)*x[min(at, len(x)-1)] + part*x[min(at+1, len(x)-1)]
			p.run.Samples[i].ADC[c] = uint16(min(max(math.Round(middle*(1+level/p.FullScale)), 0), wire.CodeMask))
		}
		p.levels[c] = slices.Delete(x, 0, n)
	}
	err := p.play(Run{p.run.Start, p.run.Samples[:n]})
	p.run = Run{p.run.Start + int64(n), slices.Delete(p.run.Samples, 0, n)}
	return err
}
