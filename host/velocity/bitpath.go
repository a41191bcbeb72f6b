package velocity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/wire"
)

// mostForAll is the most inputs of which an engine is asked for every pair.
const mostForAll = 6

// bitPath is a board on the host: a front end, an engine and a Live.
type bitPath struct {
	inputs     []int // the channel on each input of the board
	names      map[string]string
	wired      signal.Block
	front      *onebit.FrontEnd
	correlator onebit.Correlator
	live       *Live
}

func newBitPath(in signal.Info, c Config, a *array) (*bitPath, error) {
	rate := math.Round(float64(cmp.Or(c.Rate, boardRate)))
	id := wire.Identity{Version: wire.Version, Core: wire.Sliding, Rate: int(rate), Window: samples(c.Window, rate), MaxLag: samples(c.MaxLag, rate)}
	if id.Window > math.MaxUint16 {
		return nil, fmt.Errorf("a one-bit window holds at most %d samples, not %d: shorten it, and pool several", math.MaxUint16, id.Window)
	}
	// The board is wired in the direction of the wave, so that the engine counts the lags that matter.
	p := &bitPath{names: map[string]string{}}
	if c.Pair != (wire.Pair{}) {
		p.inputs, c.Spacing = a.groups[0].inputs, units.Length(a.groups[0].unit)
	} else {
		for i := range in.Channels {
			p.inputs = append(p.inputs, i)
		}
		if c.Reverse {
			slices.Reverse(p.inputs)
		}
	}
	for _, g := range a.groups {
		if g.name != Joint {
			p.names[wire.Pair{A: slices.Index(p.inputs, g.inputs[0]), B: slices.Index(p.inputs, g.inputs[1])}.String()] = g.name
		}
	}
	c.Pair, c.Reverse = wire.Pair{}, false
	switch id.Inputs = len(p.inputs); {
	case id.Inputs == 2:
		id.Layout = wire.Pairs
	case id.Inputs <= mostForAll && c.Method == Bits:
		id.Layout = wire.All
	default:
		id.Layout = wire.Chain
	}
	var err error
	if p.live, err = NewLive(id, c); err != nil {
		return nil, err
	}
	p.wired.Data = make([][]float64, id.Inputs)
	if p.front, err = onebit.NewFrontEnd(signal.Info{Rate: in.Rate, Channels: make([]signal.Channel, id.Inputs)}, id.Rate, c.Comparator); err != nil {
		return nil, err
	}
	engine := c.Engine
	if engine == nil {
		engine = onebit.Model
	}
	p.correlator, err = engine(id, wire.Settings{Hop: samples(c.Hop, rate), MaxLag: id.MaxLag, Curves: c.Method == Bits})
	return p, err
}

func (p *bitPath) push(b signal.Block, emit func(Estimate) error) error {
	p.wired.Start = b.Start
	for i, channel := range p.inputs {
		p.wired.Data[i] = b.Data[channel]
	}
	return p.front.Push(p.wired, p.takeBits(emit))
}

func (p *bitPath) flush(emit func(Estimate) error) error {
	if err := p.front.Flush(p.takeBits(emit)); err != nil {
		return err
	}
	if err := p.correlator.Flush(p.takeResult(emit)); err != nil {
		return err
	}
	return p.live.Flush(p.rename(emit))
}

func (p *bitPath) close() error { return p.correlator.Close() }

func (p *bitPath) takeBits(emit func(Estimate) error) func(signal.Bits) error {
	return func(b signal.Bits) error {
		if err := p.live.PushBits(b, p.rename(emit)); err != nil {
			return err
		}
		return p.correlator.Push(b, p.takeResult(emit))
	}
}

func (p *bitPath) takeResult(emit func(Estimate) error) func(wire.Result) error {
	return func(r wire.Result) error {
		r.Blanked = p.live.blanked(r.End, p.live.id.Span(), p.live.rate)
		return p.live.PushResult(r, p.rename(emit))
	}
}

// rename speaks of the caller's channels in place of the board's inputs.
func (p *bitPath) rename(emit func(Estimate) error) func(Estimate) error {
	return func(e Estimate) error {
		e.Pair = cmp.Or(p.names[e.Pair], e.Pair)
		stuck := e.Stuck
		e.Stuck = 0
		for i, channel := range p.inputs {
			e.Stuck |= stuck >> i & 1 << channel
		}
		if f := e.AtFault; f != (wire.Pair{}) {
			a, b := p.inputs[f.A], p.inputs[f.B]
			e.AtFault = wire.Pair{A: min(a, b), B: max(a, b)}
		}
		if p.inputs[0] != 0 {
			e.Zone = float64(len(p.inputs)+1) - e.Zone
		}
		return emit(e)
	}
}
