package tension

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// hiss returns samples that jump by 1 each time, with spikes of some heights.
func hiss(length int, spikes map[int]float64) []float64 {
	x := make([]float64, length)
	for n := range x {
		x[n] = float64(n % 2)
	}
	for n, height := range spikes {
		x[n] = x[n-1] + height
	}
	return x
}

func TestWhichJumpsArePulses(t *testing.T) {
	lull := func(length int) []float64 {
		x := hiss(1200, nil)
		for n := range x {
			if n < 500 || n >= 500+length {
				x[n] = 20*x[n] - 10
			}
		}
		return x
	}
	stillBut := func(height float64) []float64 {
		x := slices.Concat(hiss(100, nil), make([]float64, 2300))
		x[1000] = height
		return x
	}
	spikes := func(at map[int]float64) []float64 { return hiss(2400, at) }
	for name, c := range map[string]struct {
		mode   Mode
		rate   float64
		emg    []float64
		pulses int
	}{
		"after a brief lull":        {Detected, 1000, lull(8), 0},
		"after a longer lull":       {Detected, 1000, lull(10), 1},
		"a few converter steps":     {Detected, 2000, stillBut(4), 0},
		"more converter steps":      {Detected, 2000, stillBut(6), 1},
		"the start of an M-wave":    {Detected, 2000, spikes(map[int]float64{500: 100, 514: 50}), 1},
		"too late for an M-wave":    {Detected, 2000, spikes(map[int]float64{500: 100, 518: 50}), 2},
		"an echo":                   {Detected, 2000, spikes(map[int]float64{500: 100, 600: 11}), 1},
		"too large for an echo":     {Detected, 2000, spikes(map[int]float64{500: 100, 600: 14}), 2},
		"a stray pair has no phase": {Periodic, 2000, spikes(map[int]float64{500: 100, 604: 100}), 2},
		"a period apart":            {Periodic, 2000, spikes(map[int]float64{500: 100, 600: 100}), 19},
	} {
		t.Run(name, func(t *testing.T) {
			p := unfiltered()
			p.Blanking.Mode, p.Blanking.Period = c.mode, 0.05
			trial, err := ReadTrial(name, Input{Source: source(c.rate, c.emg, c.emg), HasForce: true}, p)
			require.NoError(t, err)
			require.Equal(t, c.pulses, trial.Pulses())
		})
	}
}

func TestWhichArtefactsAreStimulation(t *testing.T) {
	regular := func(n int) []int { return slices.Repeat([]int{50}, n) }
	irregular := func(n int) []int { return slices.Repeat([]int{40, 70}, n/2) }
	for name, c := range map[string]struct {
		rate      float64
		intervals []int // in samples
		want      bool
	}{
		"ten repeats":        {1000, regular(12), true},
		"nine repeats":       {1000, regular(11), false},
		"irregular":          {1000, irregular(20), false},
		"a third repeat":     {1000, slices.Concat(regular(12), irregular(18)), true},
		"fewer repeat":       {1000, slices.Concat(regular(12), irregular(22)), false},
		"sampled too slowly": {900, regular(12), false},
	} {
		t.Run(name, func(t *testing.T) {
			at, spikes := 0, map[int]float64{}
			for _, interval := range c.intervals {
				at += interval
				spikes[at] = 100
			}
			found, err := Survey(source(c.rate, hiss(at+50, spikes)))
			require.NoError(t, err)
			require.Equal(t, c.want, found.Stimulated)
		})
	}
}

func TestWhichRecordingsAreTrials(t *testing.T) {
	for name, c := range map[string]struct {
		step   float64
		mode   Mode
		marked int // samples at the end of 1.5 s
		want   string
	}{
		"twenty steps":       {0.07, NoPulses, 0, ""},
		"fewer steps":        {0.08, NoPulses, 0, "needs 1.6 s"},
		"marks stuck late":   {0.02, Marked, 250, ""},
		"marks stuck sooner": {0.02, Marked, 350, "without a gap"},
		"too slow to detect": {0.02, Detected, 0, "cannot be detected at 500 Hz"},
	} {
		t.Run(name, func(t *testing.T) {
			p, x := unfiltered(), hiss(750, nil)
			p.Step, p.Blanking.Mode = c.step, c.mode
			trigger := slices.Concat(make([]float64, len(x)-c.marked), slices.Repeat([]float64{1}, c.marked))
			_, err := ReadTrial(name, Input{Source: source(500, x, x, trigger), HasForce: true, Trigger: &Trigger{Level: 0.5, Held: true}}, p)
			if c.want == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, c.want)
			}
		})
	}
}

