package leads

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

// shownStages are those whose waveforms and spectra are kept for the figures.
var shownStages = []int{0, Stages / 2, Stages - 1}

// trial is one stage of one run. Pairs are in the order of bothLeads.
type trial struct {
	figures  [len(conditions)][2]fatigue.Figures
	waveform [2][]float64 // the first second, rectified
	spectrum [2][]float64 // in bands of spectrumStep
}

// Run carries out the experiment on all cores. The result does not depend on
// their number. Unless progress is nil, it is called after each of the Runs x
// Stages trials, never by two goroutines at once.
func Run(ctx context.Context, c Config, progress func()) (*Result, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	runs := make([][Stages]trial, c.Runs)
	waiting := make(chan int, c.Runs)
	for run := range runs {
		waiting <- run
	}
	close(waiting)

	var reporting sync.Mutex
	report := func() {
		reporting.Lock()
		defer reporting.Unlock()
		if progress != nil {
			progress()
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), c.Runs) {
		workers.Go(func() {
			for run := range waiting {
				if err := c.run(ctx, run, &runs[run], report); err != nil {
					stop(err)
					return
				}
			}
		})
	}
	workers.Wait()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return newResult(runs), nil
}

func (c Config) run(ctx context.Context, run int, trials *[Stages]trial, report func()) error {
	meter, err := fatigue.NewMeter(rate, c.samples(), lowest, highest)
	if err != nil {
		return err
	}
	// A power of two keeps the transform quick at any duration.
	fft := fourier.NewFFT(1 << int(math.Ceil(math.Log2(float64(c.samples())))))
	hum, err := record(c.hum(run))
	if err != nil {
		return err
	}
	for stage := range trials {
		if err := ctx.Err(); err != nil {
			return err
		}
		clean, err := record(c.muscle(run, stage))
		if err != nil {
			return err
		}
		t := &trials[stage]
		for l, x := range clean {
			humming := floats.AddTo(make([]float64, len(x)), x, hum[l])
			notched, err := notch(humming, c.Mains)
			if err != nil {
				return err
			}
			signals := map[Condition][]float64{
				Clean: x, Hum: humming, HumNotch: notched, HumStop: stopBand(fft, humming, c.Mains), Stop: stopBand(fft, x, c.Mains),
			}
			for k, condition := range conditions {
				t.figures[k][l] = meter.Measure(signals[condition])
			}
			if slices.Contains(shownStages, stage) {
				t.spectrum[l] = spectrum(fft, x)
				if run == 0 {
					t.waveform[l] = rectified(x[:min(len(x), rate)])
				}
			}
		}
		report()
	}
	return nil
}

// record returns the two leads of a simulation.
func record(c emg.Config) ([2][]float64, error) {
	_, b, err := emg.Generate(c)
	if err != nil {
		return [2][]float64{}, err
	}
	return [2][]float64{b.Data[0], floats.SubTo(b.Data[1], b.Data[0], b.Data[1])}, nil
}

func notch(x []float64, mains float64) ([]float64, error) {
	info := signal.Info{Rate: rate, Channels: make([]signal.Channel, 1)}
	chain, err := dsp.New(info, dsp.Config{Notch: dsp.Notch(fmt.Sprint(mains))})
	if err != nil {
		return nil, err
	}
	y := make([]float64, 0, len(x))
	err = signal.Each(dsp.Apply(signal.FromBlocks(info, signal.Block{Data: [][]float64{x}}), chain), func(b signal.Block) error {
		y = append(y, b.Data[0]...)
		return nil
	})
	return y, err
}

// stopBand returns x without what lies within 3 Hz of the mains frequency. The
// ringing at its ends is left to the Hamming window that follows.
func stopBand(fft *fourier.FFT, x []float64, mains float64) []float64 {
	padded := make([]float64, fft.Len())
	copy(padded, x)
	coefficients := fft.Coefficients(nil, padded)
	for k := range coefficients {
		if math.Abs(fft.Freq(k)*rate-mains) <= 3 {
			coefficients[k] = 0
		}
	}
	y := fft.Sequence(padded, coefficients)[:len(x)]
	floats.Scale(1/float64(fft.Len()), y)
	return y
}

// spectrumStep is the width in Hz of the bands of a drawn spectrum.
const spectrumStep = 2

// spectrum returns x's one-sided power density under a Hamming window, in µV²/Hz.
func spectrum(fft *fourier.FFT, x []float64) []float64 {
	const taperPower = 0.54*0.54 + 0.46*0.46/2
	padded := make([]float64, fft.Len())
	window.Hamming(padded[:copy(padded, x)])
	density, counts := make([]float64, highest/spectrumStep), make([]float64, highest/spectrumStep)
	for k, v := range fft.Coefficients(nil, padded) {
		if band := int(fft.Freq(k) * rate / spectrumStep); band < len(density) {
			density[band] += 2 * (real(v)*real(v) + imag(v)*imag(v)) / (taperPower * float64(len(x)) * rate)
			counts[band]++
		}
	}
	floats.Div(density, counts)
	return density
}

func rectified(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = math.Abs(v)
	}
	return y
}
