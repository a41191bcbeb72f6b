package velocity_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/golden"
)

func identity(inputs int, layout wire.Layout) wire.Identity {
	return wire.Identity{
		Core: wire.Sliding, Rate: 10000, Window: 2000, MaxLag: 150, Inputs: inputs, Layout: layout,
		CurveLags: 151, MinHops: [4]int{10, 100, 20, 200},
	}
}

func comparators(t *testing.T, data [][]float64) (samples []uint64) {
	t.Helper()
	b := signal.Block{Data: data}
	front, err := onebit.NewFrontEnd(source(b).Info(), 10000, onebit.Comparator{})
	require.NoError(t, err)
	require.NoError(t, front.Push(b, func(b signal.Bits) error {
		samples = append(samples, b.Samples...)
		return nil
	}))
	return samples
}

// board plays the golden model's results among their bits, as the link orders
// them: a result comes before the block that holds its last samples.
type board struct {
	id       wire.Identity
	settings wire.Settings
	tamper   func(*wire.Result) (send bool)
	loseBits func(start int) bool
}

func (b board) play(t *testing.T, c velocity.Config, data [][]float64) (all []velocity.Estimate) {
	t.Helper()
	live, err := velocity.NewLive(b.id, c)
	require.NoError(t, err)
	samples, end := comparators(t, data), b.id.Span()
	for at := 0; at+wire.BlockSamples <= len(samples); at += wire.BlockSamples {
		for ; end < at+wire.BlockSamples; end += b.settings.Hop {
			r := wire.Result{Settings: b.settings, End: int64(end)}
			for _, pair := range b.id.Pairs() {
				r.Pairs = append(r.Pairs, golden.Counts(samples[end-b.id.Span():], pair, b.id, b.settings))
			}
			if b.tamper == nil || b.tamper(&r) {
				require.NoError(t, live.PushResult(r, collect(&all)))
			}
		}
		if b.settings.Bits && (b.loseBits == nil || !b.loseBits(at)) {
			require.NoError(t, live.PushBits(signal.Bits{Start: int64(at), Samples: samples[at:][:wire.BlockSamples]}, collect(&all)))
		}
	}
	require.NoError(t, live.Flush(collect(&all)))
	return all
}

var (
	everything = wire.Settings{Hop: 2150, MaxLag: 150, Curves: true, Bits: true}
	peaksAlone = wire.Settings{Hop: 2150, MaxLag: 150}
)

func TestEveryBoardGivesTheRowsOfAFile(t *testing.T) {
	data, c := arriving(0, 1.2, 2.4, 3.6), velocity.Config{Spacing: spacing / 5}
	want := fmt.Sprint(estimates(t, c, signal.Block{Data: data}))
	for _, b := range []board{
		{id: identity(4, wire.All), settings: everything},
		{id: identity(4, wire.Chain), settings: wire.Settings{Hop: 2150, MaxLag: 35, Curves: true, Bits: true}},
		{id: identity(4, wire.Chain), settings: wire.Settings{Hop: 2150, MaxLag: 150, Bits: true}},
	} {
		require.Equal(t, want, fmt.Sprint(b.play(t, c, data)))
	}
}

func TestVelocityRestsOnTheBoardsCounts(t *testing.T) {
	b := board{id: identity(2, wire.Pairs), settings: everything, tamper: func(r *wire.Result) bool {
		counts := &r.Pairs[0]
		counts.Curve, counts.Lag = slices.Concat(counts.Curve[5:], counts.Curve[146:]), counts.Lag-5
		return true
	}}
	require.InEpsilon(t, 25/5.5, tallied(b.play(t, velocity.Config{Spacing: spacing}, arriving(0, 6))).Summary().Velocity, 0.005)
}

func TestSitesStandAlone(t *testing.T) {
	tally := tallied(board{id: identity(4, wire.Pairs), settings: everything}.play(t, velocity.Config{Spacing: spacing}, arriving(0, 5, 6, 0)))
	sites := tally.Pairs()
	require.Len(t, sites, 2)
	require.InEpsilon(t, 5, sites[0].Velocity, 0.005)
	requireMostly(t, sites[1], velocity.Reversed)
	require.Contains(t, tally.Advice()[0], "pair 3:4: reversed")
	_, err := velocity.NewLive(identity(4, wire.Pairs), velocity.Config{Spacing: spacing, Pair: wire.Pair{A: 1, B: 2}})
	require.ErrorContains(t, err, "different sites")
}

