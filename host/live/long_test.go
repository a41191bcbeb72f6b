//go:build long

package live_test

import (
	"encoding/binary"
	"flag"
	"hash/crc32"
	"io"
	"net"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/golden"
)

var day = flag.Duration("day", 24*time.Hour, "the length of the simulated day")

const (
	dayHop = 67 * wire.BlockSamples
	dayLag = 25 // 10 mm at 4 m/s
)

// tireless is a board whose inputs repeat at every hop, so that its counts need
// working out only once. It stays at most a few results ahead of its host.
func tireless(port net.Conn, id wire.Identity, first uint32, results int, taken *atomic.Int64) error {
	defer port.Close()
	var decoder wire.Decoder
	request := wire.Request{Settings: id.Defaults(), Query: true}
	for buffer := make([]byte, 256); request.Query; {
		n, err := port.Read(buffer)
		if err != nil {
			return err
		}
		decoder.Push(buffer[:n])
		if f, ok := decoder.Next(); ok && !f.(wire.Request).Query {
			request = f.(wire.Request)
		}
		if _, err := port.Write(wire.Append(wire.Append(nil, id), wire.State{Settings: request.Settings})); err != nil {
			return err
		}
	}
	go func() { _, _ = io.Copy(io.Discard, port) }()

	wave, samples := wire.Pattern(1, 5000+dayHop)[5000:], make([]uint64, 2*dayHop)
	for k := range samples {
		for i := range id.Inputs {
			samples[k] |= wave[(k+dayHop-i*dayLag)%dayHop] << i
		}
	}
	// One hop's frames, with where each keeps its counter and what that is at first.
	type stamp struct{ frame, end, at, counter int }
	var frames []byte
	var stamps []stamp
	add := func(f wire.Frame, word, counter int) {
		start := len(frames)
		frames = wire.Append(frames, f)
		stamps = append(stamps, stamp{start, len(frames) - 4, start + 6 + 2*word, counter})
	}
	for k := 0; k < dayHop; k += wire.BlockSamples {
		add(wire.BitBlock{Tag: request.Tag, Inputs: id.Inputs, Samples: [wire.BlockSamples]uint64(samples[k:])}, 1, k)
	}
	bitBytes := len(frames)
	for i, pair := range id.Pairs() {
		add(wire.PairResult{Settings: request.Settings, Pair: i, Counts: golden.Counts(samples, pair, id, request.Settings)}, 4, id.Span()-dayHop)
	}
	for hop := range results + 1 {
		for int64(hop) > taken.Load()+20 {
			time.Sleep(time.Millisecond)
		}
		for _, s := range stamps {
			binary.LittleEndian.PutUint32(frames[s.at:], first+uint32(hop*dayHop+s.counter))
			binary.LittleEndian.PutUint32(frames[s.end:], crc32.ChecksumIEEE(frames[s.frame:s.end]))
		}
		out := frames
		if hop == 0 {
			out = frames[:bitBytes]
		}
		if _, err := port.Write(out); err != nil {
			return err
		}
	}
	_, err := port.Write(wire.Append(nil, wire.End{}))
	return err
}

// TestADayOfSixteenPairs is meant for the race detector:
//
//	go test -race -tags long -timeout 2h -run ADay ./host/live
func TestADayOfSixteenPairs(t *testing.T) {
	c := gen.Default()
	c.Inputs, c.Layout = 17, wire.Chain
	design, err := gen.New(c)
	require.NoError(t, err)
	id := design.Identity()
	results := int(day.Seconds()) * id.Rate / dayHop
	var taken atomic.Int64
	near, far := net.Pipe()
	done := make(chan error, 2)
	go func() { done <- tireless(far, id, -uint32(results/2*dayHop), results, &taken) }() // it wraps at noon
	conn, err := host.Connect(t.Context(), near)
	require.NoError(t, err)
	defer conn.Close()
	session, err := live.New(conn, live.Config{Velocity: velocity.Config{Method: velocity.Paper, Spacing: 10 * units.Millimetre, Hop: dayHop * 100 * time.Microsecond}})
	require.NoError(t, err)
	require.True(t, session.Settings().Bits)
	rows := session.Subscribe(1000, func(e live.Event) bool { return e.Estimate != nil })
	session.Subscribe(10, nil) // and one that never reads
	go func() { done <- session.Run(t.Context()) }()

	var tally velocity.Tally
	var heaps []uint64
	n, path := 0, filepath.Join(t.TempDir(), "part.myobit")
	for e := range rows.C {
		result := n / 16
		if end := float64(id.Span()+result*dayHop) / float64(id.Rate); e.Estimate.Time != end || e.Estimate.Lag != dayLag || e.Estimate.Matches != id.Window {
			t.Fatalf("row %d, due at %g s, is %+v", n, end, *e.Estimate)
		}
		tally.Add(*e.Estimate)
		if n++; n%16 != 0 {
			continue
		}
		taken.Add(1)
		if result >= results/24*24 { // the run may be over by now
			continue
		}
		switch result % (results / 24) { // every hour, a short recording with a mark
		case 0:
			require.NoError(t, session.Record(path, true))
			session.Mark("on the hour")
		case 30:
			require.NoError(t, session.StopRecording())
		case 100:
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heaps = append(heaps, stats.HeapAlloc)
		}
	}
	require.NoError(t, <-done)
	require.NoError(t, <-done)
	require.Equal(t, 16*results, n)
	require.Zero(t, rows.Missed())
	require.True(t, conn.Health().Clean(), conn.Health())
	require.InDelta(t, 4, tally.Summary().Velocity, 1e-9)
	early, late := slices.Max(heaps[:6]), slices.Max(heaps[6:])
	require.Less(t, late, early+early/2+1<<20, heaps)
	t.Logf("%d results, %d bytes; heap at most %d KiB in the first six hours and %d KiB later", results, conn.Health().Bytes, early>>10, late>>10)
}
