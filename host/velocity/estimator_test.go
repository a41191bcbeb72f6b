package velocity_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

func TestFindsDelaysBetweenTheLags(t *testing.T) {
	for _, method := range judged {
		for _, delay := range []float64{4.57, 6.25, 8.31} {
			pair := summary(t, velocity.Config{Method: method, Spacing: spacing}, noisy(0, 0, delay))
			require.InEpsilon(t, 25/delay, pair.Velocity, 1e-3, method)
			step := delay / 5
			array := summary(t, velocity.Config{Method: method, Spacing: spacing / 5}, noisy(0, 0, step, 2*step, 3*step, 4*step))
			require.InEpsilon(t, 25/delay, array.Velocity, 1.5e-3, method)
			require.Equal(t, velocity.Joint, array.Pair)
			requireMostly(t, array, velocity.OK)
		}
	}
}

func TestWholeLags(t *testing.T) {
	data := arriving(0, 5.63)
	require.InDelta(t, 25/5.6, summary(t, velocity.Config{Method: velocity.Paper, Spacing: spacing}, data).Velocity, 1e-4)
	require.InDelta(t, 25/5.5, summary(t, velocity.Config{Method: velocity.XCorr, WholeLags: true, Rate: 2000, Spacing: spacing}, data).Velocity, 1e-4)
}

func TestNamesWhatIsWrong(t *testing.T) {
	flat, zero := make([]float64, length), arriving(0)[0]
	cases := []struct {
		name string
		data [][]float64
		want []velocity.Status
	}{
		{"unrelated", [][]float64{wave(1, 0), wave(2, 0)}, []velocity.Status{velocity.WeakCorrelation, velocity.Rest}},
		{"50 Hz", [][]float64{tone(50, 0), tone(50, 6)}, []velocity.Status{velocity.MainsHum}},
		{"60 Hz over muscle", [][]float64{plus(zero, 2, tone(60, 0)), plus(wave(1, 6), 2, tone(60, 4))}, []velocity.Status{velocity.MainsHum}},
		{"150 Hz", [][]float64{tone(150, 0), tone(150, 5)}, []velocity.Status{velocity.MainsHum}},
		{"same", [][]float64{zero, zero}, []velocity.Status{velocity.NonTravelling}},
		{"half standing", [][]float64{plus(zero, 1, wave(2, 0)), plus(wave(1, 6), 1, wave(2, 0))}, []velocity.Status{velocity.NonTravelling, velocity.WeakCorrelation}},
		{"flat", [][]float64{zero, flat}, []velocity.Status{velocity.StuckInput}},
		{"both flat", [][]float64{flat, flat}, []velocity.Status{velocity.StuckInput}},
		{"too fast", arriving(0, 2.5), []velocity.Status{velocity.OutOfRange}},
		{"too slow", arriving(0, 13), []velocity.Status{velocity.OutOfRange}},
		{"beyond the lags", arriving(0, 15.2), []velocity.Status{velocity.PeakAtEdge, velocity.WeakCorrelation}},
		{"reversed", arriving(6, 0), []velocity.Status{velocity.Reversed}},
		{"inverted", [][]float64{zero, plus(flat, -1, wave(1, 6))}, []velocity.Status{velocity.Inverted}},
		{"zone", arriving(6, 0, 6, 12), []velocity.Status{velocity.InnervationZone}},
		{"an electrode skipped", arriving(0, 4, 12, 16), []velocity.Status{velocity.Uneven}},
		{"out of order", arriving(0, 10, 5, 15), []velocity.Status{velocity.Uneven}},
	}
	for _, method := range judged {
		for _, c := range cases {
			t.Run(string(method)+"/"+c.name, func(t *testing.T) {
				tally := tallied(estimates(t, velocity.Config{Method: method, Spacing: spacing}, signal.Block{Data: c.data}))
				requireMostly(t, tally.Summary(), c.want...)
				require.NotEmpty(t, tally.Advice())
			})
		}
	}
}

