//go:build linux

package virtual_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/virtual"
)

// sent is a result or a block as it left the board, before any fault.
type sent struct {
	content string
	resets  int // before it
	tag     uint8
	counter uint32
}

// saboteur is a board, and a cable that damages what crosses it.
type saboteur struct {
	random   *rand.Rand
	device   sim.Device
	terminal *virtual.Terminal
	requests chan []byte
	results  atomic.Int64 // that the host has had since the last pull or reset was noticed
	noticed  atomic.Int64 // pulls and resets

	decoder               wire.Decoder
	pairs                 []wire.Counts
	log                   map[host.Lane][]sent
	faults, pulls, resets int
}

// step plays a little, and with damage drops, flips or inserts bytes.
func (s *saboteur) step(damage bool) error {
	select {
	case request := <-s.requests:
		if damage && s.random.IntN(50) == 0 {
			request = s.damage(request)
		}
		s.device.Send(request)
	default:
	}
	out, err := s.device.Run(noise(s.random, 64))
	s.note(out)
	if damage && len(out) > 0 {
		out = s.damage(out)
	}
	_, _ = s.terminal.Write(out) // never fails
	return err
}

func (s *saboteur) damage(p []byte) []byte {
	s.faults++
	at := s.random.IntN(len(p))
	end := min(at+1+s.random.IntN(1<<s.random.IntN(8)), len(p))
	switch s.random.IntN(4) {
	case 0:
		return slices.Delete(p, at, end)
	case 1:
		p[at] ^= 1 << s.random.IntN(8)
		return p
	case 2: // bytes that look like frames, and sometimes are
		return slices.Insert(p, s.random.IntN(len(p)-end+1)+end, bytes.Clone(p[at:end])...)
	}
	for range end - at {
		p = slices.Insert(p, at, byte(s.random.Uint32()))
	}
	return p
}

func (s *saboteur) note(out []byte) {
	s.decoder.Push(out)
	for frame, ok := s.decoder.Next(); ok; frame, ok = s.decoder.Next() {
		switch f := frame.(type) {
		case wire.PairResult:
			if s.pairs = append(s.pairs[:f.Pair], f.Counts); len(s.pairs) == 2 {
				s.log[host.ResultLane] = append(s.log[host.ResultLane], sent{fmt.Sprint(s.pairs), s.resets, f.Tag, f.End})
			}
		case wire.BitBlock:
			s.log[host.BitLane] = append(s.log[host.BitLane], sent{fmt.Sprint(f.Samples), s.resets, f.Tag, f.Start})
		case wire.ADCBlock:
			s.log[host.ADCLane] = append(s.log[host.ADCLane], sent{fmt.Sprint(f.Codes), s.resets, f.Tag, f.Start})
		}
	}
}

// recover plays until the host has noticed every pull and reset, and has results again.
func (s *saboteur) recover() error {
	deadline := time.Now().Add(time.Minute)
	for steps := 0; s.noticed.Load() < int64(s.pulls+s.resets) || s.results.Load() == 0; steps++ {
		if time.Now().After(deadline) {
			return fmt.Errorf("the host did not recover from fault %d", s.faults)
		}
		if err := s.step(steps < 4 && s.random.IntN(2) == 0); err != nil {
			return err
		}
		time.Sleep(200 * time.Microsecond)
	}
	return nil
}

func (s *saboteur) run(faults int) error {
	err := s.recover()
	for err == nil && s.faults < faults {
		switch s.random.IntN(150) {
		case 0:
			s.faults, s.pulls = s.faults+1, s.pulls+1
			err = errors.Join(s.terminal.Replug(), s.recover())
		case 1:
			s.faults, s.resets = s.faults+1, s.resets+1
			err = errors.Join(s.device.Reset(), s.recover())
		default:
			err = s.step(s.random.IntN(2) == 0)
		}
	}
	_, _ = s.terminal.Write(bytes.Repeat(wire.Append(nil, wire.End{}), 100)) // enough to outlast a broken frame
	return err
}

