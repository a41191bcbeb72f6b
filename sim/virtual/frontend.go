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
// Inputs without a channel stay low.
type FrontEnd struct {
	Comparator onebit.Comparator
	// FullScale is the level, in the signal's unit, at which the ADC clips either
	// way. Zero signal is code 2048.
	FullScale float64
	// Blank, if not nil, says whether the blanking input is high at a time in
	// seconds. The amplifiers' inputs are grounded meanwhile.
	Blank func(seconds float64) bool
}

// Replayable is Signal for a source that can be opened again, as Loop needs.
func (f FrontEnd) Replayable(id wire.Identity, open func() (signal.Source, error)) (Signal, error) {
	fresh := func() (Signal, error) {
		src, err := open()
		if err != nil {
			return nil, err
		}
		return f.Signal(src, id)
	}
	next, err := fresh() // what is wrong shows now, not when a host comes
	if err != nil {
		return nil, err
	}
	return func(play func(Run) error) (err error) {
		this := next
		if next = nil; this == nil {
			if this, err = fresh(); err != nil {
				return err
			}
		}
		return this(play)
	}, nil
}

// Signal returns src as it reaches the pins of the board that id describes. It
// can be played once.
func (f FrontEnd) Signal(src signal.Source, id wire.Identity) (Signal, error) {
	switch n := len(src.Info().Channels); {
	case n > id.Inputs:
		return nil, fmt.Errorf("the signal has %d channels and the board only %d inputs", n, id.Inputs)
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

// Peak returns the largest magnitude in src.
func Peak(src signal.Source) (peak float64, err error) {
	err = signal.Each(src, func(b signal.Block) error {
		for _, channel := range b.Data {
			for _, v := range channel {
				peak = max(peak, math.Abs(v))
			}
		}
		return nil
	})
	return peak, err
}

// Pulses returns a FrontEnd.Blank that is high while the first channel of src is
// above one half.
func Pulses(src signal.Source) (func(seconds float64) bool, error) {
	var edges []int64 // a rise, a fall, a rise, ...
	err := signal.Each(src, func(b signal.Block) error {
		for i, v := range b.Data[0] {
			if high := len(edges)%2 == 1; high != (v > 0.5) {
				edges = append(edges, b.Start+int64(i))
			}
		}
		return nil
	})
	rate := src.Info().Rate
	return func(seconds float64) bool {
		passed, _ := slices.BinarySearch(edges, int64(seconds*rate+1e-6)+1)
		return passed%2 == 1
	}, err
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
