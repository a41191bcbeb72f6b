package cosim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/wire"
)

// The paper's sizes, a window for each hard case. The clock is slowed to the
// least that holds a sweep, for Icarus's sake.
func TestHardCasesAtFullSize(t *testing.T) {
	everywhere(t, func(t *testing.T, engine Engine, core wire.Core) {
		c := gen.Default()
		c.Core, c.Clock, c.Baud = core, 1_720_000, 430_000
		r := newRig(t, engine, c, Options{})
		r.configure(wire.Settings{Hop: 2150, MaxLag: 150, Curves: true})
		r.play(slices.Concat(
			delayed(1, 2150, 0),
			delayed(2, 2150, 150),
			repeating(2150, 3),
			repeating(2150, 1),
			repeating(2150, 1, 0, 0, 2, 0), // equal peaks at 3, 8, 13, ...
		))
		results := r.finish(5)
		for i, want := range [][2]int{{0, 2000}, {150, 2000}, {0, 2000}, {0, 0}, {3, 2000}} {
			require.Equal(t, want, [2]int{results[i].Lag, results[i].Matches}, "window %d", i)
		}
		require.Equal(t, [2]int{2000, 0}, [2]int{results[3].OnesA, results[3].OnesB})
	})
}

func TestDefaultDesignReportsEvery215msWithoutBeingAsked(t *testing.T) {
	for _, core := range []wire.Core{wire.Sliding, wire.Paper} {
		t.Run(string(core), func(t *testing.T) {
			t.Parallel()
			c := gen.Default()
			c.Core = core
			r := newRig(t, Verilator, c, Options{})
			r.play(delayed(1, 4*2150, 55))
			for k, result := range r.finish(4) {
				require.EqualValues(t, 2150*(k+1), result.End)
				require.Equal(t, 55, result.Lag)
			}
			require.Len(t, framesOf[wire.Identity](r.got), 2, "at reset, and a heartbeat")
		})
	}
}

func hops(d *gen.Design) []int {
	hops := d.Identity().MinHops
	return hops[:]
}

// randomConfig draws sizes around powers of two, where widths change. It avoids
// links so slow that heartbeats merge, which the golden board does not model.
func randomConfig(rng *rand.Rand, core wire.Core) gen.Config {
	near := func(powers ...int) int { return powers[rng.IntN(len(powers))] + rng.IntN(3) - 1 }
	for {
		c := gen.Default()
		c.Core, c.Layout = core, []wire.Layout{wire.Pairs, wire.Chain, wire.All}[rng.IntN(3)]
		c.Inputs, c.Window, c.MaxLag = 2+rng.IntN(6), near(32, 64, 100, 128, 256), near(2, 4, 8, 16, 32)
		c.Rate = 1000 * (1 + rng.IntN(10))
		perBit := 4 + rng.IntN(3)
		c.Clock = c.Rate * perBit * (6 + rng.IntN(40))
		c.Baud = c.Clock / perBit
		c.Blanking, c.ResetPort = rng.IntN(2) == 0, rng.IntN(2) == 0
		c.CounterStart = -uint32(32 * (7 + rng.IntN(4))) // it wraps under the new settings
		if core == wire.Paper {
			c.PopcountWidth = []int{1 + rng.IntN(3), 1 + rng.IntN(c.Window), c.Window - 1, c.Window}[rng.IntN(4)]
		}
		if d, err := gen.New(c); err == nil && d.Identity().Span() >= quietAfter(c) && slices.Max(hops(d))*c.Clock/c.Rate < 20_000 {
			return c
		}
	}
}

func TestRandomConfigs(t *testing.T) {
	everywhere(t, func(t *testing.T, engine Engine, core wire.Core) {
		for seed := range uint64(randomConfigs) {
			rng := rand.New(rand.NewPCG(seed, uint64(len(engine))))
			c := randomConfig(rng, core)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Logf("%+v", c)
				r := newRig(t, engine, c, Options{})
				s := r.everything()
				r.configure(s)
				r.play(noise(seed, r.id.Span()+2*s.Hop))
				r.finish(3)

				r.reset()
				s.MinLag = rng.IntN(c.MaxLag + 1)
				s.MaxLag = s.MinLag + rng.IntN(c.MaxLag+1-s.MinLag)
				s.Curves, s.Pattern = rng.IntN(2) == 0, rng.IntN(3) == 0
				s.Hop = r.id.MinHop(s) + rng.IntN(40)
				r.configure(s)
				r.play(noise(seed+1, r.id.Span()+2*s.Hop))
				r.finish(3)
			})
		}
	})
}

// The memories still hold the old signal after a reset, at whatever instant.
func TestResetInMidWindow(t *testing.T) {
	everywhere(t, func(t *testing.T, engine Engine, core wire.Core) {
		r := newRig(t, engine, small(core), Options{})
		span := r.id.Span()
		for i, cut := range []int{3, span / 2, span, span + 1, span + 12} {
			r.configure(r.everything())
			r.play(noise(uint64(i), cut))
			r.reset()
			r.play(noise(uint64(10+i), 2*span))
			r.finish(2)
			r.reset()
		}
	})
}

func TestManyPairsShareLanes(t *testing.T) {
	for _, design := range []struct {
		inputs, ram int
		layout      wire.Layout
	}{{17, 30, wire.Chain}, {24, 30, wire.Chain}, {32, 32, wire.Pairs}} {
		t.Run(fmt.Sprint(design.inputs), func(t *testing.T) {
			t.Parallel()
			c := gen.Default()
			c.Inputs, c.Layout, c.RAMBlocks = design.inputs, design.layout, design.ram
			r := newRig(t, Verilator, c, Options{})
			s := r.everything()
			s.MinLag = s.MaxLag + 1 - r.id.CurveLags
			r.configure(s)
			r.play(noise(1, r.id.Span()+2*s.Hop))
			r.finish(3)

			r.reset()
			s = wire.Settings{Hop: r.id.MinHops[0], MaxLag: r.id.MaxLag}
			require.LessOrEqual(t, s.Hop, 200, "a result every 20 ms")
			r.configure(s)
			r.play(noise(2, r.id.Span()+5*s.Hop))
			r.finish(6)
		})
	}
}