func TestLossesAndPulses(t *testing.T) {
	b := board{id: identity(2, wire.Pairs), settings: everything, loseBits: func(at int) bool { return at == 3200 }}
	b.tamper = func(r *wire.Result) bool {
		r.Blanked = r.End == 5*2150
		return r.End != 3*2150
	}
	all := b.play(t, velocity.Config{Spacing: spacing}, arriving(0, 6))
	for k, want := range []velocity.Status{velocity.OK, velocity.OK, velocity.Gap, velocity.OK, velocity.Stimulus, velocity.OK} {
		require.Equal(t, want, all[k].Status, k)
		require.InDelta(t, 0.215*float64(k+1), all[k].Time, 1e-9)
		require.Equal(t, k == 1, all[k].CountsOnly, k)
	}
}

func TestPeaksAlone(t *testing.T) {
	b, c := board{id: identity(2, wire.Pairs), settings: peaksAlone}, velocity.Config{Spacing: spacing}
	var held, windows int
	for _, noise := range []float64{0.1, 0.3, 0.6} {
		for _, e := range b.play(t, c, noisy(noise, 0, 6.25)) {
			if windows++; e.Low <= 4 && 4 <= e.High {
				held++
			}
		}
	}
	require.GreaterOrEqual(t, 100*held/windows, 90)
	tally := tallied(b.play(t, c, arriving(0, 6.25)))
	require.InEpsilon(t, 4, tally.Summary().Velocity, 0.005)
	require.Contains(t, tally.Advice()[0], "peaks alone")

	for status, data := range map[velocity.Status][][]float64{
		velocity.WeakCorrelation: arriving(6, 0),
		velocity.NonTravelling:   arriving(0, 0),
		velocity.MainsHum:        {tone(50, 0), tone(50, 6)},
		velocity.StuckInput:      {wave(1, 0), make([]float64, length)},
	} {
		requireMostly(t, tallied(b.play(t, c, data)).Summary(), status)
	}
}

func TestPaperGivesAStatusAtTheEndsOfItsSearch(t *testing.T) {
	b := board{id: identity(2, wire.Pairs), settings: peaksAlone}
	for lag, status := range map[int]velocity.Status{0: velocity.NonTravelling, 150: velocity.PeakAtEdge} {
		e := b.play(t, velocity.Config{Method: velocity.Paper, Spacing: spacing}, noisy(0, 0, float64(lag)/10))[0]
		require.Equal(t, status, e.Status)
		require.Equal(t, lag, e.Lag)
		require.True(t, math.IsNaN(e.Velocity))
	}
}

func TestSettingsAskForTheMostThatTheLinkCarries(t *testing.T) {
	id, small := identity(4, wire.Chain), identity(4, wire.Chain)
	small.CurveLags = 36
	near, far := velocity.Config{Spacing: spacing / 5}, velocity.Config{Spacing: spacing}
	hurried := func(hop time.Duration) velocity.Config { return velocity.Config{Spacing: spacing, Hop: hop} }
	for _, c := range []struct {
		id     wire.Identity
		config velocity.Config
		want   wire.Settings
	}{
		{id, far, everything},
		{small, near, wire.Settings{Hop: 2150, MaxLag: 35, Curves: true, Bits: true}},
		{small, far, wire.Settings{Hop: 2150, MaxLag: 150, Bits: true}},
		{id, hurried(10 * time.Millisecond), wire.Settings{Hop: 100, MaxLag: 150, Bits: true}},
		{id, hurried(time.Millisecond), wire.Settings{Hop: 10, MaxLag: 150}},
	} {
		got, err := velocity.Settings(c.id, c.config)
		require.NoError(t, err)
		require.Equal(t, c.want, got)
	}
	_, err := velocity.Settings(id, hurried(time.Millisecond/2))
	require.ErrorContains(t, err, "10 samples or more")
}