// No pair of neighbours is clearly alike in one window, but their sum is.
func TestWeakNeighboursMustAgreeToo(t *testing.T) {
	for _, method := range judged {
		c := velocity.Config{Method: method, Spacing: spacing / 5}
		even := summary(t, c, noisy(1, 0, 1.25, 2.5, 3.75, 5))
		require.Less(t, even.Statuses[velocity.Uneven]+even.Statuses[velocity.InnervationZone], even.Windows/5, "%s: %v", method, even.Statuses)
		uneven := summary(t, c, noisy(1, 0, 1.6, 1.8, 3.4, 5))
		require.Less(t, uneven.Accepted, uneven.Windows/10, "%s: %v", method, uneven.Statuses)
	}
}

func TestPlacesZoneAndStuckChannelInEitherDirection(t *testing.T) {
	for _, method := range judged {
		for _, reverse := range []bool{false, true} {
			c := velocity.Config{Method: method, Spacing: spacing / 5, Reverse: reverse}
			last := func(data [][]float64) velocity.Estimate { return estimates(t, c, signal.Block{Data: data})[30] }
			require.InDelta(t, 2.2, last(arriving(1.5, 0.25, 1, 2.25, 3.5)).Zone, 0.1)

			data := arriving(0, 1.25, 2.5, 3.75, 5)
			if reverse {
				data = arriving(5, 3.75, 2.5, 1.25, 0)
			}
			clear(data[1])
			e := last(data)
			require.EqualValues(t, 0b10, e.Stuck)
			require.InEpsilon(t, 4, e.Velocity, 0.02)
		}
	}
}

func TestPairsAndDirection(t *testing.T) {
	data := arriving(5, 3.75, 2.5, 1.25, 0)
	for _, method := range judged {
		c := velocity.Config{Method: method, Spacing: spacing / 5, Pair: wire.Pair{A: 1, B: 4}}
		var err error
		c.Reverse, err = velocity.FindDirection(source(signal.Block{Data: data}), c)
		require.NoError(t, err)
		require.True(t, c.Reverse)
		s := summary(t, c, data)
		require.Equal(t, "2:5", s.Pair)
		require.InEpsilon(t, 4, s.Velocity, 0.005)

		c.Pair, c.EachPair = wire.Pair{}, true
		var names []string
		for _, s := range tallied(estimates(t, c, signal.Block{Data: data})).Pairs() {
			names = append(names, s.Pair)
			require.InEpsilon(t, 4, s.Velocity, 0.02)
		}
		require.Equal(t, []string{"4:5", "3:4", "2:3", "1:2", "all"}, names)
	}
}

func TestFindsTheZoneWithinAPair(t *testing.T) {
	data := signal.Block{Data: arriving(2.5, 1.25, 0, 1.25, 2.5, 3.75)}
	zone, err := velocity.FindZone(source(data), velocity.Config{Spacing: spacing / 5, Pair: wire.Pair{A: 1, B: 5}})
	require.NoError(t, err)
	require.InDelta(t, 3, zone, 0.1)
	zone, err = velocity.FindZone(source(data), velocity.Config{Spacing: spacing / 5, Pair: wire.Pair{A: 2, B: 5}})
	require.NoError(t, err)
	require.True(t, math.IsNaN(zone))
}

func TestSkewIsUndone(t *testing.T) {
	const skew = 0.1 // ms; a channel that is sampled later sees the wave sooner
	data := arriving(0, 1.25-skew, 2.5-2*skew)
	for _, method := range []velocity.Method{velocity.XCorr, velocity.ML} {
		c := velocity.Config{Method: method, Spacing: spacing / 5, Skew: 100 * time.Microsecond}
		require.InEpsilon(t, 4, summary(t, c, data).Velocity, 0.005)
	}
}

func TestPoolingLowersTheErrorAndSaysSo(t *testing.T) {
	data := noisy(0.6, 0, 6.25)
	for _, method := range judged {
		scatter := func(pool time.Duration) (actual, stated float64) {
			all := estimates(t, velocity.Config{Method: method, Spacing: spacing, Pool: pool}, signal.Block{Data: data})[5:]
			for _, e := range all {
				require.Equal(t, velocity.OK, e.Status)
				actual, stated = math.Hypot(actual, e.Velocity-4), math.Hypot(stated, e.StdErr)
			}
			return actual, stated
		}
		single, _ := scatter(0)
		pooled, stated := scatter(time.Second)
		require.Less(t, pooled, 0.7*single, method)
		require.InDelta(t, 0, math.Log2(pooled/stated), 1, method)
	}
}

