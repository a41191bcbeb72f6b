// Package leads repeats the experiment of Hotta, Kourakata and Ito: whether a
// monopolar or a bipolar lead shows more of the fall in mean frequency as a
// simulated biceps tires. It then asks the same with mains hum and its filters.
package leads

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

// Stages is the number of stages of fatigue. The muscle is fresh at stage 0.
const Stages = 21

const (
	rate              = 5000.0     // samples a second
	lowest, highest   = 5.0, 300.0 // the band of the mean frequency, in Hz
	significanceLevel = 0.1
)

// Factor is something that changes, in even steps, from stage to stage.
type Factor string

// The factors. The paper scales the action potential without saying whether in
// Length or in Amplitude. The default is Length, since the paper speaks of
// "expansion and contraction". Its 96.25% at stage 2 is read as 97.5%, which
// keeps the steps even.
const (
	Interval  Factor = "interval"  // between discharges, 90 to 120 ms
	Synchrony Factor = "synchrony" // 0 to 100% of the units
	Velocity  Factor = "velocity"  // 3.7 to 3.2 m/s
	Length    Factor = "length"    // of the intracellular action potential, 100 to 75%
	Amplitude Factor = "amplitude" // of it, 100 to 75%
)

// Lead is a way of taking the signal.
type Lead string

// The leads.
const (
	Monopolar Lead = "monopolar" // the paper's electrode against zero
	Bipolar   Lead = "bipolar"   // the same against a second, further from the zone
)

var bothLeads = [2]Lead{Monopolar, Bipolar}

// Condition is what happens to the signal before it is measured.
type Condition string

// The conditions. The stop band is an ideal one, 6 Hz wide at the mains
// frequency only, as in the authors' recordings of people.
const (
	Clean    Condition = "clean" // the paper's experiment
	Hum      Condition = "hum"
	HumNotch Condition = "hum+notch" // the notch of package dsp, at every harmonic
	HumStop  Condition = "hum+stop"
	Stop     Condition = "stop" // the stop band alone
)

var conditions = [...]Condition{Clean, Hum, HumNotch, HumStop, Stop}

// Config describes the experiment.
type Config struct {
	Seed     uint64 // chooses the muscle, which all runs share
	Runs     int
	Duration time.Duration // of one stage of one run, which is one window
	Spacing  units.Length  // of the bipolar lead
	Factors  []Factor
	Jitter   time.Duration // of synchronised discharges
	Mains    float64       // 50 or 60 Hz
	HumLevel float64       // power of the hum over that of the fresh monopolar EMG, in dB
}

// Paper returns the experiment at the paper's size.
func Paper() Config {
	return Config{
		Seed: 1, Runs: 15, Duration: 4 * time.Second, Spacing: 10 * units.Millimetre,
		Factors: []Factor{Interval, Synchrony, Velocity, Length},
		Jitter:  2 * time.Millisecond, Mains: 50,
	}
}

// Validate returns the error that Run would give at its start.
func (c Config) Validate() error {
	for _, f := range c.Factors {
		if !slices.Contains([]Factor{Interval, Synchrony, Velocity, Length, Amplitude}, f) {
			return fmt.Errorf("%q is not a factor: choose from interval, synchrony, velocity, length and amplitude", f)
		}
	}
	switch {
	case c.Runs < 2 || c.Runs > 1000:
		return fmt.Errorf("a t-test needs 2 runs or more, and the study takes 1000 at most, not %d", c.Runs)
	case c.Duration < 500*time.Millisecond || c.Duration > time.Minute:
		return fmt.Errorf("a stage must last from 500ms to a minute, not %v", c.Duration)
	case !(c.Spacing >= units.Millimetre && c.Spacing <= 100*units.Millimetre):
		return fmt.Errorf("the spacing must be from 1mm to 100mm, not %v", c.Spacing)
	case c.Mains != 50 && c.Mains != 60:
		return fmt.Errorf("the mains frequency must be 50 or 60 Hz, not %g", c.Mains)
	}
	return c.hum(0).Validate()
}

// muscle returns the simulation of one stage of one run.
func (c Config) muscle(run, stage int) emg.Config {
	at := func(f Factor, fresh, tired float64) float64 {
		if !slices.Contains(c.Factors, f) {
			return fresh
		}
		return fresh + (tired-fresh)*float64(stage)/(Stages-1)
	}
	m := emg.OneSide()
	m.Seed, m.Run, m.Rate, m.Duration = c.Seed, run*Stages+stage, rate, c.Duration
	// The paper's electrode is 60 mm along fibres whose middle is at 50 mm.
	m.Muscle, m.Electrodes, m.Zone = emg.Biceps(), emg.Array(2, c.Spacing), emg.Constant(-10)
	m.Interval = emg.Constant(at(Interval, 0.09, 0.12))
	m.Synchrony, m.Jitter = emg.Constant(at(Synchrony, 0, 1)), c.Jitter
	m.Velocity = emg.Constant(at(Velocity, 3.7, 3.2))
	m.Muscle.WaveScale = at(Length, 1, 0.75)
	m.Gain = emg.Constant(at(Amplitude, 1, 0.75))
	return m
}

// hum returns the simulation of a run's hum alone, the same at every stage.
func (c Config) hum(run int) emg.Config {
	m := c.muscle(run, 0)
	m.Gain, m.Hum.Frequency, m.Hum.Level = emg.Constant(0), c.Mains, c.HumLevel
	return m
}

func (c Config) samples() int { return int(math.Round(c.Duration.Seconds() * rate)) }
