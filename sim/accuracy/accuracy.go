// Package accuracy measures the velocity estimators on simulated muscle, where
// the truth is known: their error against noise, spacing and hum, how often they
// accept a signal that has no velocity, and how well they follow fatigue.
package accuracy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/emg"
)

// Config sets the size of a study.
type Config struct {
	Seed     uint64        // of the first muscle
	Muscles  int           // their velocities are spread evenly from 3 to 5.5 m/s
	Duration time.Duration // of each muscle's signal
	// Progress, if set, is called after each step of so many.
	Progress func(done, total int)
}

// Default returns the study that docs/reference/accuracy.md reports.
func Default() Config { return Config{Seed: 101, Muscles: 24, Duration: 10 * time.Second} }

// Validate returns the error that Run would.
func (c Config) Validate() error {
	if c.Muscles < 1 || c.Duration < time.Second || c.Duration > time.Minute {
		return fmt.Errorf("a study needs at least one muscle and 1s to 1m of each, not %d and %v", c.Muscles, c.Duration)
	}
	return nil
}

// Experiment names what is varied.
type Experiment string

// The experiments. Where it is not varied, the SNR is 20 dB and the channels are
// two double differentials 25 mm apart.
const (
	PairSNR        Experiment = "snr_pair"
	ArraySNR       Experiment = "snr_array"                    // five double differentials 5 mm apart
	SixElectrodes  Experiment = "snr_six_electrodes"           // four double differentials 5 mm apart
	FourElectrodes Experiment = "snr_four_electrodes"          // two of them
	HardMuscle     Experiment = "hard_muscle"                  // emg.Hard under six electrodes, in FileBand's band
	FileBand       Experiment = "snr_six_electrodes_file_band" // 50 to 400 Hz, as the pipeline filters a file
	WideBand       Experiment = "snr_pair_wide_band"           // 20 to 500 Hz in place of velocity.Band
	Spacing        Experiment = "spacing"
	HumNotched     Experiment = "hum_notch_auto"
	HumLeft        Experiment = "hum_notch_off"
	NoVelocity     Experiment = "no_velocity" // every accepted window is a mistake; the notch is off
)

// Methods lists the estimators by the names that Outcomes use. xcorr_2khz is the
// reference of Nagasawa and others: whole lags at 2 kHz.
func Methods() []string { return []string{"xcorr_2khz", "paper", "bits", "xcorr", "ml"} }

func methodConfig(name string, spacing units.Length) velocity.Config {
	c := velocity.Config{Method: velocity.Method(name), Spacing: spacing}
	if name == "xcorr_2khz" {
		c.Method, c.WholeLags, c.Rate = velocity.XCorr, true, 2*units.Kilohertz
	}
	return c
}

// Outcome is how one method did under one condition, over all muscles.
type Outcome struct {
	Experiment Experiment
	Condition  string
	Level      float64 // the condition's number: dB or mm
	Method     string

	statuses                         map[velocity.Status]int
	windows, intervals, held         float64
	measured, errorSum, errorSquares float64
}

// Accepted returns the share of windows that were given a velocity, in percent.
func (o *Outcome) Accepted() float64 { return 100 * float64(o.statuses[velocity.OK]) / o.windows }

// RMS returns the root mean square error of the accepted windows, in percent, or NaN.
func (o *Outcome) RMS() float64 { return 100 * math.Sqrt(o.errorSquares/o.measured) }

// Bias returns their mean error, in percent, or NaN.
func (o *Outcome) Bias() float64 { return 100 * o.errorSum / o.measured }

// Coverage returns the share of 95% intervals that held the truth, in percent, or NaN.
func (o *Outcome) Coverage() float64 { return 100 * o.held / o.intervals }

// Reason returns the commonest status but OK, or "".
func (o *Outcome) Reason() (reason velocity.Status) {
	for status, n := range o.statuses {
		if most := o.statuses[reason]; status != velocity.OK && (n > most || n == most && status < reason) {
			reason = status
		}
	}
	return reason
}

func (o *Outcome) add(e velocity.Estimate, truth float64) {
	o.windows++
	o.statuses[e.Status]++
	if e.Status != velocity.OK || o.Experiment == NoVelocity {
		return
	}
	relative := e.Velocity/truth - 1
	o.measured, o.errorSum, o.errorSquares = o.measured+1, o.errorSum+relative, o.errorSquares+relative*relative
	if !math.IsNaN(e.StdErr) {
		o.intervals++
		if e.Low <= truth && truth <= e.High {
			o.held++
		}
	}
}

