package amplitude

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// reference estimates the velocity from the ADC's samples, in the board's own
// windows, and pairs it with the board's.
type reference struct {
	id           wire.Identity
	config       velocity.Config
	info         signal.Info
	first, count int    // of the ADC's channels
	pair         string // of the estimates that are compared

	bridge *bridge
	band   *dsp.Chain
	pulses pulses

	// These are made at the first result, which tells the hop.
	estimator  *velocity.Estimator
	comparison *velocity.Comparison

	// After a gap, samples wait until a result tells where a window starts.
	waiting signal.Block
	aligned bool
	next    int64
}

func newReference(id wire.Identity, run live.Config, lane signal.Info) (*reference, error) {
	r := &reference{id: id, config: run.Velocity, first: run.Inputs.First, count: cmp.Or(run.Inputs.Count, id.Inputs), pair: velocity.Joint, next: -1}
	c := &r.config
	if c.Pair != (wire.Pair{}) || id.Layout == wire.Pairs || r.count == 2 || c.Method == velocity.Paper {
		c.Pair = cmp.Or(c.Pair, wire.Pair{A: 0, B: 1})
		r.pair, r.count = c.Pair.String(), max(c.Pair.A, c.Pair.B)+1
	}
	if r.first < 0 || r.first+r.count > id.ADCChannels {
		return nil, fmt.Errorf("the velocity comes from inputs %d to %d, and the ADC lane ends at channel %d: choose inputs that it has with --channels or --pair",
			r.first+1, r.first+r.count, id.ADCChannels)
	}
	c.Method, c.EachPair, c.Skew, c.Rate = velocity.ML, false, id.ADCSkew, 0
	c.Window, c.MaxLag = r.duration(id.Window), r.duration(id.MaxLag)
	r.info = signal.Info{Rate: lane.Rate, Channels: lane.Channels[r.first:][:r.count]}
	trial, err := velocity.New(r.info, *c)
	if err != nil {
		return nil, err
	}
	if r.band, err = dsp.New(r.info, dsp.Config{Band: velocity.Band()}); err != nil {
		return nil, err
	}
	r.bridge = newBridge(r.info)
	r.pulses.keep = 2*r.longestWait() + int64(r.info.Rate)
	return r, trial.Close()
}

func (r *reference) duration(samples int) time.Duration {
	return time.Duration(samples) * time.Second / time.Duration(r.id.Rate)
}

// longestWait is in scans: a window, and a second for its result to come.
func (r *reference) longestWait() int64 { return int64((r.id.Span() + r.id.Rate) / r.id.ADCDivider) }

func (r *reference) pushSamples(b signal.Block, blanked []bool, emit func(Event) error) error {
	r.pulses.add(b.Start, blanked)
	b.Data = b.Data[r.first:][:r.count]
	return r.bridge.push(b, blanked, func(b signal.Block) error {
		return r.band.Push(b, func(b signal.Block) error { return r.filtered(b, emit) })
	})
}

func (r *reference) filtered(b signal.Block, emit func(Event) error) error {
	if b.Start != r.next {
		r.aligned, r.waiting = false, signal.Block{Start: b.Start, Data: make([][]float64, r.count)}
	}
	if r.next = b.End(); r.aligned {
		return r.estimator.Push(b, r.onEstimate(emit))
	}
	for c, x := range b.Data {
		r.waiting.Data[c] = append(r.waiting.Data[c], x...)
	}
	if n := r.waiting.Len(); int64(n) > 2*r.longestWait() {
		r.waiting = r.waiting.Slice(n-int(r.longestWait()), n)
	}
	return nil
}

func (r *reference) pushEvent(e live.Event, emit func(Event) error) error {
	if result, ok := e.Board.(host.Result); ok && !r.aligned {
		return r.align(result, emit)
	}
	if e.Estimate != nil && e.Estimate.Pair == r.pair && r.comparison != nil {
		return r.comparison.AddOneBit(*e.Estimate, onPaired(emit))
	}
	return nil
}

func (r *reference) align(result host.Result, emit func(Event) error) (err error) {
	if r.estimator == nil {
		r.config.Hop = r.duration(result.Hop)
		if r.estimator, err = velocity.New(r.info, r.config); err != nil {
			return err
		}
		r.comparison = velocity.NewComparison(r.config.Hop, velocity.Smoothing)
	}
	from := int(int64(math.Round(float64(result.End-int64(r.id.Span()))/float64(r.id.ADCDivider))) - r.waiting.Start)
	if from < 0 || from >= r.waiting.Len() {
		return nil
	}
	r.aligned = true
	return r.estimator.Push(r.waiting.Slice(from, r.waiting.Len()), r.onEstimate(emit))
}

func (r *reference) flush(emit func(Event) error) error {
	if r.estimator == nil {
		return nil
	}
	return r.estimator.Flush(r.onEstimate(emit))
}

func (r *reference) onEstimate(emit func(Event) error) func(velocity.Estimate) error {
	return func(e velocity.Estimate) error {
		end := int64(math.Round(e.Time * r.info.Rate))
		if e.Status != velocity.Gap && r.pulses.touch(end-int64(r.id.Span()/r.id.ADCDivider), end) {
			nan := math.NaN()
			e = velocity.Estimate{
				Time: e.Time, Pair: e.Pair, Status: velocity.Stimulus, Lag: -1, Matches: -1,
				Velocity: nan, Delay: nan, StdErr: nan, Low: nan, High: nan, Correlation: nan, Zone: nan,
			}
		}
		return r.comparison.AddReference(e, onPaired(emit))
	}
}

func onPaired(emit func(Event) error) func(velocity.Paired) error {
	return func(p velocity.Paired) error { return emit(Event{Comparison: &p}) }
}
