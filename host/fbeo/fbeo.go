// Package fbeo measures how like a reference stretch each frame of a signal is,
// order by order: the forward-backward error orthogonality of Kiryu, Iijima,
// Saitoh, Yamaga and Ishioka.
//
// Least-squares predictors of each order i = 1..p are fitted to the reference;
// K(i) is the last coefficient of the ith. With them, on any frame:
//
//	f(i)   = the forward prediction error of order i; f(0) is the signal
//	b(i-1) = (f(i) - f(i-1)) / K(i)
//	J(i)   = 1 - (f(i) . b(i-1))^2 / (|f(i)|^2 |b(i-1)|^2)
//
// b(i-1) is computed as the backward prediction error that it equals, so a K(i)
// of zero does no harm. J lies in [0, 1] and does not depend on amplitude.
//
// The signal must have no offset: pass it through a dsp.Band first. Leave the
// band's upper edge open, since a low-pass makes noise look like EMG.
package fbeo

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/myobit/myobit/host/internal/predict"
	"github.com/myobit/myobit/host/signal"
)

// The paper's order and frame.
const (
	DefaultOrder  = 5
	DefaultWindow = 10 * time.Millisecond
)

const maxOrder = 32

const (
	// steadyReach of a steady Gaussian signal's frames reach the threshold, so that
	// chance seldom lowers an order.
	steadyReach = 0.99
	// highestThreshold caps it, since a real muscle is less steady than that signal.
	highestThreshold = 0.9
	// From longFrame samples on the cap always holds, and no quantile is needed.
	longFrame = 100
	// fewestTerms must remain when a frame's first p samples only serve to predict.
	// With fewer, the angle between the errors says next to nothing.
	fewestTerms = 3
	// takeOver is how many times stronger a stretch must be to replace a live
	// reference, so that the reference stays put in a steady contraction.
	takeOver = 2
	// rateTolerance is the share by which a reference's rate may differ: enough for
	// a rate worked out from rounded time stamps, too little to move a spectrum.
	rateTolerance = 1e-3
)

// Config sets up an Analyser. The zero Config suits a live signal.
type Config struct {
	Order int // p; 0 for DefaultOrder
	// Window is the length of a frame. 0 is DefaultWindow, or 2 (p+1) samples
	// where that is longer.
	Window time.Duration
	Hop    time.Duration // 0 for frames that abut
	// References holds one for each channel, from Fit or Find. Without any, the
	// reference is the strongest steady half second so far; a stretch of twice
	// its power replaces it.
	References []*Reference
}

// Status says whether a frame has a result, or why not.
type Status string

// The statuses.
const (
	OK          Status = "ok"
	NoReference Status = "no_reference" // none has been found for the channel
	Flat        Status = "flat"         // the frame is silent or constant
)

// Result is one frame of one channel.
type Result struct {
	Time    float64 // of the frame's centre, in seconds
	Channel int
	Status  Status
	// J holds J(1) to J(p) if Status is OK. It is valid until emit returns.
	J []float64
	// Order is how many of J(1), J(2), ... in a row reach the Threshold.
	Order     int
	Reference *Reference
}

// Analyser computes J for each frame of each channel. A frame's predictions
// draw on the p samples before it. At the start and after a gap there are none,
// so the frame's own first p samples serve.
type Analyser struct {
	info        signal.Info
	order       int
	length, hop int // of the frames, in samples
	threshold   float64
	frames      *signal.Windower // each with p samples before it
	references  []*Reference
	finder      *finder // nil if the references were given
	run, next   int64   // the first sample since a gap, and the one expected
	f, b, j     []float64
}

// New returns an Analyser for a signal.
func New(info signal.Info, c Config) (*Analyser, error) {
	order, err := checkOrder(info, c.Order)
	if err != nil {
		return nil, err
	}
	length, shortest := samples(c.Window, info.Rate), order+fewestTerms
	if c.Window == 0 {
		length = max(samples(DefaultWindow, info.Rate), 2*(order+1))
	}
	if length < shortest {
		return nil, fmt.Errorf("order %d needs a window of at least %d samples, and %v at %g Hz holds fewer: lengthen it or lower the order", order, shortest, c.Window, info.Rate)
	}
	hop := length
	if c.Hop != 0 {
		hop = samples(c.Hop, info.Rate)
	}
	if hop < 1 {
		return nil, fmt.Errorf("the hop must be at least one sample, and %v at %g Hz is not", c.Hop, info.Rate)
	}
	a := &Analyser{info: info, order: order, length: length, hop: hop, references: slices.Clone(c.References), next: math.MinInt64, j: make([]float64, order)}
	// On white errors, 1 - J is the squared cosine between two random directions.
	a.threshold = highestThreshold
	if length < longFrame {
		a.threshold = min(a.threshold, 1-distuv.Beta{Alpha: 0.5, Beta: float64(length-1) / 2}.Quantile(steadyReach))
	}
	if len(c.References) > 0 {
		return a, a.checkReferences()
	}
	if a.finder, err = newFinder(info, order, takeOver); err != nil {
		return nil, err
	}
	a.references = a.finder.best
	return a, nil
}

