// Package onebit does on the host what a board does: a FrontEnd turns samples
// into comparator bits, and a Correlator counts their matches.
package onebit

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// Comparator turns a level into a bit. The bit becomes 1 where the signal is
// above Threshold + Hysteresis/2, becomes 0 where it is at or below
// Threshold - Hysteresis/2, and otherwise stays. Both are in the signal's unit.
type Comparator struct {
	Threshold  float64 `json:"threshold"`
	Hysteresis float64 `json:"hysteresis"`
}

// FrontEnd models a comparator and a sampler for each channel. Filters and
// montages come before it, from package dsp. A signal that already has the
// board's rate is not interpolated, so one of +1 and -1 passes bit for bit.
type FrontEnd struct {
	Comparator
	resampler *dsp.Resampler
	out       signal.Bits
}

// NewFrontEnd returns a FrontEnd that gives rate one-bit samples a second.
func NewFrontEnd(in signal.Info, rate int, c Comparator) (*FrontEnd, error) {
	if n := len(in.Channels); n < 1 || n > wire.MaxInputs {
		return nil, fmt.Errorf("a board has 1 to %d inputs, not %d: choose the channels of one array", wire.MaxInputs, n)
	}
	if sum := c.Threshold + c.Hysteresis; c.Hysteresis < 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, fmt.Errorf("the threshold must be a number and the hysteresis 0 or more, not %g and %g", c.Threshold, c.Hysteresis)
	}
	resampler, err := dsp.NewResampler(in, float64(rate))
	if err != nil {
		return nil, err
	}
	return &FrontEnd{Comparator: c, resampler: resampler}, nil
}

// Push adds a block and emits the bits that it settles. They are valid during
// the call.
func (f *FrontEnd) Push(b signal.Block, emit func(signal.Bits) error) error {
	return f.resampler.Push(b, func(b signal.Block) error { return emit(f.compare(b)) })
}

// Flush emits the last bits.
func (f *FrontEnd) Flush(emit func(signal.Bits) error) error {
	return f.resampler.Flush(func(b signal.Block) error { return emit(f.compare(b)) })
}

func (f *FrontEnd) compare(b signal.Block) signal.Bits {
	var last uint64
	if n := len(f.out.Samples); n > 0 && f.out.End() == b.Start {
		last = f.out.Samples[n-1]
	} else {
		for c, x := range b.Data {
			last |= above(x[0], f.Threshold) << c
		}
	}
	samples := slices.Grow(f.out.Samples[:0], b.Len())[:b.Len()]
	clear(samples)
	high, low := f.Threshold+f.Hysteresis/2, f.Threshold-f.Hysteresis/2
	for c, x := range b.Data {
		bit := last >> c & 1
		for i, v := range x[:len(samples)] {
			bit = above(v, high) | bit&above(v, low)
			samples[i] |= bit << (c & 63)
		}
	}
	f.out = signal.Bits{Start: b.Start, Samples: samples}
	return f.out
}

func above(v, level float64) uint64 {
	if v > level {
		return 1
	}
	return 0
}