// steps is a recording at one sample for each step of 20 ms.
type steps struct{ level, force []float64 }

func (s steps) hold(n int, level, force float64) steps {
	return s.then(n, func(float64) (float64, float64) { return level, force })
}

func (s steps) then(n int, f func(k float64) (level, force float64)) steps {
	s.level, s.force = slices.Clip(s.level), slices.Clip(s.force)
	for k := range n {
		level, force := f(float64(k))
		s.level, s.force = append(s.level, level), append(s.force, force)
	}
	return s
}

func (s steps) trial(t *testing.T) *Trial {
	t.Helper()
	trial, err := ReadTrial("steps", Input{Source: source(50, s.level, s.force), HasForce: true}, unfiltered())
	require.NoError(t, err)
	return trial
}

// exerted holds each effort for 2 s. The force follows level^exponent with a lag.
func exerted(exponent float64, efforts ...float64) (s steps) {
	random, force := rand.New(rand.NewPCG(1, 2)), 0.0
	for _, effort := range efforts {
		s = s.then(100, func(float64) (float64, float64) {
			u := effort * (1 + 0.02*random.NormFloat64())
			force += 0.3 * (math.Pow(testOffset+u, exponent) - math.Pow(testOffset, exponent) - force)
			return testOffset + u, force + 1e-3*random.NormFloat64()
		})
	}
	return s
}

var stairs = []float64{0, 0.4, 0.6, 0.8, 1, 0.5}

func requireWarning(t *testing.T, want string, warnings []string) {
	t.Helper()
	if want == "" {
		require.Empty(t, warnings)
		return
	}
	require.Len(t, warnings, 1)
	require.Contains(t, warnings[0], want)
}

func TestWhatAFitWarnsOf(t *testing.T) {
	shaking := func(by float64) steps {
		s := exerted(1, stairs...)
		for k := 100; k < len(s.force); k++ {
			s.force[k] *= 1 + by*math.Sin(float64(k))
		}
		return s
	}
	resting := func(n int) steps {
		s := exerted(1, stairs...)
		return steps{s.level[100-n:], s.force[100-n:]}
	}
	for name, c := range map[string]struct {
		steps  steps
		method Method
		want   string
	}{
		"a little unexplained": {shaking(0.4), Refined, ""},
		"more unexplained":     {shaking(0.6), Refined, "even on these trials"},
		"on or off":            {exerted(1, 0, 1, 0, 1), Paper, "little force between"},
		"a curve and a line":   {exerted(0.6, 0, 0.15, 0.25, 0.4, 0.5, 1), Paper, "straight only up to"},
		"a curve and a power":  {exerted(0.6, 0, 0.15, 0.25, 0.4, 0.5, 1), Refined, ""},
		"a short rest":         {resting(32), Paper, "no clear rest"},
		"a longer rest":        {resting(40), Paper, ""},
	} {
		t.Run(name, func(t *testing.T) {
			var warnings []string
			_, err := Fit(t.Context(), []*Trial{c.steps.trial(t)}, Options{Method: c.method, Warn: func(s string) { warnings = append(warnings, s) }})
			require.NoError(t, err)
			requireWarning(t, c.want, warnings)
		})
	}
}

func TestWhatAFitRefuses(t *testing.T) {
	rest := steps{}.hold(100, 1, 0)
	for name, c := range map[string]struct {
		steps steps
		want  string
	}{
		"a steady force":      {rest.hold(100, 5, 0), "never changes"},
		"a steady EMG":        {rest.hold(100, 1, 5), "never changes"},
		"force only at first": {steps{}.hold(25, 5, 5).hold(200, 1, 0), "never leaves its baseline"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Fit(t.Context(), []*Trial{c.steps.trial(t)}, Options{})
			require.ErrorContains(t, err, c.want)
		})
	}
	t.Run("another preprocessing", func(t *testing.T) {
		s, p := exerted(1, stairs...), unfiltered()
		p.Step *= 2
		other, err := ReadTrial("other", Input{Source: source(50, s.level, s.force), HasForce: true}, p)
		require.NoError(t, err)
		_, err = Fit(t.Context(), []*Trial{s.trial(t), other}, Options{})
		require.ErrorContains(t, err, "other was not read with")
	})
}