func TestGapsAreReportedAndBlockSizesDoNotMatter(t *testing.T) {
	all, random := signal.Block{Data: arriving(0, 1.2, 2.4)}, rand.New(rand.NewPCG(1, 2))
	whole := []signal.Block{all.Slice(0, 2*rate), all.Slice(3*rate, 5*rate)}
	var pieces []signal.Block
	for _, b := range whole {
		for b.Len() > 0 {
			n := min(b.Len(), 1+random.IntN(300))
			pieces, b = append(pieces, b.Slice(0, n)), b.Slice(n, b.Len())
		}
	}
	for _, method := range append(judged, velocity.Paper) {
		c := velocity.Config{Method: method, Spacing: spacing / 5}
		want := estimates(t, c, whole...)
		require.Equal(t, fmt.Sprint(want), fmt.Sprint(estimates(t, c, pieces...)))
		for _, e := range want {
			require.Equal(t, e.Time > 2 && e.Time < 3.21, e.Status == velocity.Gap, "%s at %g s", method, e.Time)
		}
		require.Positive(t, tallied(want).Summary().Statuses[velocity.Gap])
	}
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]velocity.Config{
		"spacing":             {},
		"method must be":      {Spacing: spacing, Method: "guess"},
		"channels 1 to 2":     {Spacing: spacing, Pair: wire.Pair{B: 2}},
		"range":               {Spacing: spacing, Range: velocity.Range{Min: 5, Max: 3}},
		"longer than the":     {Spacing: spacing, Window: time.Millisecond},
		"at most 65535":       {Spacing: spacing, Window: 10 * time.Second},
		"option of method":    {Spacing: spacing, WholeLags: true},
		"each window alone":   {Spacing: spacing, Method: velocity.Paper, Pool: time.Second},
		"check the spacing":   {Spacing: 500 * units.Millimetre},
		"too few to time":     {Spacing: spacing, Rate: 100},
		"at least one sample": {Spacing: spacing, Hop: time.Microsecond},
	} {
		_, err := velocity.New(signal.Info{Rate: rate, Channels: make([]signal.Channel, 2)}, c)
		require.ErrorContains(t, err, want)
	}
}

func TestOddConfigsGiveAnErrorOrSaneEstimates(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	ms := func(values ...float64) time.Duration { return time.Duration(pick(values...) * 1e6) }
	waves, ran := arriving(0, 1, 2, 3, 4), 0
	for range 400 {
		c := velocity.Config{
			Method: append(judged, velocity.Paper)[random.IntN(4)], Spacing: units.Length(pick(1e-6, 1e-3, 5e-3, 0.04)),
			Window: ms(0, 2, 16, 50), MaxLag: ms(0, 0.3, 1.5, 45), Hop: ms(0, 30, 400), Pool: ms(0, 0, 500),
			Rate: units.Frequency(pick(0, 400, 1000, 30000)), EachPair: random.IntN(2) == 0, Reverse: random.IntN(2) == 0,
		}
		c.WholeLags = c.Method == velocity.XCorr && random.IntN(2) == 0
		var data [][]float64
		for _, x := range waves[:2+random.IntN(4)] {
			data = append(data, plus(make([]float64, 1000), pick(1, 1, 1, 1, 0, -1, 1e-90, 1e90, 1e300), x[:1000]))
		}
		err := velocity.Run(source(signal.Block{Data: data}), c, func(e velocity.Estimate) error {
			require.Equal(t, e.Status == velocity.OK, e.Velocity > 0 && !math.IsInf(e.Velocity, 0), "%+v %+v", c, e)
			return nil
		})
		if err == nil {
			ran++
		}
	}
	require.Greater(t, ran, 100)
}

func ExampleRun() {
	// Two channels 25 mm apart, which the wave reaches 6.25 ms apart.
	src := source(signal.Block{Data: arriving(0, 6.25)})
	var tally velocity.Tally
	err := velocity.Run(src, velocity.Config{Spacing: 25 * units.Millimetre}, func(e velocity.Estimate) error {
		tally.Add(e)
		return nil
	})
	s := tally.Summary()
	fmt.Printf("%.1f m/s in %d of %d windows, %v\n", s.Velocity, s.Accepted, s.Windows, err)
	// Output: 4.0 m/s in 37 of 37 windows, <nil>
}
