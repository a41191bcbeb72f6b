package tension

import (
	"fmt"
	"math"

	"github.com/myobit/myobit/host/signal"
)

// The top of the band may lie between these shares of the trials'. Little of the
// EMG's power is up there, so the level changes by a few percent at most.
const narrowestBand, widestBand = 0.9, 1.1

// Tally sums up the estimates of one signal, and tells what makes them doubtful.
type Tally struct {
	Steps        int
	Above, Below int     // steps outside the calibrated range
	Peak         float64 // the tension of the largest size; NaN before the first
	Error        PowerError

	model              *Model
	info               signal.Info
	smoothed           float64
	quietFor           float64 // seconds
	restSum, restSteps float64 // of the measured tension at rest
}

// NewTally returns an empty Tally for a model's estimates from a signal.
func NewTally(m *Model, info signal.Info) *Tally {
	return &Tally{Peak: math.NaN(), model: m, info: info, smoothed: m.Offset}
}

// Add takes an estimate and the measured tension, which is NaN if not known.
func (t *Tally) Add(e Estimate, measured float64) {
	t.Steps++
	switch e.Status {
	case Blanked:
		return
	case AboveRange:
		t.Above++
	case BelowRange:
		t.Below++
	}
	if !(math.Abs(e.Tension) <= math.Abs(t.Peak)) {
		t.Peak = e.Tension
	}
	t.Error.Add(measured, e.Tension)
	m := t.model
	t.smoothed = smooth(t.smoothed, e.Level, m.Preprocessing.Step)
	if t.quietFor += m.Preprocessing.Step; t.smoothed > m.Offset+quietShare*(m.Calibration.HighestLevel-m.Offset) {
		t.quietFor = 0
	}
	if t.quietFor > stretch && !math.IsNaN(measured) {
		t.restSum, t.restSteps = t.restSum+measured, t.restSteps+1
	}
}

// Warnings returns a sentence for each reason to doubt the estimates so far.
func (t *Tally) Warnings() (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	m, c := t.model, t.model.Calibration
	dt := m.Preprocessing.Step
	if t.Steps == 0 {
		warn("the signal is shorter than a step of %g ms, so there is no estimate", 1e3*dt)
	}
	if c.Error > poorFit {
		warn("the model missed %.3g%% of the force's power on its own trials, and will do no better here: fit it again", c.Error)
	}
	if t.Above > 0 {
		warn("for %.3g s the EMG is above the calibrated range, and the tension is extrapolated: fit trials that reach this effort", float64(t.Above)*dt)
	}
	if t.Below > 0 {
		warn("for %.3g s the EMG is below the calibrated range, far under its level at rest: check the electrodes, the gain and the unit", float64(t.Below)*dt)
	}
	top := func(rate float64) float64 {
		if high := m.Preprocessing.High; high > 0 {
			return min(high, rate/2)
		}
		return rate / 2
	}
	if ratio := top(t.info.Rate) / top(c.Rate); c.Rate > 0 && (ratio < narrowestBand || ratio > widestBand) {
		warn("at %g Hz the filter passes another band than at the trials' %g Hz, which may scale the tension: fit at this rate", t.info.Rate, c.Rate)
	}
	if shift := t.restSum / t.restSteps; math.Abs(shift) > steadyShare*math.Abs(m.Gain())*(c.HighestLevel-m.Offset) {
		warn("at rest the force reads about %.4g, not %.4g, which counts towards the error: state the baseline", c.Baseline+shift, c.Baseline)
	}
	return warnings
}
