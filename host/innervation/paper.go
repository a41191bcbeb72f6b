package innervation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
)

// The settings that a zero PaperConfig stands for. They are the paper's, but
// for one reading: it prints a time constant of 40 ms, chosen for a cut-off of
// some tens of hertz. That is the cut-off of 4 ms, which also measures better.
const (
	DefaultTimeConstant = 4 * time.Millisecond
	DefaultStages       = 9
	DefaultTolerance    = 0.5 // m/s
)

// followed is how many windows the mean velocity is the median of.
const followed = 10

// PaperConfig holds the settings of [Paper].
type PaperConfig struct {
	// Config.Hop is the time between instants: zero for every sample.
	// Config.Window is that of the guard.
	Config
	TimeConstant time.Duration // s of the filters
	Stages       int           // M, the number of high-passes
	MeanVelocity float64       // in m/s; zero to follow the signal's own
	Tolerance    float64       // in m/s, either side of the mean
	// Unguarded lets an instant pass on the published gate alone. Noise passes
	// that now and then.
	Unguarded bool
}

// Paper is the method of Kaneko, Kiryu and Saitoh, for single differentials.
// Each channel passes a first-order low-pass and M first-order high-passes in
// cascade, whose outputs are the vector f_i(t). Within 15 ms either way,
//
//	tau+ minimises |f_i(t) - f_j(t - tau)|, with weight  f_i(t) . f_j(t - tau+)
//	tau- minimises |f_i(t) + f_j(t - tau)|, with weight -f_i(t) . f_j(t - tau-)
//
// With the zone supposed between two neighbouring channels, each pair
// d_i < d_j gives one equation, which is multiplied by its weight:
//
//	2x - tau- v = d_i + d_j   where the zone is between them
//	     tau+ v = d_i - d_j   where it is before both
//	     tau+ v = d_j - d_i   where it is after both
//
// The interval with the largest sum of weights is solved by least squares. The
// answer stands if x is in that interval and v is near the mean velocity.
//
// A [Tracker] runs alongside. Where no mean is given, the median of its last
// ten velocities serves. It is also a guard: where the nearest window finds no
// zone, an instant takes that window's reason.
// Results therefore come half a window late, and the last on Flush.
type Paper struct {
	config   PaperConfig
	observer *observer
	guard    *Tracker
	guardHop float64 // seconds
	every    int64   // samples between instants

	started    bool
	next       int64      // the sample expected next
	waiting    []Estimate // instants that no window has vouched for yet
	verdict    Status     // of the latest window since the last gap
	velocities []float64  // of the latest windows that had one
	mean       float64
}

// NewPaper returns a Paper.
func NewPaper(config PaperConfig) (*Paper, error) {
	config.TimeConstant = cmp.Or(config.TimeConstant, DefaultTimeConstant)
	config.Stages = cmp.Or(config.Stages, DefaultStages)
	config.Tolerance = cmp.Or(config.Tolerance, DefaultTolerance)
	switch {
	case config.Montage == dsp.DoubleDifferential:
		return nil, errors.New("the paper's method needs single differentials, which change sign at the zone; double ones do not")
	case config.TimeConstant < 0:
		return nil, fmt.Errorf("the time constant must be positive, not %v", config.TimeConstant)
	case config.Stages < 1 || config.Stages > 99:
		return nil, fmt.Errorf("there must be 1 to 99 stages, not %d", config.Stages)
	case !(config.MeanVelocity >= 0 && config.MeanVelocity <= 100):
		return nil, fmt.Errorf("the mean velocity must be positive and at most 100 m/s, not %g", config.MeanVelocity)
	case !(config.Tolerance > 0):
		return nil, fmt.Errorf("the tolerance must be positive, not %g m/s", config.Tolerance)
	case config.Hop < 0:
		return nil, fmt.Errorf("the hop must be positive, not %v", config.Hop)
	}
	guarded := config.Config
	guarded.Hop = cmp.Or(config.Window, DefaultWindow) / 5
	guard, err := New(guarded)
	if err != nil {
		return nil, err
	}
	return &Paper{
		config: config, observer: newObserver(config), guard: guard, guardHop: guarded.Hop.Seconds(),
		every:   max(1, int64(math.Round(config.Hop.Seconds()*config.Rate))),
		verdict: TooShort, mean: config.MeanVelocity,
	}, nil
}

// Push adds samples and calls emit for each instant that is settled.
func (p *Paper) Push(b signal.Block, emit func(Estimate) error) error {
	if b.Len() == 0 {
		return nil
	}
	if err := p.config.checkBlock(b.Data); err != nil {
		return err
	}
	if p.started && b.Start != p.next {
		if err := p.Flush(emit); err != nil {
			return err
		}
	}
	p.started, p.next = true, b.End()
	const piece = 512 // bounds the instants that wait, however long the block
	for from := 0; from < b.Len(); from += piece {
		part := b.Slice(from, min(from+piece, b.Len()))
		for n := range part.Len() {
			instant := part.Start + int64(n-p.observer.reach)
			if p.observer.observe(part.Data, n) && instant%p.every == 0 {
				e := p.observer.solve()
				e.Time = float64(instant) / p.config.Rate
				p.waiting = append(p.waiting, e)
			}
		}
		if err := p.guard.Push(part, func(w Estimate) error {
			p.follow(w)
			return p.release(w.Time+p.guardHop/2, emit)
		}); err != nil {
			return err
		}
	}
	return nil
}

// Flush emits the instants that still wait, at the end of the signal.
func (p *Paper) Flush(emit func(Estimate) error) error {
	err := p.release(math.Inf(1), emit)
	p.observer.reset()
	p.verdict = TooShort
	return err
}

// follow takes a window's verdict and velocity.
func (p *Paper) follow(w Estimate) {
	p.verdict = w.Status
	if p.config.MeanVelocity != 0 || math.IsNaN(w.Velocity) {
		return
	}
	if p.velocities = append(p.velocities, w.Velocity); len(p.velocities) > followed {
		p.velocities = slices.Delete(p.velocities, 0, 1)
	}
	p.mean = slices.Sorted(slices.Values(p.velocities))[len(p.velocities)/2]
}

// release gates and emits the instants up to a time.
func (p *Paper) release(until float64, emit func(Estimate) error) error {
	n := 0
	for n < len(p.waiting) && p.waiting[n].Time <= until {
		n++
	}
	defer func() { p.waiting = slices.Delete(p.waiting, 0, n) }()
	vouched := p.verdict == OK || p.config.Unguarded && p.mean != 0
	for _, e := range p.waiting[:n] {
		at := e.Time
		switch {
		case !vouched:
			e = refusal(p.verdict)
		case e.Status == OK && math.Abs(e.Velocity-p.mean) > p.config.Tolerance:
			e = refusal(OffVelocity)
		}
		e.Time = at
		if err := emit(e); err != nil {
			return err
		}
	}
	return nil
}
