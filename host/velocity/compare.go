package velocity

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// Smoothing is the time over which Nagasawa and others averaged both velocities
// before comparing them.
const Smoothing = time.Second

const (
	// mostQueued bounds the estimates that wait for the other method's.
	mostQueued = 1 << 16
	// timeRounding, in seconds, keeps a window that ended just the smoothing time
	// ago out of the mean, however its time was rounded.
	timeRounding = 1e-9
	// normal95 is the standard deviations within which 95% of a normal distribution lie.
	normal95 = 1.96
	// leastVariance is in (m/s)^2. A reference that varies by less, which is rounding,
	// leaves nothing to explain.
	leastVariance = 1e-18
)

// Paired is one window as both methods saw it.
type Paired struct {
	OneBit, Reference Estimate
	// The means over the smoothing time up to this window, of the windows that
	// both methods accepted. They are NaN unless this is one of them.
	SmoothOneBit, SmoothReference float64
}

// Agreement compares the smoothed velocities f (one bit) and r (reference).
// What too few windows leave unknown is NaN.
type Agreement struct {
	Windows, Accepted int     // those that both methods judged, and accepted
	RSquared          float64 // 1 - sum (f - r)^2 / sum (r - mean r)^2, which can be negative
	Bias              float64 // the mean of f - r, in m/s
	Low, High         float64 // Bland and Altman's limits: Bias -+ 1.96 standard deviations
	MeanError         float64 // the mean of |f - r| / r, in percent
}

// Comparison pairs one-bit estimates with full-precision ones of the same
// channels, as they come: from a file, or from a board's correlator and its ADC.
type Comparison struct {
	// OneBit and Reference hold all that each method gave.
	OneBit, Reference Tally

	smoothing, tolerance  float64
	oneBits, references   []Estimate
	recent                []Paired
	windows               int
	reference, difference line
	relativeErrors        float64

	oneBitTrace, referenceTrace, differenceTrace chart.Trace
}

// NewComparison returns a Comparison of estimates that come a hop apart. Each is
// paired with the other method's that ends within half a hop of it.
func NewComparison(hop, smoothing time.Duration) *Comparison {
	return &Comparison{smoothing: smoothing.Seconds(), tolerance: hop.Seconds() / 2}
}

// AddOneBit adds an estimate and emits the window that it completes, if any. All
// estimates must be of one Pair.
func (c *Comparison) AddOneBit(e Estimate, emit func(Paired) error) error {
	c.OneBit.Add(e)
	c.oneBits = append(c.oneBits[max(0, len(c.oneBits)-mostQueued):], e)
	return c.match(emit)
}

// AddReference is AddOneBit for the full-precision method.
func (c *Comparison) AddReference(e Estimate, emit func(Paired) error) error {
	c.Reference.Add(e)
	c.references = append(c.references[max(0, len(c.references)-mostQueued):], e)
	return c.match(emit)
}

func (c *Comparison) match(emit func(Paired) error) error {
	for len(c.oneBits) > 0 && len(c.references) > 0 {
		f, r := c.oneBits[0], c.references[0]
		if f.Time <= r.Time+c.tolerance {
			c.oneBits = c.oneBits[1:]
		}
		if r.Time <= f.Time+c.tolerance {
			c.references = c.references[1:]
		}
		if math.Abs(f.Time-r.Time) <= c.tolerance {
			if err := emit(c.smooth(f, r)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Comparison) smooth(f, r Estimate) Paired {
	p := Paired{f, r, math.NaN(), math.NaN()}
	c.windows++
	if f.Status == OK && r.Status == OK {
		c.recent = slices.DeleteFunc(c.recent, func(old Paired) bool { return old.OneBit.Time <= f.Time-c.smoothing+timeRounding })
		c.recent = append(c.recent, p)
		p.SmoothOneBit, p.SmoothReference = 0, 0
		for _, q := range c.recent {
			p.SmoothOneBit += q.OneBit.Velocity / float64(len(c.recent))
			p.SmoothReference += q.Reference.Velocity / float64(len(c.recent))
		}
		c.reference.add(f.Time, p.SmoothReference)
		c.difference.add(f.Time, p.SmoothOneBit-p.SmoothReference)
		c.relativeErrors += math.Abs(p.SmoothOneBit/p.SmoothReference - 1)
	}
	c.oneBitTrace.Add(f.Time, p.SmoothOneBit)
	c.referenceTrace.Add(f.Time, p.SmoothReference)
	c.differenceTrace.Add(f.Time, p.SmoothOneBit-p.SmoothReference)
	return p
}

// Agreement returns the figures so far.
func (c *Comparison) Agreement() Agreement {
	nan, d := math.NaN(), c.difference
	a := Agreement{c.windows, int(d.n), nan, nan, nan, nan, nan}
	if d.n > 0 {
		a.Bias, a.MeanError = d.meanY, 100*c.relativeErrors/d.n
	}
	if d.n > 1 {
		reach := normal95 * math.Sqrt(d.syy/(d.n-1))
		a.Low, a.High = a.Bias-reach, a.Bias+reach
	}
	if d.n >= fewestPoints && c.reference.syy > leastVariance*d.n {
		a.RSquared = 1 - (d.syy+d.n*d.meanY*d.meanY)/c.reference.syy
	}
	return a
}

// Compare runs both methods over src, and emits each window.
func Compare(src signal.Source, oneBit, reference Config, smoothing time.Duration, emit func(Paired) error) (_ *Comparison, err error) {
	if oneBit, err = oneBit.complete(); err != nil {
		return nil, err
	}
	if a, err := newArray(oneBit, len(src.Info().Channels), false); err == nil && len(a.groups) > 1 || reference.EachPair {
		return nil, errors.New("a comparison takes one estimate a window: choose a pair, or a method that joins all channels")
	}
	c := NewComparison(oneBit.Hop, smoothing)
	first, err := New(src.Info(), oneBit)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, first.Close()) }()
	second, err := New(src.Info(), reference)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, second.Close()) }()
	addOneBit := func(e Estimate) error { return c.AddOneBit(e, emit) }
	addReference := func(e Estimate) error { return c.AddReference(e, emit) }
	err = signal.Each(src, func(b signal.Block) error {
		if err := first.Push(b, addOneBit); err != nil {
			return err
		}
		return second.Push(b, addReference)
	})
	if err != nil {
		return c, err
	}
	if err := first.Flush(addOneBit); err != nil {
		return c, err
	}
	return c, second.Flush(addReference)
}
