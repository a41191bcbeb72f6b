package golden

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
)

// square is a square wave of period 40 on input 0 and, 7 samples later, on input 1.
func square(k int) uint64 { return uint64((k+40)/20%2 | (k+33)/20%2<<1) }

var id = wire.Identity{
	Version: wire.Version, Core: wire.Sliding, Rate: 10000, Window: 120, MaxLag: 50,
	Inputs: 2, Layout: wire.Pairs, CurveLags: 51, MinHops: [4]int{10, 20, 12, 24},
}

// Over whole periods, a square wave's correlation is a triangle.
func TestSquareWaveGivesATriangleAndTheFirstOfTwoPeaks(t *testing.T) {
	samples := make([]uint64, id.Span())
	for k := range samples {
		samples[k] = square(k)
	}
	for n, matches := range Curve(samples, wire.Pair{A: 0, B: 1}, 120, 50) {
		off := (n + 33) % 40
		require.Equal(t, 120-6*min(off, 40-off), matches, "lag %d", n)
	}
	require.Equal(t, wire.Counts{OnesA: 60, OnesB: 60, Lag: 7, Before: 114, Matches: 120, After: 114},
		Counts(samples, wire.Pair{A: 0, B: 1}, id, id.Defaults()))
	require.Equal(t, wire.Counts{OnesA: 60, OnesB: 60, Lag: 49, Before: 114, Matches: 108, After: 102, Curve: []uint16{108, 102}},
		Counts(samples, wire.Pair{A: 0, B: 1}, id, wire.Settings{MinLag: 49, MaxLag: 50, Curves: true}))
}

func TestSettingsTakeEffectAtABlockAndRestartTheWindow(t *testing.T) {
	board := NewBoard(id, Options{CounterStart: 1<<32 - 224})
	board.Send(wire.Request{Settings: wire.Settings{Tag: 1, Hop: 9, MaxLag: 50}}.Bytes())
	board.Send(wire.Request{Settings: wire.Settings{Tag: 2, Hop: 30, MaxLag: 50}}.Bytes())
	out, err := board.Run(make([]sim.Sample, 270))
	require.NoError(t, err)
	var d wire.Decoder
	var ends []uint32
	var states []wire.State
	d.Push(out)
	for f, ok := d.Next(); ok; f, ok = d.Next() {
		switch f := f.(type) {
		case wire.PairResult:
			ends = append(ends, f.End)
		case wire.State:
			states = append(states, f)
		}
	}
	require.Equal(t, []uint32{1<<32 - 22, 8, 38}, ends)
	require.Equal(t, wire.State{Settings: id.Defaults(), Refused: true}, states[1])
	require.Equal(t, wire.State{Settings: wire.Settings{Tag: 2, Hop: 30, MaxLag: 50}}, states[2])
}