// TestTenThousandFaults compares what the driver delivers through a pseudo-
// terminal with what the board really sent.
func TestTenThousandFaults(t *testing.T) {
	design := small(t, func(c *gen.Config) { c.ADCChannels, c.CounterStart = 1, 1<<32-2048 })
	s := &saboteur{
		random: rand.New(rand.NewPCG(8, 8)), device: newBoard(t, virtual.Model, design).Device,
		terminal: newTerminal(t), requests: make(chan []byte, 1000), log: map[host.Lane][]sent{},
	}
	go func() {
		buffer := make([]byte, 256)
		for n, err := s.terminal.Read(buffer); err == nil; n, err = s.terminal.Read(buffer) {
			s.requests <- bytes.Clone(buffer[:n])
		}
	}()
	done := make(chan error, 1)
	go func() { done <- s.run(10_000) }()

	conn, err := host.Open(t.Context(), s.terminal.Name())
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.Configure(t.Context(), wire.Settings{Hop: 64, MaxLag: 8, Curves: true, Bits: true}))
	var events []host.Event
	for {
		e, err := conn.Next(t.Context())
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		events = append(events, e)
		switch e.(type) {
		case host.Result:
			s.results.Add(1)
		case host.Reset, host.LinkDown:
			s.results.Store(0)
			s.noticed.Add(1)
		}
	}
	require.NoError(t, <-done)

	h := conn.Health()
	require.EqualValues(t, s.resets, h.Resets)
	require.EqualValues(t, s.pulls, h.Outages)
	require.Equal(t, h.LostResults, audit(t, events, s.log, host.ResultLane, 1))
	require.Equal(t, h.LostBits, audit(t, events, s.log, host.BitLane, wire.BlockSamples))
	require.Equal(t, h.LostScans, audit(t, events, s.log, host.ADCLane, wire.BlockScans))
	require.Greater(t, h.Results, int64(s.faults))
	t.Logf("%d faults (%d pulls, %d resets); results: %d, %v", s.faults, s.pulls, s.resets, h.Results, h)
}

// audit checks that a lane's events are what was sent, in order and at the right
// times, and that whatever is missing between two of them was reported: to the
// sample, or as the gap of a reset. It returns the losses reported.
func audit(t *testing.T, events []host.Event, log map[host.Lane][]sent, lane host.Lane, each int64) (total int64) {
	at, lost, reset, last := -1, int64(0), false, int64(0)
	for _, e := range events {
		var of host.Lane
		var content any
		var sample int64
		switch e := e.(type) {
		case host.Result:
			of, content, sample = host.ResultLane, e.Pairs, e.End
		case host.Bits:
			of, content, sample = host.BitLane, e.Samples, e.Start
		case host.Samples:
			of, content, sample = host.ADCLane, e.Data[0], e.Start*5
		case host.Gap:
			reset = reset || e.Lane == host.AllLanes
			if e.Lane == lane {
				lost, total = lost+e.Lost, total+e.Lost
			}
		}
		if of != lane {
			continue
		}
		want := fmt.Sprint(content)
		skipped := slices.IndexFunc(log[lane][at+1:], func(s sent) bool { return s.content == want })
		require.GreaterOrEqual(t, skipped, 0, "%s at sample %d were never sent", lane, sample)
		if now := log[lane][at+1+skipped]; at >= 0 {
			before := log[lane][at]
			require.Equal(t, now.resets != before.resets, reset, "%s at sample %d", lane, sample)
			require.Greater(t, sample, last)
			if !reset {
				require.Equal(t, before.tag, now.tag, "the settings were sent again without need")
				require.EqualValues(t, now.counter-before.counter, sample-last)
				require.Equal(t, int64(skipped)*each, lost, "%s before sample %d", lane, sample)
			}
		}
		at, lost, reset, last = at+1+skipped, 0, false, sample
	}
	return total
}