// Result is a whole study.
type Result struct {
	Outcomes []*Outcome // by experiment, condition and method
	Fatigue  []Fatigue
}

// Run carries a study out.
func Run(ctx context.Context, c Config) (*Result, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	result, all := &Result{}, conditions()
	for _, k := range all {
		for _, method := range Methods() {
			result.Outcomes = append(result.Outcomes, &Outcome{
				Experiment: k.experiment, Condition: k.name, Level: k.level, Method: method, statuses: map[velocity.Status]int{},
			})
		}
	}
	for n := range c.Muscles {
		m, err := newMuscle(c, n)
		if err != nil {
			return nil, err
		}
		for i, k := range all {
			if err := errors.Join(ctx.Err(), m.try(k, result.Outcomes[i*len(Methods()):][:len(Methods())])); err != nil {
				return nil, err
			}
		}
		if c.Progress != nil {
			c.Progress(n+1, c.Muscles+1)
		}
	}
	var err error
	if result.Fatigue, err = followFatigue(ctx, c); err != nil {
		return nil, err
	}
	return result, nil
}

// muscle holds six double differentials in parts, which each condition mixes.
// The noise and the hums are as strong as the EMG.
type muscle struct {
	velocity                 float64
	rate                     float64
	emg, noise, hum50, hum60 [][]float64
	hard                     *muscle // emg.Hard at the same velocity, without hum
}

func newMuscle(study Config, n int) (*muscle, error) {
	m := &muscle{velocity: 3 + 2.5*(float64(n)+0.5)/float64(study.Muscles), hard: &muscle{}}
	c, hard := emg.OneSide(), emg.Hard()
	for _, c := range []*emg.Config{&c, &hard} {
		c.Seed, c.Duration, c.Montage, c.Velocity = study.Seed+uint64(n), study.Duration, dsp.DoubleDifferential, emg.Constant(m.velocity)
	}
	m.rate = c.Rate
	silent := func(c emg.Config) emg.Config {
		c.Gain, c.Activation = emg.Constant(0), emg.Constant(0)
		return c
	}
	noise, hardNoise, hum50, hum60 := silent(c), silent(hard), silent(c), silent(c)
	noise.Noise.SNR, hardNoise.Noise.SNR, hum50.Hum.Frequency, hum60.Hum.Frequency = 0, 0, 50, 60
	for part, config := range map[*[][]float64]emg.Config{
		&m.emg: c, &m.noise: noise, &m.hum50: hum50, &m.hum60: hum60, &m.hard.emg: hard, &m.hard.noise: hardNoise,
	} {
		_, b, err := emg.Generate(config)
		if err != nil {
			return nil, err
		}
		*part = b.Data
	}
	return m, nil
}

// mix returns channel i with this share of the EMG, and noise at an SNR.
func (m *muscle) mix(i int, share, snr float64) []float64 {
	x := floats.ScaleTo(make([]float64, len(m.emg[i])), share, m.emg[i])
	floats.AddScaled(x, amplitude(-snr), m.noise[i])
	return x
}

func amplitude(decibels float64) float64 { return math.Pow(10, decibels/20) }

// try adds what each method makes of a condition to its outcome.
func (m *muscle) try(k condition, outcomes []*Outcome) error {
	data := k.signal(m)
	info := signal.Info{Rate: m.rate, Channels: make([]signal.Channel, len(data))}
	filters := dsp.Config{Band: velocity.Band(), Notch: k.notch}
	switch k.experiment {
	case WideBand:
		filters.Band = dsp.Band{Low: 20, High: 500}
	case FileBand, HardMuscle:
		filters.Band = pipeline.Velocity.Filter.Band
	}
	chain, err := dsp.New(info, filters)
	if err != nil {
		return err
	}
	filtered := signal.Block{Data: make([][]float64, len(data))}
	err = signal.Each(dsp.Apply(signal.FromBlocks(info, signal.Block{Data: data}), chain), func(b signal.Block) error {
		for c, x := range b.Data {
			filtered.Data[c] = append(filtered.Data[c], x...)
		}
		return nil
	})
	for _, o := range outcomes {
		c := methodConfig(o.Method, k.spacing)
		if len(data) > 2 && (c.Method == velocity.Paper || c.WholeLags) {
			c.Pair = wire.Pair{B: len(data) - 1} // the best that a single pair can do
		}
		err = errors.Join(err, velocity.Run(signal.FromBlocks(info, filtered), c, func(e velocity.Estimate) error {
			o.add(e, m.velocity)
			return nil
		}))
	}
	return err
}
