package fatigue

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAQuarterOfAWindowMayBeMarked(t *testing.T) {
	x := sampled(1, func(t float64) float64 { return sine(73, t) })
	for marked, want := range map[int]Status{rate / 4: OK, rate/4 + 1: Blanked} {
		marks := make([]bool, len(x))
		for i := range marked {
			marks[3*i] = true
		}
		require.Equal(t, want, analysed(t, marks, block(x))[0].Status, marked)
	}
}

func TestWhichWindowsAreActive(t *testing.T) {
	type windows struct {
		n             int
		rms, quietest float64
		status        Status
	}
	at := func(n int, rms float64) windows { return windows{n, rms, rms, OK} }
	for name, c := range map[string]struct {
		windows   []windows
		restBelow float64
		active    int
	}{
		"no power in the band":     {[]windows{at(10, 1), {5, 1, 1, Flat}}, 0, 10},
		"only dropouts":            {[]windows{{5, 1, 0, OK}}, 0, 0},
		"dropouts are not noise":   {[]windows{{20, 5, 0, OK}, at(20, 9), at(50, 14), at(10, 45)}, 0, 10},
		"a stated level":           {[]windows{at(5, 0.4), at(20, 1), at(20, 10)}, 0.5, 40},
		"four knocks":              {[]windows{at(30, 1), at(4, 10)}, 0, 34},
		"five loud windows":        {[]windows{at(30, 1), at(5, 10)}, 0, 5},
		"under a twentieth loud":   {[]windows{at(191, 1), at(9, 10)}, 0, 200},
		"a twentieth loud":         {[]windows{at(190, 1), at(10, 10)}, 0, 10},
		"nineteen in a long rest":  {[]windows{at(600, 1), at(19, 10)}, 0, 619},
		"twenty in a long rest":    {[]windows{at(600, 1), at(20, 10)}, 0, 20},
		"most of a few":            {[]windows{at(2, 1), at(3, 10)}, 0, 3},
		"too few rests for noise":  {[]windows{at(9, 9), at(81, 14), at(10, 45)}, 0, 91},
		"enough rests for a noise": {[]windows{at(10, 9), at(80, 14), at(10, 45)}, 0, 10},
	} {
		t.Run(name, func(t *testing.T) {
			trend := Trend{RestBelow: c.restBelow}
			var results []Result
			for _, w := range c.windows {
				for range w.n {
					r := Result{Time: float64(len(results)), Status: w.status, Figures: Figures{RMS: w.rms}, Quietest: w.quietest}
					trend.Add(r)
					results = append(results, r)
				}
			}
			active := 0
			for _, r := range results {
				if trend.Active(r) {
					active++
				}
			}
			require.Equal(t, c.active, active)
			require.Equal(t, c.active, trend.Summary().Active)
		})
	}
}

func TestWhatALineLeavesUnknown(t *testing.T) {
	for name, c := range map[string]struct {
		means             []float64
		slope, percent, r bool // are known
	}{
		"two windows":         {[]float64{100, 90}, false, false, false},
		"three windows":       {[]float64{100, 90, 85}, true, true, true},
		"a start below zero":  {[]float64{1, 1, 100}, true, false, true},
		"a change by a trace": {[]float64{100, 100.00005, 100.0001}, true, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			var trend Trend
			for i, mean := range c.means {
				trend.Add(Result{Time: float64(i), Status: OK, Figures: Figures{Mean: mean, RMS: 1}, Quietest: 1})
			}
			l := trend.Summary().Mean
			require.Equal(t, []bool{c.slope, c.percent, c.r}, []bool{!math.IsNaN(l.Slope), !math.IsNaN(l.PercentPerSecond), !math.IsNaN(l.R)})
		})
	}
}
