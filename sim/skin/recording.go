package skin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

const (
	rate = 10000 // the gateware's default, at which the bench plays and samples
	// longestStretch, in seconds, bounds the memory: a run holds all of its signal.
	longestStretch = 120
)

var voltsPer = map[string]float64{"V": 1, "mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "μV": 1e-6}

// recording is the voltage under each electrode.
type recording struct {
	volts [][]float64
	level float64 // the RMS of its double differentials within the band
}

func (r recording) samples() int { return len(r.volts[0]) }

// load reads the channels unfiltered, so that their own hum and drift reach the
// circuit. s has the montage and the filters of the ideal comparator. level, unless
// zero, is the one to scale to.
func load(ctx context.Context, src *pipeline.Source, s pipeline.Settings, level units.Voltage) (r recording, err error) {
	filtered, info, err := read(ctx, src, s)
	if err != nil {
		return r, err
	}
	for _, x := range filtered {
		for _, v := range x {
			r.level += v * v / float64(len(x)*len(filtered))
		}
	}
	r.level = math.Sqrt(r.level)

	s.Signal, s.Stated.Band = dsp.Config{From: s.Signal.From, To: s.Signal.To, Notch: dsp.NotchOff}, true
	if r.volts, info, err = read(ctx, src, s); err != nil {
		return r, err
	}
	unit := info.Channels[0].Unit
	scale := voltsPer[unit]
	if level.Value != 0 {
		scale = level.Value * voltsPer[level.Unit] / r.level
	}
	if scale == 0 || math.IsInf(scale, 0) {
		return r, fmt.Errorf("the recording's unit, %q, is no voltage: say how large its double differentials are, such as `level 30uV`", unit)
	}
	r.level *= scale
	for _, x := range r.volts {
		first := x[0] // the bench has offsets of its own
		for i := range x {
			x[i] = scale * (x[i] - first)
		}
	}
	return r, nil
}

// read returns the conditioned channels at the bench's rate.
func read(ctx context.Context, src *pipeline.Source, s pipeline.Settings) (data [][]float64, info signal.Info, err error) {
	conditioned, err := pipeline.Condition(ctx, src, s)
	if err != nil {
		return nil, info, err
	}
	info = conditioned.Info()
	resampler, err := dsp.NewResampler(info, rate)
	if err != nil {
		return nil, info, err
	}
	data, next := make([][]float64, len(info.Channels)), int64(-1)
	keep := func(b signal.Block) error {
		switch {
		case next >= 0 && b.Start != next:
			return fmt.Errorf("the recording has a gap at %.3f s, and a circuit needs an unbroken signal: choose a stretch with `from` and `to`", float64(next)/rate)
		case len(data[0])+b.Len() > (longestStretch+1)*rate:
			return fmt.Errorf("the bench takes at most %d s: choose a stretch with `from` and `to`", longestStretch)
		}
		for c := range data {
			data[c] = append(data[c], b.Data[c]...)
		}
		next = b.End()
		return nil
	}
	var failed error // the source has to be read to its end
	err = signal.Each(conditioned, func(b signal.Block) error {
		if failed == nil {
			failed = resampler.Push(b, keep)
		}
		return nil
	})
	if err = errors.Join(err, failed); err == nil {
		err = resampler.Flush(keep)
	}
	return data, info, err
}

// withNoise adds white noise to each electrode, since ngspice has none in a transient run.
func (r recording) withNoise(density float64, random *rand.Rand) recording {
	r.volts = slices.Clone(r.volts)
	for c := range r.volts {
		r.volts[c] = slices.Clone(r.volts[c])
		for i := range r.volts[c] {
			r.volts[c][i] += density * math.Sqrt(rate/2) * random.NormFloat64()
		}
	}
	return r
}

// signalText is the content of a signalFile: a time and then each voltage, line by line.
func signalText(volts [][]float64, time func(i int) float64) (text []byte) {
	for i := range volts[0] {
		text = strconv.AppendFloat(text, time(i), 'f', 6, 64)
		for _, x := range volts {
			text = strconv.AppendFloat(append(text, ' '), x[i], 'e', 6, 64)
		}
		text = append(text, '\n')
	}
	return text
}
