package virtual

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

const (
	clocksPerBit = 4 // the fewest that the UART allows
	// leastClocks a sample carry four bytes, so a request and the greeting after
	// reset both cross the link well within the first block.
	leastClocks = 4 * 10 * clocksPerBit
	// batch is the most samples to simulate between two looks at the context.
	batch = 512
)

// Correlator returns an onebit.Engine whose counts come from the generated
// gateware: the bits go in at its pins, and the results come out of its UART and
// through the driver's Receiver. The design is made to measure, with the slowest
// clock that carries the load.
func (e Engine) Correlator(ctx context.Context) onebit.Engine {
	return func(id wire.Identity, s wire.Settings) (onebit.Correlator, error) {
		s.Tag, s.Bits, s.Pattern, s.Lossy = 1, false, false, false
		design, err := slowestDesign(id, s)
		if err != nil {
			return nil, fmt.Errorf("the gateware cannot do this, though the engine model may: %w", err)
		}
		device, err := e.start(ctx, design)
		if err != nil {
			return nil, err
		}
		return &correlator{ctx: ctx, device: device, id: design.Identity(), settings: s}, nil
	}
}

func slowestDesign(id wire.Identity, s wire.Settings) (*gen.Design, error) {
	const mostClocks = 50_000 // a sample
	c := gen.Default()
	c.Inputs, c.Layout, c.Window, c.MaxLag, c.Rate = id.Inputs, id.Layout, id.Window, id.MaxLag, id.Rate
	if id.Core != "" {
		c.Core = id.Core
	}
	var first error
	for clocks := leastClocks; clocks <= mostClocks; clocks += clocks / 16 / clocksPerBit * clocksPerBit {
		c.Clock, c.Baud = clocks*c.Rate, clocks*c.Rate/clocksPerBit
		design, err := gen.New(c)
		if err == nil {
			err = design.Identity().Check(s)
		}
		if err == nil {
			return design, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

type correlator struct {
	ctx      context.Context
	device   sim.Device
	id       wire.Identity
	settings wire.Settings

	receiver   host.Receiver
	running    bool
	first, end int64 // the run of samples so far
	due        int64 // the End of the next result
	samples    []sim.Sample
}

func (c *correlator) Close() error { return c.device.Close() }

func (c *correlator) Push(b signal.Bits, emit func(wire.Result) error) error {
	if len(b.Samples) > 0 && (!c.running || b.Start != c.end) {
		if err := c.restart(b.Start, emit); err != nil {
			return err
		}
	}
	for part := range slices.Chunk(b.Samples, batch) {
		for _, bits := range part {
			c.samples = append(c.samples, sim.Sample{Bits: bits})
		}
		c.end += int64(len(part))
		if len(c.samples) >= batch {
			if err := c.run(0, emit); err != nil {
				return err
			}
		}
	}
	return nil
}

// restart has the window begin at the sample that is pushed next.
func (c *correlator) restart(start int64, emit func(wire.Result) error) error {
	if err := c.Flush(emit); err != nil {
		return err
	}
	if err := c.device.Reset(); err != nil {
		return err
	}
	request := wire.Request{Settings: c.settings}.Bytes()
	c.device.Send(request)
	c.receiver, c.running = host.Receiver{}, true
	c.first, c.end, c.due = start, start, start+int64(c.id.Span())
	c.samples = make([]sim.Sample, wire.BlockSamples) // the request takes effect after them
	return c.receiver.Push(host.Input{Kind: host.Sent, Data: request}, nil)
}

// Flush pads the signal until the last result has left the UART.
func (c *correlator) Flush(emit func(wire.Result) error) error {
	for padded := 0; c.running && c.due <= c.end; padded += wire.BlockSamples {
		if padded > c.id.MinHop(c.settings)+2*wire.BlockSamples {
			return fmt.Errorf("the gateware sent no result for the window that ends at sample %d", c.due)
		}
		if err := c.run(wire.BlockSamples, emit); err != nil {
			return err
		}
	}
	c.running = false
	return nil
}

func (c *correlator) run(padding int, emit func(wire.Result) error) error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	out, err := c.device.Run(append(c.samples, make([]sim.Sample, padding)...))
	c.samples = c.samples[:0]
	if err != nil {
		return err
	}
	var results []wire.Result
	err = c.receiver.Push(host.Input{Data: out}, func(e host.Event) {
		if r, ok := e.(host.Result); ok {
			results = append(results, r.Result)
		}
	})
	if err != nil {
		return err
	}
	if !c.receiver.Health().Clean() {
		return fmt.Errorf("the gateware's output is damaged or incomplete: %+v", c.receiver.Health())
	}
	if origin, known := c.receiver.Origin(); known && origin != wire.BlockSamples {
		return errors.New("the gateware did not start its window where the request should have taken effect")
	}
	for _, r := range results {
		if r.End += c.first; r.End > c.end {
			break // it reaches into the padding
		}
		c.due = r.End + int64(r.Hop)
		if err := emit(r); err != nil {
			return err
		}
	}
	return nil
}
