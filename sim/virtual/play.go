package virtual

import (
	"bytes"
	"context"
	"io"
	"slices"
	"time"

	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

const (
	// requestWait is how long the signal waits for a host that sends no request.
	requestWait = time.Second
	// askerPatience times that is how long it waits for one that has sent a query.
	// Such a host may first have to make its recording, on a slow disk.
	askerPatience = 5
	// stepsPerSecond is how finely real time is followed.
	stepsPerSecond = 200
)

// Run is a run of consecutive samples at a board's pins. Where one starts later
// than the one before it ended, there is a gap.
type Run struct {
	Start   int64
	Samples []sim.Sample
}

// Signal calls play with its runs in order, and stops at the first error. A run
// need be valid only during the call.
type Signal func(play func(Run) error) error

// Loop returns the signal over and over. Each pass joins the one before without
// a gap.
func (s Signal) Loop() Signal {
	return func(play func(Run) error) error {
		for end := int64(0); ; {
			shift, fresh := int64(0), true
			if err := s(func(r Run) error {
				if fresh {
					shift, fresh = end-r.Start, false
				}
				r.Start += shift
				end = r.Start + int64(len(r.Samples))
				return play(r)
			}); err != nil || fresh {
				return err
			}
		}
	}
}

// Play plays the signal with port as the board's UART, and then sends wire.End.
// If ctx ends first it just stops, as a board does that loses its power. Close
// the port afterwards.
//
// The signal waits for the host's first request, for a second or, once the host
// has sent a query, for five. It starts at the sample where the request takes
// effect, so the first window is the signal's first.
// At a gap in the signal the board is reset, so no window spans the gap.
func (b *Board) Play(ctx context.Context, port io.ReadWriter, signal Signal) error {
	return b.play(ctx, port, signal, requestWait)
}

func (b *Board) play(ctx context.Context, port io.ReadWriter, signal Signal, wait time.Duration) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	p := &player{Board: b, ctx: ctx, port: port, wait: wait, id: b.Design.Identity(), heard: make(chan []byte, 16)}
	go p.listen()
	if err := signal(p.play); err != nil {
		return err
	}
	if err := p.finish(); err != nil {
		return err
	}
	_, err := port.Write(wire.Append(nil, wire.End{}))
	return err
}

type player struct {
	*Board
	ctx   context.Context
	port  io.ReadWriter
	wait  time.Duration
	id    wire.Identity
	heard chan []byte

	playing bool
	next    int64     // the signal's next sample
	began   time.Time // when first was played
	first   int64
	taken   uint32 // samples since reset

	sent    wire.Decoder
	pending []byte // the start of a frame, held back until it is whole
}

func (p *player) listen() {
	buffer := make([]byte, 256)
	for {
		n, err := p.port.Read(buffer)
		select {
		case p.heard <- bytes.Clone(buffer[:n]):
		case <-p.ctx.Done():
			return
		}
		if err != nil {
			return
		}
	}
}

// gather appends all that the host has sent meanwhile, so that a slow simulator
// does not fall ever further behind its questions.
func (p *player) gather(heard []byte) []byte {
	for range len(p.heard) {
		heard = append(heard, <-p.heard...)
	}
	return heard
}

func (p *player) play(r Run) error {
	if p.playing && r.Start != p.next {
		if err := p.skipTo(r.Start); err != nil {
			return err
		}
	}
	if !p.playing {
		if err := p.awaitRequest(); err != nil {
			return err
		}
		p.playing, p.began, p.first, p.next = true, time.Now(), r.Start, r.Start
	}
	for step := range slices.Chunk(r.Samples, max(p.id.Rate/stepsPerSecond, 1)) {
		p.next += int64(len(step))
		if err := p.pace(); err != nil {
			return err
		}
		p.Device.Send(p.gather(nil))
		if err := p.run(step); err != nil {
			return err
		}
	}
	return nil
}

