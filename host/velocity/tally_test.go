package velocity_test

import (
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/velocity"
)

func accepted(time, v float64) velocity.Estimate {
	return velocity.Estimate{Time: time, Pair: "1:2", Status: velocity.OK, Velocity: v}
}

func TestTrendMatchesTheTextbook(t *testing.T) {
	// Anscombe's first set:
	// y = 3.00 + 0.500 x, and the slope's standard error is 0.1179.
	var tally velocity.Tally
	for i, y := range []float64{4.26, 5.68, 7.24, 4.82, 6.95, 8.81, 8.04, 8.33, 10.84, 7.58, 9.96} {
		tally.Add(accepted(float64(4+i), y))
	}
	s := tally.Summary()
	require.InDelta(t, 0.500, s.Slope, 1e-3)
	require.InDelta(t, 5.00, s.Initial, 1e-2)
	require.InDelta(t, 2.262*0.1179, s.SlopeHigh-s.Slope, 1e-3)
	require.InDelta(t, -100, s.Decline(), 0.1)
	require.Equal(t, 7.58, s.Velocity)
}

func TestSlopesIntervalAllowsForOverlappingWindows(t *testing.T) {
	random, held := rand.New(rand.NewPCG(1, 1)), 0
	for range 200 {
		var tally velocity.Tally
		noise := make([]float64, 155)
		for i := range noise {
			noise[i] = random.NormFloat64()
		}
		for i := range 150 {
			tally.Add(accepted(float64(i), 4+0.1*stat.Mean(noise[i:i+5], nil)))
		}
		if s := tally.Summary(); s.SlopeLow < 0 && 0 < s.SlopeHigh {
			held++
		}
	}
	require.GreaterOrEqual(t, held, 186)
}

func TestDeclineRunsFromTheFirstContractionToTheLast(t *testing.T) {
	var tally velocity.Tally
	for n := range 251 {
		contraction, within := n/100, n%100
		e := accepted(float64(n)/5, 4-float64(50*contraction+within)/150)
		if within > 50 {
			e.Status = velocity.Rest
		} else if within > 20 && within < 30 {
			e.Status = velocity.Gap
		}
		tally.Add(e)
	}
	s := tally.Summary()
	require.Len(t, s.Contractions, 3)
	require.InDelta(t, 25, s.Decline(), 1e-9)
	require.InDelta(t, -1.0/30, s.Contractions[1].Slope, 1e-9)
	require.NoError(t, tally.Figure().Write(io.Discard, chart.SVG))
}

// Over noise, the intervals must hold the true decline without being much too wide.
func TestDeclinesIntervalHoldsTheTruth(t *testing.T) {
	for name, resting := range map[string]func(n int) bool{
		"one contraction": func(int) bool { return false },
		"three":           func(n int) bool { return n/30%2 == 1 },
	} {
		random, held, declines, margins := rand.New(rand.NewPCG(2, 2)), 0, []float64{}, []float64{}
		for range 200 {
			var tally velocity.Tally
			for n := range 150 {
				e := accepted(float64(n)/5, 5-float64(n)/149+0.15*random.NormFloat64())
				if resting(n) {
					e.Status = velocity.Rest
				}
				tally.Add(e)
			}
			s := tally.Summary()
			if declines, margins = append(declines, s.Decline()), append(margins, s.DeclineHigh-s.Decline()); s.DeclineLow < 20 && 20 < s.DeclineHigh {
				held++
			}
		}
		require.GreaterOrEqual(t, held, 188, name)
		require.Less(t, stat.Mean(margins, nil), 2*1.96*stat.StdDev(declines, nil), name)
	}
}

func TestAWanderIsNoDecline(t *testing.T) {
	random, held := rand.New(rand.NewPCG(3, 3)), 0
	for range 200 {
		var tally velocity.Tally
		wander := 0.1 * random.NormFloat64()
		for n := range 140 {
			wander = 0.92*wander + 0.04*random.NormFloat64() // it lasts some 3 s
			tally.Add(accepted(float64(n)/5, 4+wander+0.15*random.NormFloat64()))
		}
		if s := tally.Summary(); s.DeclineLow < 0 && 0 < s.DeclineHigh {
			held++
		}
	}
	require.GreaterOrEqual(t, held, 180)
}

func TestWarnsOfAMedianOfFewWindows(t *testing.T) {
	for status, warns := range map[velocity.Status]bool{velocity.WeakCorrelation: true, velocity.Rest: false, velocity.Gap: false} {
		var tally velocity.Tally
		for n := range 30 {
			e := accepted(float64(n)/5, 4)
			if n%3 > 0 {
				e.Status = status
			}
			tally.Add(e)
		}
		require.Equal(t, warns, strings.Contains(strings.Join(tally.Advice(), "\n"), "only 10 of 30 windows"), status)
	}
}

func TestNothingIsKnownOfNothing(t *testing.T) {
	var tally velocity.Tally
	s := tally.Summary()
	for _, v := range []float64{s.Velocity, s.Initial, s.Slope, s.SlopeLow, s.Decline(), velocity.NewComparison(time.Second, 0).Agreement().Bias} {
		require.True(t, math.IsNaN(v))
	}
	require.NoError(t, tally.Figure().Write(io.Discard, chart.SVG))
}

func TestComparisonSmoothsAndScores(t *testing.T) {
	c := velocity.NewComparison(500*time.Millisecond, velocity.Smoothing)
	var oneBit, reference []float64
	keep := func(p velocity.Paired) error {
		oneBit, reference = append(oneBit, p.SmoothOneBit), append(reference, p.SmoothReference)
		return nil
	}
	require.NoError(t, c.AddReference(accepted(0.1, 9), keep)) // before the board's first window
	for i, v := range []float64{5, 4.6, 4, 3} {
		require.NoError(t, c.AddOneBit(accepted(0.5*float64(i+1), v), keep))
	}
	for i, v := range []float64{5, 4.4, 4, 3.4} {
		require.NoError(t, c.AddReference(accepted(0.5*float64(i+1)+0.1, v), keep))
	}
	require.InDeltaSlice(t, []float64{5, 4.8, 4.3, 3.5}, oneBit, 1e-9)
	require.InDeltaSlice(t, []float64{5, 4.7, 4.2, 3.7}, reference, 1e-9)
	a := c.Agreement()
	require.InDelta(t, stat.RSquaredFrom(oneBit, reference, nil), a.RSquared, 1e-9)
	require.InDelta(t, 0, a.Bias, 1e-9)
	require.InDelta(t, 1.96*math.Sqrt(0.02), a.High, 1e-9)
	require.InDelta(t, 25*(0.1/4.7+0.1/4.2+0.2/3.7), a.MeanError, 1e-9)
	require.NoError(t, c.Figure("bits", "ml").Write(io.Discard, chart.SVG))
}
