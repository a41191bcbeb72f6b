package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/emg"
	"github.com/myobit/myobit/sim/golden"
)

func init() { sections["velocity"] = velocityFigures }

func velocityFigures() ([]figure, error) {
	c := emg.OneSide()
	c.Rate, c.Duration, c.Montage, c.Electrodes = 2048, 10*time.Second, dsp.DoubleDifferential, emg.Array(10, 5*units.Millimetre)
	c.Noise.SNR, c.Hum.Frequency, c.Hum.Level = 20, 50, -10
	info, block, err := emg.Generate(c)
	if err != nil {
		return nil, err
	}
	var figures []figure
	for _, measure := range []func(signal.Info, signal.Block) ([]figure, error){correlatorFigures, likelihoodFigures, recordingFigures} {
		more, err := measure(info, block)
		if err != nil {
			return nil, err
		}
		figures = append(figures, more...)
	}
	return figures, nil
}

// correlatorFigures times both correlators from unpacked samples to whole curves.
func correlatorFigures(info signal.Info, block signal.Block) ([]figure, error) {
	id := wire.Identity{Rate: 10000, Window: 2000, MaxLag: 150, Inputs: 2, Layout: wire.Pairs}
	settings := id.Defaults()
	settings.Curves = true
	info.Channels = info.Channels[:2]
	front, err := onebit.NewFrontEnd(info, id.Rate, onebit.Comparator{})
	if err != nil {
		return nil, err
	}
	var muscle []uint64
	err = front.Push(signal.Block{Data: [][]float64{block.Data[0], block.Data[5]}}, func(b signal.Bits) error {
		muscle = append(muscle, b.Samples...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	coins, random := make([]uint64, len(muscle)), rand.New(rand.NewPCG(1, 1))
	for i := range coins {
		coins[i] = random.Uint64N(4)
	}
	var figures []figure
	for i, samples := range [][]uint64{muscle, coins} {
		var plainSum, fastSum int
		plain, _ := fastest(100, func() error { // which cannot fail
			plainSum = 0
			for at := 0; at+id.Span() <= len(samples); at += settings.Hop {
				plainSum += golden.Counts(samples[at:], id.Pairs()[0], id, settings).Matches
			}
			return nil
		})
		fast, err := fastest(200, func() error {
			fastSum = 0
			correlator, err := onebit.Model(id, settings)
			if err != nil {
				return err
			}
			return correlator.Push(signal.Bits{Samples: samples}, func(r wire.Result) error {
				fastSum += r.Pairs[0].Matches
				return nil
			})
		})
		if err != nil {
			return nil, err
		}
		if plainSum != fastSum {
			return nil, fmt.Errorf("the correlators disagree: %d and %d matches", plainSum, fastSum)
		}
		figures = append(figures, speedup("one-bit correlator, "+[]string{"EMG", "random bits"}[i], fast, plain, "the golden model", 100))
	}
	figures[1].target = "" // the worst case, which no amplifier's band gives
	return figures, nil
}

// likelihoodFigures times a whole estimate: its status, velocity and error.
func likelihoodFigures(info signal.Info, block signal.Block) ([]figure, error) {
	const channels, length, most = 4, 512, 20
	info.Channels, block.Data = info.Channels[:channels], block.Data[:channels]
	windows := block.Len() / length
	c := velocity.Config{Method: velocity.ML, Spacing: 5 * units.Millimetre, Window: 235 * time.Millisecond} // with its lags, 512 samples
	estimator, err := velocity.New(info, c)
	if err != nil {
		return nil, err
	}
	defer estimator.Close()
	accepted, rounds := 0, 0
	took, err := fastest(50, func() error {
		defer func() { block.Start, rounds = block.End(), rounds+1 }()
		return estimator.Push(block, func(e velocity.Estimate) error {
			if e.Status == velocity.OK {
				accepted++
			}
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	if accepted < rounds*windows*95/100 {
		return nil, fmt.Errorf("ml accepted only %d of %d windows, so its time says little", accepted, rounds*windows)
	}
	fft, spectrum := fourier.NewFFT(length), make([]complex128, length/2+1)
	baseline, err := fastest(200, func() error {
		for w := range windows {
			fft.Coefficients(spectrum, block.Data[0][w*length:][:length])
		}
		return nil
	})
	ratio := took.Seconds() / baseline.Seconds()
	return []figure{{"ml, 4 channels x 512 samples", fmt.Sprintf("%.1f real FFTs of that length", ratio), fmt.Sprint(most, " or fewer"), ratio <= most}}, err
}

// recordingFigures times all that follows the reading of a file: filters,
// comparators, correlator, estimates and summary.
func recordingFigures(info signal.Info, block signal.Block) ([]figure, error) {
	const minute = 6 // blocks
	var figures []figure
	for _, method := range []velocity.Method{velocity.Bits, velocity.ML} {
		run := func(minutes int) error {
			chain, err := dsp.New(info, dsp.Config{Band: velocity.Band(), Notch: dsp.NotchAuto})
			if err != nil {
				return err
			}
			var tally velocity.Tally
			src := dsp.Apply(&looped{info: info, block: block, end: int64(minutes * minute * block.Len())}, chain)
			return velocity.Run(src, velocity.Config{Method: method, Spacing: 5 * units.Millimetre}, func(e velocity.Estimate) error {
				tally.Add(e)
				return nil
			})
		}
		took, err := fastest(2, func() error { return run(10) })
		if err != nil {
			return nil, err
		}
		memory, err := flatMemory(string(method)+", memory", run)
		if err != nil {
			return nil, err
		}
		figures = append(figures, speedup(string(method)+", 10 minutes of 8 channels at 2048 Hz", took, 10*time.Minute, "real time", 200), memory)
	}
	return figures, nil
}

// looped gives one block again and again, in pieces that divide its length.
type looped struct {
	info    signal.Info
	block   signal.Block
	at, end int64
}

func (l *looped) Info() signal.Info { return l.info }

func (l *looped) Next() (signal.Block, error) {
	const piece = 1024
	if l.at >= l.end {
		return signal.Block{}, io.EOF
	}
	from := int(l.at % int64(l.block.Len()))
	b := l.block.Slice(from, from+piece)
	b.Start, l.at = l.at, l.at+piece
	return b, nil
}
