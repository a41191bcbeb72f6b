package onset

import (
	"math"

	"github.com/myobit/myobit/host/internal/predict"
)

const (
	windowParts = 5     // a rest must last so many parts to be learnt from
	memory      = 10000 // samples over which the model of rest is averaged
	louder      = 1.8   // the power ratio beyond which a window is too strong to learn from
	fallen      = 2.4   // the power ratio, beyond chance, at which a quieter window replaces the model
	contrast    = 4.0   // the power ratio that tells work from rest
	flatShare   = 0.25  // of a signal that must be flat for flatness to be its rest
	alike       = 1.4   // the power ratio up to which a window is averaged into the model
	wander      = 2.0   // the power ratio by which a rest may rise,
	spare       = 100.0 // as long as it stays this far below the strongest window
	ridge       = 1e-7  // white noise added to each fit, so that pure hum has a model
)

// model is a stretch of signal and the filter that whitens it.
type model struct {
	moments *predict.Moments
	filter  [order + 1]float64
	power   float64 // of the whitened stretch; 0 for no model
}

func newModel() *model { return &model{moments: predict.New(order)} }

func (m *model) set(other *model) {
	m.moments.Set(other.moments)
	m.filter, m.power = other.filter, other.power
}

func (m *model) fit(p *predict.Predictors) bool {
	if m.power = 0; !p.Fit(m.moments, ridge) {
		return false
	}
	p.Forward(m.filter[:])
	// Akaike's final prediction error: the power on samples that were not fitted.
	unseen := (m.moments.Terms + order) / (m.moments.Terms - order)
	m.power = unseen * (m.moments.Power(m.filter[:]) + ridge*m.moments.Power([]float64{1}))
	return true
}

// ratio returns how many times stronger another stretch is, once whitened.
func (m *model) ratio(other *predict.Moments) float64 { return other.Power(m.filter[:]) / m.power }

// rest learns what a channel is like at rest: the quietest window so far,
// averaged with the later ones that are like it.
type rest struct {
	*model
	level        float64 // the newest window's power over the model's
	strongest    float64 // the whitened power of the strongest window
	sinceQuieter int     // parts since a window last replaced the model

	recent      [windowParts]*predict.Moments
	usable      int // parts in a row without a flat stretch
	flat, parts float64
	window      *model
	fitter      predict.Predictors
}

func newRest() *rest {
	r := &rest{model: newModel(), window: newModel()}
	for i := range r.recent {
		r.recent[i] = predict.New(order)
	}
	return r
}

// isFlat reports whether the channel rests at a constant value, as one without
// noise or with a coarse converter does. A rarer flat stretch is a dropout.
func (r *rest) isFlat() bool { return r.flat > flatShare*r.parts }

// justSettled reports whether the signal has lately fallen and falls no more.
func (r *rest) justSettled() bool {
	const (
		patience = 4 * windowParts // parts after which a fall is taken to be over
		levelled = 0.95            // of the model's power: a window this strong is no longer falling
	)
	return r.sinceQuieter == patience || r.sinceQuieter >= windowParts && r.sinceQuieter < patience && r.level > levelled
}

// ceiling returns the power up to which the channel counts as resting. A real
// rest wanders by a few decibels, which is allowed for where the contractions
// are strong enough to spare them.
func (r *rest) ceiling() float64 { return min(max(r.power, r.strongest/spare), wander*r.power) }

// push learns from the part that the front holds.
func (r *rest) push(f *front) {
	r.parts, r.sinceQuieter = r.parts+1, r.sinceQuieter+1
	if f.flat {
		r.flat, r.usable = r.flat+1, 0
		return
	}
	r.recent[r.usable%windowParts].Set(f.moments)
	if r.usable++; r.usable < windowParts {
		return
	}
	r.window.moments.Reset()
	for _, m := range r.recent {
		r.window.moments.Merge(1, m)
	}
	if r.level = 0; r.power > 0 {
		r.level = r.ratio(r.window.moments)
		r.strongest = max(r.strongest, r.level*r.power)
	}
	if r.level > louder || math.IsNaN(r.level) || !r.window.fit(&r.fitter) {
		return
	}
	switch {
	case r.power == 0 || r.window.ratio(r.moments) > fallen:
		r.set(r.window)
		r.sinceQuieter = 0
	case r.level < alike+(louder-alike)*math.Sqrt(windowParts*partLength/r.moments.Terms):
		// A young model may be of a window that was quiet by chance, and must be able to grow out of it.
		// The middle part is the farthest from any burst.
		r.moments.Merge(min(1, memory/r.moments.Terms), r.recent[(r.usable+windowParts/2)%windowParts])
		r.fit(&r.fitter)
	}
}
