package live

import (
	"errors"
	"fmt"
	"math"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/verify"
	"github.com/myobit/myobit/host/wire"
)

// analysis turns the driver's events into a run's. It depends on nothing else,
// which is why a replay repeats it.
type analysis struct {
	id      wire.Identity
	view    view // for the velocity
	config  Config
	emit    func(Event) error
	limit   int64 // the run's samples
	latest  int64 // the end of the newest data
	done    bool
	checker *verify.Checker
	adviser adviser

	lastResult bool // no other result ends within the limit
	wantsBits  bool

	// An estimator remembers earlier windows, which a recording begun in mid-run
	// lacks. So from there on the live run uses a fresh one too.
	estimator *velocity.Live // nil in a replay, until heir takes over
	heir      *velocity.Live
	heirFrom  int64
	tracker   *innervation.Tracker // it starts afresh at heirFrom too
}

func newAnalysis(id wire.Identity, c Config, emit func(Event) error) (*analysis, error) {
	if c.Duration < 0 {
		return nil, fmt.Errorf("the duration cannot be negative, as %v is", c.Duration)
	}
	view, err := c.Inputs.of(id)
	if err != nil {
		return nil, err
	}
	estimator, err := c.estimator(view.id)
	if err != nil {
		return nil, err
	}
	a := &analysis{id: id, view: view, config: c, tracker: c.tracker(id), emit: emit, estimator: estimator, limit: math.MaxInt64}
	if c.Duration > 0 {
		a.limit = int64(min(math.Round(c.Duration.Seconds()*float64(id.Rate)), 1<<62))
	}
	if c.Verify {
		a.checker = verify.NewChecker(id)
	}
	return a, nil
}

func (a *analysis) seconds() float64 { return float64(min(a.latest, a.limit)) / float64(a.id.Rate) }

func (a *analysis) verified() verify.Totals {
	if a.checker == nil {
		return verify.Totals{}
	}
	return a.checker.Totals()
}

func (a *analysis) push(e host.Event) error {
	if r, ok := e.(host.Result); ok && r.End > a.limit {
		a.done = true
		return nil
	}
	if err := a.emit(Event{Board: e}); err != nil {
		return err
	}
	if err := a.verify(e); err != nil {
		return err
	}
	var err error
	switch e := e.(type) {
	case host.Result:
		err = a.result(e.Result)
	case host.Bits:
		err = a.bits(e)
	case host.Reset, host.LinkDown:
		err = a.flush()
	case host.Tapped:
		if a.latest == 0 {
			a.estimator = nil
		}
		a.heirFrom, a.tracker = e.Sample, a.config.tracker(a.id)
		a.heir, err = a.config.estimator(a.view.id)
	}
	a.done = a.lastResult && (!a.wantsBits || a.latest >= a.limit+wire.BlockSamples)
	return err
}

func (a *analysis) verify(e host.Event) error {
	if a.checker == nil {
		return nil
	}
	var failed error
	err := a.checker.Push(e, func(d verify.Difference) {
		if failed == nil {
			failed = a.emit(Event{Difference: &d})
		}
	})
	return errors.Join(err, failed)
}

func (a *analysis) result(r wire.Result) error {
	a.latest = max(a.latest, r.End)
	a.lastResult, a.wantsBits = r.End > a.limit-int64(r.Hop), r.Bits
	if a.heir != nil && r.End-int64(a.id.Span()) >= a.heirFrom {
		if err := a.flush(); err != nil {
			return err
		}
		a.estimator, a.heir = a.heir, nil
	}
	if a.estimator == nil {
		return nil
	}
	return a.estimator.PushResult(a.view.result(r), a.estimate)
}

func (a *analysis) bits(b host.Bits) error {
	a.latest = max(a.latest, b.End())
	if a.tracker != nil && b.End() > a.heirFrom {
		if err := a.tracker.PushBits(b.Bits, func(e innervation.Estimate) error { return a.emit(Event{Zone: &e}) }); err != nil {
			return err
		}
	}
	seen := a.view.bits(b.Bits)
	if a.heir != nil && b.End() > a.heirFrom {
		if err := a.heir.PushBits(seen, a.estimate); err != nil {
			return err
		}
	}
	if a.estimator == nil {
		return nil
	}
	return a.estimator.PushBits(seen, a.estimate)
}

func (a *analysis) flush() error {
	if a.estimator == nil {
		return nil
	}
	return a.estimator.Flush(a.estimate)
}

func (a *analysis) estimate(e velocity.Estimate) error {
	if e.Pair != velocity.Joint && a.config.addsNeighbours(a.view.id) {
		return a.emit(Event{Neighbour: &e})
	}
	if err := a.emit(Event{Estimate: &e}); err != nil {
		return err
	}
	if advice, changed := a.adviser.add(e); changed {
		return a.emit(Event{Advice: &advice})
	}
	return nil
}
