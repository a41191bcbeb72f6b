package host

import (
	"io"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/wire"
)

var (
	board = wire.Identity{
		Version: wire.Version, Hash: 7, Core: wire.Sliding, Rate: 10000, Window: 90, MaxLag: 10, Inputs: 3, Layout: wire.Chain,
		CurveLags: 11, MinHops: [4]int{10, 20, 30, 40}, Blanking: true, ADCChannels: 2, ADCDivider: 5,
	}
	wanted = wire.Settings{Tag: 9, Hop: 50, MaxLag: 10, Bits: true}
)

func encode(frames ...wire.Frame) []byte {
	var b []byte
	for _, f := range frames {
		b = wire.Append(b, f)
	}
	return b
}

func pair(s wire.Settings, end uint32, pair int) wire.Frame {
	return wire.PairResult{Settings: s, End: end, Pair: pair, Counts: wire.Counts{Lag: 3, Matches: int(end%64) + pair}}
}

func result(s wire.Settings, end uint32) []byte { return encode(pair(s, end, 0), pair(s, end, 1)) }

func bitBlock(start uint32) []byte {
	return encode(wire.BitBlock{Tag: wanted.Tag, Start: start, Inputs: board.Inputs})
}

func scanBlock(start uint32) []byte {
	codes := make([]uint16, 2*wire.BlockScans)
	codes[2], codes[3] = 100, 200|wire.CodeBlanked
	return encode(wire.ADCBlock{Tag: wanted.Tag, Start: start, Codes: codes})
}

// bench is a Receiver that knows the board and has asked for the wanted settings.
type bench struct {
	Receiver
	t      *testing.T
	at     time.Duration
	events []Event
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t}
	b.receive(encode(board))
	b.ask(wanted)
	return b
}

func (b *bench) push(kind InputKind, data []byte) error {
	return b.Push(Input{kind, b.at, data}, func(e Event) { b.events = append(b.events, e) })
}

func (b *bench) ask(s wire.Settings) {
	require.NoError(b.t, b.push(Sent, wire.Request{Settings: s}.Bytes()))
	b.receive(encode(wire.State{Settings: s}))
}

func (b *bench) receive(parts ...[]byte) {
	b.t.Helper()
	require.NoError(b.t, b.push(Received, slices.Concat(parts...)))
}

func only[T Event](events []Event) []T {
	var found []T
	for _, e := range events {
		if e, ok := e.(T); ok {
			found = append(found, e)
		}
	}
	return found
}

func (b *bench) ends() []int64 {
	var ends []int64
	for _, r := range only[Result](b.events) {
		ends = append(ends, r.End)
	}
	return ends
}

func TestJoinsAtAnyByte(t *testing.T) {
	stream := slices.Concat(result(wanted, 1000), encode(board), result(wanted, 1050), result(wanted, 1100))
	for from := range len(result(wanted, 1000)) + 1 {
		b := &bench{t: t}
		for _, one := range stream[from:] {
			b.receive([]byte{one})
		}
		require.Equal(t, []int64{100, 150}, b.ends())
		require.True(t, b.Health().Clean(), b.Health())
	}
}

func TestAResultWithAnyByteDamagedIsCountedAndNotDelivered(t *testing.T) {
	for at := range result(wanted, 1050) {
		for name, damage := range map[string]func([]byte) []byte{
			"flipped": func(p []byte) []byte { p[at] ^= 0x10; return p },
			"dropped": func(p []byte) []byte { return slices.Delete(p, at, at+1) },
		} {
			b := newBench(t)
			b.receive(result(wanted, 1000), damage(result(wanted, 1050)), result(wanted, 1100))
			require.Equal(t, []int64{100, 200}, b.ends(), "byte %d %s", at, name)
			require.Equal(t, []Gap{{ResultLane, 150, 200, 1}}, only[Gap](b.events))
			require.EqualValues(t, 1, b.Health().LostResults)
			require.Positive(t, b.Health().Damaged)
		}
	}
}

func TestHalvesOfTwoResultsDoNotMakeOne(t *testing.T) {
	b := newBench(t)
	b.receive(encode(pair(wanted, 1000, 0), pair(wanted, 1050, 1)), result(wanted, 1100), encode(pair(wanted, 1150, 0)))
	require.ErrorIs(t, b.push(Received, encode(wire.End{})), io.EOF)
	require.Equal(t, []int64{200}, b.ends())
	require.Equal(t, []Gap{{ResultLane, 100, 200, 2}, {ResultLane, 250, 300, 1}}, only[Gap](b.events))
}

func TestBitsShowThatTheFirstResultWasLost(t *testing.T) {
	b := newBench(t)
	b.receive(bitBlock(960), result(wanted, 1110))
	require.Equal(t, []Gap{{ResultLane, 100, 150, 1}}, only[Gap](b.events))
}

func TestCounterWraps(t *testing.T) {
	b := newBench(t)
	b.receive(bitBlock(1<<32-128), result(wanted, 1<<32-28), result(wanted, 22), bitBlock(32), result(wanted, 122))
	require.Equal(t, []int64{100, 150, 250}, b.ends())
	require.Equal(t, []Gap{{BitLane, 32, 160, 128}, {ResultLane, 200, 250, 1}}, only[Gap](b.events))
}

func TestAnOutageLongerThanTheCounterIsStillExact(t *testing.T) {
	const lost = 100_000_000 // results: 5.8 days
	b := newBench(t)
	b.receive(result(wanted, 1000))
	require.NoError(t, b.push(Lost, []byte("unplugged")))
	b.at = lost*5*time.Millisecond + time.Minute // the host's clock is not the board's
	b.receive(encode(board), result(wanted, (1000+50*(lost+1))%(1<<32)))
	require.Equal(t, []Event{LinkDown{"unplugged"}, LinkUp{}, Gap{ResultLane, 150, 150 + 50*lost, lost}}, b.events[1:4])
}

