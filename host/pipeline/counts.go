package pipeline

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// counter estimates velocity from a board's own counts, as if the board had only
// some of its inputs.
type counter struct {
	id       wire.Identity
	config   velocity.Config
	emit     func(velocity.Estimate) error
	first    int
	pairs    []int // the places of its pairs among the board's
	from, to int64 // the stretch
	samples  []uint64
	started  bool

	// An estimator remembers earlier windows, which a recording begun in mid-run
	// lacks. So from there on the live run uses a fresh one too.
	estimator *velocity.Live // nil in such a recording, until heir takes over
	heir      *velocity.Live
	heirFrom  int64
}

// count has emit get the estimates of a run of the board's inputs.
func (j *job) count(inputs []int, config velocity.Config, emit func(velocity.Estimate) error) (err error) {
	b := j.Board
	c := &counter{id: b.Identity, config: config, emit: emit, first: inputs[0], from: int64(b.samples(j.Signal.From)), to: math.MaxInt64}
	if c.id.Inputs = len(inputs); j.Signal.To > 0 {
		c.to = int64(b.samples(j.Signal.To))
	}
	c.config.Names = j.names(inputs)
	all := b.Pairs()
	for _, p := range c.id.Pairs() {
		c.pairs = append(c.pairs, slices.Index(all, wire.Pair{A: p.A + c.first, B: p.B + c.first}))
	}
	if c.estimator, err = velocity.NewLive(c.id, c.config); err != nil {
		return SettingError{err}
	}
	j.inputs, j.flushes = append(j.inputs, c.push), append(j.flushes, c.flush)
	return nil
}

func (c *counter) push(in *Input) (err error) {
	switch e := in.Event.(type) {
	case host.Result:
		if c.started = true; e.End-int64(c.id.Span()) >= c.from && e.End <= c.to {
			return c.result(e.Result)
		}
	case host.Bits:
		if c.started = true; e.End() > c.from && e.Start < c.to {
			return c.bits(e.Bits)
		}
	case host.Reset, host.LinkDown:
		return c.flush()
	case host.Tapped:
		if !c.started {
			c.estimator = nil
		}
		c.heirFrom = e.Sample
		c.heir, err = velocity.NewLive(c.id, c.config)
	}
	return err
}

func (c *counter) result(r wire.Result) error {
	if c.heir != nil && r.End-int64(c.id.Span()) >= c.heirFrom {
		if err := c.flush(); err != nil {
			return err
		}
		c.estimator, c.heir = c.heir, nil
	}
	if c.estimator == nil {
		return nil
	}
	if all := r.Pairs; len(all) != len(c.pairs) {
		r.Pairs = make([]wire.Counts, len(c.pairs))
		for i, place := range c.pairs {
			r.Pairs[i] = all[place]
		}
	}
	return c.estimator.PushResult(r, c.emit)
}

func (c *counter) bits(b signal.Bits) error {
	c.samples = c.samples[:0]
	for _, sample := range b.Samples {
		c.samples = append(c.samples, sample>>c.first&(1<<c.id.Inputs-1))
	}
	if b.Samples = c.samples; c.heir != nil && b.End() > c.heirFrom {
		if err := c.heir.PushBits(b, c.emit); err != nil {
			return err
		}
	}
	if c.estimator == nil {
		return nil
	}
	return c.estimator.PushBits(b, c.emit)
}

func (c *counter) flush() error {
	if c.estimator == nil {
		return nil
	}
	return c.estimator.Flush(c.emit)
}
