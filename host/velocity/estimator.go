package velocity

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/myobit/myobit/host/signal"
)

// Estimator estimates velocity from samples whose channels lie in order along
// the muscle. Montages and filters come before it, from package dsp.
type Estimator struct {
	path
	channels int
	wiring   wiring
	meter    *meter // nil for method Paper
}

// path leads from blocks to estimates, through bits or at full precision.
type path interface {
	push(signal.Block, func(Estimate) error) error
	flush(func(Estimate) error) error
	close() error
}

// leastRate is the rate, in hertz, below which a muscle's signal cannot be timed.
const leastRate = 400

// New returns an Estimator for the signal that in describes. The caller must close it.
func New(in signal.Info, c Config) (*Estimator, error) {
	c, err := c.complete()
	if err != nil {
		return nil, err
	}
	if rate := min(in.Rate, cmp.Or(float64(c.Rate), in.Rate)); !(rate >= leastRate) {
		return nil, fmt.Errorf("%g samples a second are too few to time a muscle's signal: it needs %d or more", rate, leastRate)
	}
	a, err := newArray(c, len(in.Channels), false)
	if err != nil {
		return nil, err
	}
	if c.Names == nil {
		for _, channel := range in.Channels {
			c.Names = append(c.Names, channel.Name)
		}
	}
	e := &Estimator{channels: len(in.Channels), wiring: c.wiring()}
	if c.Method.OneBit() {
		e.path, err = newBitPath(in, c, a)
	} else {
		e.path, err = newFullPath(in, c, a)
	}
	if err != nil {
		return nil, err
	}
	if c.Method != Paper {
		e.meter = newMeter(in, c, a)
	}
	return e, nil
}

// Push adds a block and emits the estimates of each window that it completes.
func (e *Estimator) Push(b signal.Block, emit func(Estimate) error) error {
	if b.Len() == 0 {
		return nil
	}
	if len(b.Data) != e.channels {
		return fmt.Errorf("a block has %d channels, but the signal has %d", len(b.Data), e.channels)
	}
	if e.meter != nil {
		e.meter.add(b)
	}
	return e.push(b, e.finish(emit))
}

// finish adds to each estimate what only the samples and their names can tell.
func (e *Estimator) finish(emit func(Estimate) error) func(Estimate) error {
	return func(estimate Estimate) error {
		if e.meter != nil {
			estimate = e.meter.review(estimate)
		}
		estimate.wiring = e.wiring
		return emit(estimate)
	}
}

// Flush emits the last estimates, at the end of the signal.
func (e *Estimator) Flush(emit func(Estimate) error) error { return e.flush(e.finish(emit)) }

// Close releases the engine.
func (e *Estimator) Close() error { return e.close() }

// Run emits the estimates of all of src.
func Run(src signal.Source, c Config, emit func(Estimate) error) error {
	e, err := New(src.Info(), c)
	if err != nil {
		return err
	}
	if err = signal.Each(src, func(b signal.Block) error { return e.Push(b, emit) }); err == nil {
		err = e.Flush(emit)
	}
	return errors.Join(err, e.Close())
}