func TestOnlyWhatWasAskedForIsDelivered(t *testing.T) {
	b := newBench(t)
	pattern := wanted
	pattern.Pattern = true
	b.receive(result(board.Defaults(), 500), result(pattern, 600), result(wanted, 1000), result(wanted, 1000), encode(wire.Unknown{Of: 'Z'}))
	require.Equal(t, []int64{100}, b.ends())
	require.EqualValues(t, 7, b.Health().Ignored)
	require.Zero(t, b.Health().Resets)
}

func TestResetIsNoticedWhicheverFramesAreLost(t *testing.T) {
	for name, sign := range map[string][]byte{
		"state":   encode(board, wire.State{Settings: board.Defaults()}),
		"result":  result(board.Defaults(), 100),
		"both":    slices.Concat(result(board.Defaults(), 100), encode(wire.State{Settings: board.Defaults()})),
		"nothing": nil,
	} {
		b := newBench(t)
		b.receive(result(wanted, 1000), sign)
		again := wanted
		again.Tag++
		b.ask(again)
		b.at = time.Second
		b.receive(result(again, 164), result(again, 214))
		require.Equal(t, []int64{100, 10100, 10150}, b.ends(), name)
		require.Equal(t, []Event{Reset{}, Gap{AllLanes, 100, 10000, 0}}, b.events[1:3], name)
		require.EqualValues(t, 1, b.Health().Resets, name)
	}
}

func TestScans(t *testing.T) {
	b := newBench(t)
	b.receive(scanBlock(920), scanBlock(1000), bitBlock(992), scanBlock(1080))
	samples := only[Samples](b.events)
	require.Len(t, samples, 2)
	require.Equal(t, []int64{1, 17}, []int64{samples[0].Start, samples[1].Start})
	require.Equal(t, [][]float64{{0, 100, 0, 0, 0, 0, 0, 0}, {0, 200, 0, 0, 0, 0, 0, 0}}, samples[0].Data)
	require.Equal(t, []bool{false, true, false, false, false, false, false, false}, samples[0].Blanked)
	require.Equal(t, []Gap{{ADCLane, 48, 88, 8}}, only[Gap](b.events))
}

func TestTheBoardsOwnCountsWrapAndStartAgain(t *testing.T) {
	b := &bench{t: t}
	state := func(s wire.Settings, n uint16) []byte {
		return encode(wire.State{Settings: s, DroppedResults: n, DroppedBits: n, DroppedADC: n})
	}
	b.receive(encode(board), state(wanted, 65534), state(wanted, 1), state(board.Defaults(), 2))
	h := b.Health()
	require.Equal(t, []int64{5, 5 * 32, 5 * 8}, []int64{h.DroppedResults, h.DroppedBits, h.DroppedScans})
}

func TestAnotherVersionOrDesignIsNamed(t *testing.T) {
	require.ErrorContains(t, newBench(t).push(Received, encode(wire.Identity{Version: 3})), "protocol version 3")
	other := board
	other.Hash++
	require.ErrorIs(t, newBench(t).push(Received, encode(other)), ErrOtherDesign)
}

func TestHandoverKeepsTheNumbers(t *testing.T) {
	b := newBench(t)
	b.receive(result(wanted, 1<<32-10))
	heir := &bench{t: t}
	require.NoError(t, heir.push(Resumed, b.handover().Data))
	heir.receive(result(wanted, 40), result(board.Defaults(), 100))
	require.Equal(t, []int64{150}, heir.ends())
	require.EqualValues(t, 1, heir.Health().Resets)
}

// FuzzReceiver frames its input, since no mutation would get past a CRC. Whatever
// a board says, each lane's data must come in order.
func FuzzReceiver(f *testing.F) {
	unframed := func(frames ...[]byte) (script []byte) {
		for _, frame := range frames {
			script = append(append(script, frame[2], frame[4]), frame[6:len(frame)-4]...)
		}
		return script
	}
	f.Add(false, unframed(bitBlock(960), encode(pair(wanted, 1060, 0)), encode(pair(wanted, 1060, 1)), scanBlock(1000), bitBlock(1024)))
	f.Add(true, unframed(scanBlock(1000), bitBlock(960), encode(wire.State{}), encode(pair(wanted, 60, 1)), bitBlock(0), scanBlock(40)))
	f.Fuzz(func(t *testing.T, asked bool, script []byte) {
		b := &bench{t: t}
		if b.receive(encode(board)); asked {
			b.ask(wanted)
		}
		for len(script) >= 2 {
			frame := wire.Unknown{Of: wire.Kind(script[0])}
			n := min(int(script[1]), (len(script)-2)/2)
			for i := range n {
				frame.Payload = append(frame.Payload, uint16(script[2+2*i])|uint16(script[3+2*i])<<8)
			}
			script = script[2+2*n:]
			if b.push(Received, encode(frame)) != nil {
				break
			}
		}
		var results, bits, scans int64
		for _, e := range b.events {
			switch e := e.(type) {
			case Result:
				require.Len(t, e.Pairs, 2)
				require.Greater(t, e.End, max(results, int64(board.Span()-1)))
				results = e.End
			case Bits:
				require.GreaterOrEqual(t, e.Start, bits)
				bits = e.End()
			case Samples:
				require.GreaterOrEqual(t, e.Start, scans)
				scans = e.End()
			case Gap:
				require.Greater(t, e.To, e.From)
			}
		}
	})
}