func (p *player) skipTo(sample int64) error {
	if err := p.finish(); err != nil {
		return err
	}
	p.next = sample
	if err := p.pace(); err != nil {
		return err
	}
	p.playing, p.taken, p.sent, p.pending = false, 0, wire.Decoder{}, nil
	if err := p.Device.Reset(); err != nil {
		return err
	}
	return p.idle(0) // lets the host hear of the reset
}

// pace waits until the sample before next has been taken.
func (p *player) pace() error {
	if p.Speed > 0 {
		seconds := float64(p.next-p.first) / float64(p.id.Rate) / p.Speed
		select {
		case <-time.After(time.Until(p.began.Add(time.Duration(seconds * float64(time.Second))))):
		case <-p.ctx.Done():
		}
	}
	return p.ctx.Err()
}

// awaitRequest lets the board's time pass only as far as answering the host
// needs. That keeps results and heartbeats from putting the request off.
func (p *player) awaitRequest() error {
	var requests wire.Decoder
	var waited time.Duration // without the time that answers took
	for limit := p.wait; ; limit = askerPatience * p.wait {
		began := time.Now()
		select {
		case <-p.ctx.Done():
			return p.ctx.Err()
		case <-time.After(limit - waited):
			return nil
		case heard := <-p.heard:
			waited += time.Since(began)
			heard = p.gather(heard)
			p.Device.Send(heard)
			requests.Push(heard)
			settings := false
			for f, ok := requests.Next(); ok; f, ok = requests.Next() {
				request, ok := f.(wire.Request)
				settings = settings || ok && !request.Query
			}
			if settings {
				return p.run(make([]sim.Sample, p.crossing(len(heard))))
			}
			if err := p.idle(len(heard)); err != nil {
				return err
			}
		}
	}
}

// crossing returns the samples, in whole blocks, within which so many bytes
// cross the link.
func (p *player) crossing(bytes int) int {
	const bitsPerByte = 10
	return (bytes*bitsPerByte*p.id.Rate/p.Design.Config().Baud/wire.BlockSamples + 1) * wire.BlockSamples
}

// idle runs the board while it hears so many bytes and says who it is, twice if
// it has just been reset.
func (p *player) idle(heard int) error {
	answer := len(wire.Append(wire.Append(nil, p.id), wire.State{}))
	return p.run(make([]sim.Sample, p.crossing(heard+2*answer)))
}

// run plays samples and passes on the UART's bytes as they are.
func (p *player) run(samples []sim.Sample) error {
	p.taken += uint32(len(samples))
	out, err := p.Device.Run(samples)
	if err != nil {
		return err
	}
	p.sent.Push(out)
	for _, ok := p.sent.Next(); ok; {
		_, ok = p.sent.Next()
	}
	p.pending = append(p.pending, out...)
	if whole := len(p.pending) - p.sent.Buffered(); whole > 0 {
		_, err = p.port.Write(p.pending[:whole])
		p.pending = slices.Delete(p.pending, 0, whole)
	}
	return err
}

// finish runs the board on until it has sent all that it measured of the
// signal, and leaves out whatever touches the padding. The bits that complete
// the last block are the exception, since the last result may need the rest.
func (p *player) finish() error {
	if !p.playing {
		return nil
	}
	end := p.Design.Config().CounterStart + p.taken
	within := func(sample uint32) bool { return int32(end-sample) >= 0 }
	padding := slices.Max(p.id.MinHops[:]) + 2*wire.BlockSamples
	out, err := p.Device.Run(make([]sim.Sample, padding))
	if err != nil {
		return err
	}
	p.sent.Push(out)
	out = nil
	for frame, ok := p.sent.Next(); ok; frame, ok = p.sent.Next() {
		keep := true
		switch f := frame.(type) {
		case wire.PairResult:
			keep = within(f.End)
		case wire.BitBlock:
			keep = within(f.Start + 1)
		case wire.ADCBlock:
			keep = within(f.Start + uint32((wire.BlockScans-1)*p.id.ADCDivider+1))
		}
		if keep {
			out = wire.Append(out, frame)
		}
	}
	_, err = p.port.Write(out)
	return err
}
