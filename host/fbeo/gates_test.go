package fbeo

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestThresholdAllowsForShortFrames(t *testing.T) {
	for window, want := range map[time.Duration]float64{
		2 * time.Millisecond:  1 - 0.7348*0.7348, // the tables' 1% point of r, for 9 degrees of freedom
		19 * time.Millisecond: 0.9,
	} {
		a, err := New(info, Config{Window: window})
		require.NoError(t, err)
		require.InDelta(t, want, a.Threshold(), 1e-3, window)
	}
}

func TestLiveReferenceYieldsOnlyToTwiceItsPower(t *testing.T) {
	first := slices.Repeat(steady(1, 500), 7)
	for power, replaced := range map[float64]bool{1.9: false, 2.1: true} {
		second := floats.ScaleTo(make([]float64, len(first)), math.Sqrt(power), first)
		results := analyse(t, Config{}, block(0, slices.Concat(first, second)))
		require.Equal(t, replaced, results[len(results)-1].Reference.From > 0, power)
	}
}

func TestTallyLeavesOutFramesWithoutAResult(t *testing.T) {
	var tally Tally
	tally.Add(Result{Status: OK, J: []float64{0.95}, Order: 1})
	tally.Add(Result{Status: Flat})
	require.Equal(t, Tally{Frames: 2, Accepted: 1, MeanJ: []float64{0.95}, MeanOrder: 1}, tally)
}