func TestWhichExponentIsTaken(t *testing.T) {
	curved := exerted(1.6, stairs...)
	for name, c := range map[string]struct {
		trials []steps
		want   float64
	}{
		"all trials agree":    {[]steps{curved, curved, curved}, 1.6},
		"one trial is linear": {[]steps{curved, curved, exerted(1, 0, 0.2, 0.4, 0.6)}, 1},
		"no middling force":   {[]steps{exerted(1.6, 0, 1, 0.2, 1, 0.2, 1, 0.2)}, 1},
		"too steep":           {[]steps{exerted(3.5, 0, 0.7, 0.8, 1, 0.6, 0.85)}, 2.5},
	} {
		t.Run(name, func(t *testing.T) {
			var trials []*Trial
			for _, s := range c.trials {
				trials = append(trials, s.trial(t))
			}
			require.InDelta(t, c.want, fitted(t, Refined, trials...).Exponent, 0.02)
		})
	}
}

func TestWhichStretchesAreSteady(t *testing.T) {
	rest := steps{}.hold(100, 1, 0)
	for name, c := range map[string]struct {
		middle steps
		steady bool
	}{
		"long enough":      {rest.hold(65, 5, 4), true},
		"too brief":        {rest.hold(55, 5, 4), false},
		"force creeps":     {rest.then(150, func(k float64) (float64, float64) { return 5, 3 + 0.4*k/25 }), true},
		"force drifts":     {rest.then(150, func(k float64) (float64, float64) { return 5, 3 + 0.6*k/25 }), false},
		"force ripples":    {rest.then(150, func(k float64) (float64, float64) { return 5, 4 + 1.4*math.Mod(k, 2) }), true},
		"force swings":     {rest.then(150, func(k float64) (float64, float64) { return 5, 4 + 1.6*math.Mod(k, 2) }), false},
		"the level creeps": {rest.then(150, func(k float64) (float64, float64) { return 2 + k/25, 4 }), true},
		"the level drifts": {rest.then(150, func(k float64) (float64, float64) { return 2 + 1.2*k/25, 4 }), false},
	} {
		t.Run(name, func(t *testing.T) {
			m, _, err := calibrate([]*Trial{c.middle.hold(100, 11, 10).trial(t)}, Options{Warn: func(s string) { t.Error(s) }})
			require.NoError(t, err)
			curve := m.Calibration.StaticCurve
			require.Equal(t, c.steady, slices.ContainsFunc(curve, func(p Point) bool { return p.Level > 2 && p.Level < 10 }), curve)
			require.Equal(t, c.steady, m.Calibration.LinearUpTo != nil, "rest and top alone cannot show a line")
		})
	}
}

func TestWhichModelsAreValid(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Model)
		want   string
	}{
		"not a number":     {func(m *Model) { m.B[0] = math.NaN() }, "not finite"},
		"no knee":          {func(m *Model) { m.Knee = 0 }, "a knee"},
		"no range":         {func(m *Model) { m.Calibration.HighestLevel = 0 }, "a highest level"},
		"a small exponent": {func(m *Model) { m.Exponent = 0.09 }, "from 0.1 to 10, not 0.09"},
		"a large exponent": {func(m *Model) { m.Exponent = 11 }, "from 0.1 to 10, not 11"},
	} {
		t.Run(name, func(t *testing.T) {
			m := testModel()
			require.NoError(t, m.Validate())
			c.change(m)
			require.ErrorContains(t, m.Validate(), c.want)
		})
	}
}

func TestWhatATallyWarnsOf(t *testing.T) {
	resting := func(n int, force float64) steps { return steps{}.hold(n, testModel().Offset, force) }
	for name, c := range map[string]struct {
		steps           steps
		fittedAt, rate  float64
		calibratedError float64
		want            string
	}{
		"no step":          {steps{}, 2000, 2000, 0, "shorter than a step"},
		"a fair model":     {resting(1, 0), 2000, 2000, 9, ""},
		"a poor model":     {resting(1, 0), 2000, 2000, 11, "on its own trials"},
		"a little slower":  {resting(1, 0), 2000, 910, 0, ""},
		"slower":           {resting(1, 0), 2000, 890, 0, "another band"},
		"a little faster":  {resting(1, 0), 800, 870, 0, ""},
		"faster":           {resting(1, 0), 800, 890, 0, "another band"},
		"a small shift":    {resting(50, 0.45), 2000, 2000, 0, ""},
		"a shift":          {resting(50, 0.55), 2000, 2000, 0, "at rest the force"},
		"force dying away": {resting(20, 5), 2000, 2000, 0, ""},
		"force at work":    {steps{}.hold(50, 0.1, 1), 2000, 2000, 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			m := testModel()
			m.Calibration.Rate, m.Calibration.Error = c.fittedAt, c.calibratedError
			tally := NewTally(m, infoAt(c.rate))
			for k, level := range c.steps.level {
				tally.Add(Estimate{Level: level, Status: OK}, c.steps.force[k])
			}
			requireWarning(t, c.want, tally.Warnings())
		})
	}
}