func samples(d time.Duration, rate float64) int { return int(math.Round(d.Seconds() * rate)) }

func checkOrder(info signal.Info, order int) (int, error) {
	if !(info.Rate > 0) || math.IsInf(info.Rate, 0) || len(info.Channels) == 0 {
		return 0, fmt.Errorf("FBEO needs a channel and a rate above 0, not %d channels at %g Hz", len(info.Channels), info.Rate)
	}
	if order < 0 || order > maxOrder {
		return 0, fmt.Errorf("the order must be from 1 to %d, not %d", maxOrder, order)
	}
	return cmp.Or(order, DefaultOrder), nil
}

func checkBlock(b signal.Block, channels int) error {
	if b.Len() > 0 && len(b.Data) != channels {
		return fmt.Errorf("a block has %d channels, not the signal's %d", len(b.Data), channels)
	}
	return nil
}

func (a *Analyser) checkReferences() error {
	if len(a.references) != len(a.info.Channels) {
		return fmt.Errorf("the reference has %d channels and the signal %d: choose the same channels in both", len(a.references), len(a.info.Channels))
	}
	for _, r := range a.references {
		switch {
		case r == nil:
		case len(r.forward) != a.order:
			return fmt.Errorf("the reference was fitted to order %d, not %d", len(r.forward), a.order)
		case math.Abs(r.rate/a.info.Rate-1) > rateTolerance:
			return fmt.Errorf("the reference is sampled at %g Hz and the signal at %g Hz: predictors hold for one rate only", r.rate, a.info.Rate)
		}
	}
	return nil
}

// Threshold returns the J that counts as 1: what 99% of the frames of a steady
// Gaussian signal reach, but no more than 0.9.
func (a *Analyser) Threshold() float64 { return a.threshold }

// Push adds a block and emits each frame that it completes, channel by channel.
func (a *Analyser) Push(b signal.Block, emit func(Result) error) error {
	if err := checkBlock(b, len(a.info.Channels)); err != nil || b.Len() == 0 {
		return err
	}
	analyse := func(frame signal.Block) error { return a.analyse(frame, emit) }
	if b.Start != a.next {
		a.run = b.Start
		// Padding lets the first frame start at the first sample; no term uses it.
		padding := signal.Block{Start: b.Start - int64(a.order), Data: slices.Repeat([][]float64{make([]float64, a.order)}, len(b.Data))}
		var err error
		if a.frames, err = signal.NewWindower(a.length+a.order, a.hop); err != nil {
			return err
		}
		if err := a.frames.Push(padding, analyse); err != nil {
			return err
		}
	}
	a.next = b.End()
	rest := b
	if a.finder != nil {
		// A stretch may serve only the frames that end after it does.
		err := a.finder.stretches.Push(b, func(stretch signal.Block) error {
			n := int(stretch.End() - rest.Start)
			err := a.frames.Push(rest.Slice(0, n), analyse)
			rest = rest.Slice(n, rest.Len())
			a.finder.consider(stretch)
			return err
		})
		if err != nil {
			return err
		}
	}
	return a.frames.Push(rest, analyse)
}

func (a *Analyser) analyse(frame signal.Block, emit func(Result) error) error {
	centre := float64(frame.Start+int64(a.order)+frame.End()) / 2 / a.info.Rate
	for c, x := range frame.Data {
		r := Result{Time: centre, Channel: c, Status: NoReference, Reference: a.references[c]}
		if r.Reference != nil {
			r.Status = Flat
			if a.measure(x[max(0, a.run-frame.Start):], r.Reference) {
				r.Status, r.J = OK, a.j
			}
		}
		for r.Order < len(r.J) && r.J[r.Order] >= a.threshold {
			r.Order++
		}
		if err := emit(r); err != nil {
			return err
		}
	}
	return nil
}

// measure sets a.j, if the frame has one.
func (a *Analyser) measure(x []float64, r *Reference) bool {
	own := x[a.order:]
	if !slices.ContainsFunc(own, func(v float64) bool { return v != own[0] }) {
		return false
	}
	a.f, a.b = append(a.f[:0], own...), append(a.b[:0], own...)
	for i := range a.j {
		predict.Filter(a.f, r.forward[i], x)
		predict.Filter(a.b, r.backward[i], x)
		both := floats.Dot(a.f, a.b)
		cosineSquared := both / floats.Dot(a.f, a.f) * (both / floats.Dot(a.b, a.b))
		if math.IsNaN(cosineSquared) {
			return false
		}
		a.j[i] = max(0, 1-cosineSquared)
	}
	return true
}
