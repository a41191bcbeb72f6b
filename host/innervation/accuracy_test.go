package innervation_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/sim/emg"
)

// With -v, the tests of this file print the figures of docs/reference/innervation.md.

func TestAccuracyOfAStillZone(t *testing.T) {
	cases := []struct {
		name            string
		method          method
		limit, accepted float64
		pooled          score
		worst           float64
	}{
		{name: "window", method: window, limit: 0.38, accepted: 0.99},
		{name: "bits", method: bits, limit: 1, accepted: 0.99},
		{name: "paper", method: paper, limit: 1, accepted: 0.05},
		{name: "paper, 40 ms", limit: 3, accepted: 0.03,
			method: paperWith(innervation.PaperConfig{Config: sparse, TimeConstant: 40 * time.Millisecond})},
	}
	for place := range 21 {
		zone := 15 + 1.5*float64(place)
		scores := make([]score, len(cases))
		for seed := range 4 {
			c := kaneko(zone, uint64(100+4*place+seed), time.Second)
			tr := simulate(t, c)
			for n := range cases {
				es := cases[n].method.on(t, tr)
				scores[n].add(c, es)
				cases[n].pooled.add(c, es)
			}
		}
		for n, s := range scores {
			assert.LessOrEqual(t, s.meanMM(), cases[n].limit, "%s at %g mm", cases[n].name, zone)
			cases[n].worst = max(cases[n].worst, s.meanMM())
		}
	}
	for _, c := range cases {
		s := c.pooled
		t.Logf("%-12s mean %.2f mm, worst place %.2f mm, accepted %.0f%%, truth in the interval %.0f%%",
			c.name, s.meanMM(), c.worst, 100*s.accepted/s.all, 100*s.covered/s.accepted)
		assert.GreaterOrEqual(t, s.accepted/s.all, c.accepted, c.name)
	}
	for _, c := range cases[:2] {
		assert.GreaterOrEqual(t, c.pooled.covered/c.pooled.accepted, 0.9, c.name)
	}
}

func TestAccuracyOfAMovingZone(t *testing.T) {
	const flexion = 5350 * time.Millisecond
	scores := map[string]*score{"window": {}, "bits": {}, "paper": {}}
	worst := map[string]float64{}
	for seed := range uint64(3) {
		c := kaneko(0, 200+seed, flexion)
		c.Zone = emg.Ramp(20, 40, flexion)
		tr := simulate(t, c)
		for name, m := range methods {
			es := m.on(t, tr)
			scores[name].add(c, es)
			for _, e := range es {
				if e.Status == innervation.OK {
					worst[name] = max(worst[name], math.Abs((e.Position - c.Truth(e.Time).Zone).Millimetres()))
				}
			}
		}
	}
	for name, s := range scores {
		t.Logf("%-6s mean %.2f mm, largest %.2f mm", name, s.meanMM(), worst[name])
		assert.Less(t, s.meanMM(), 1.0, name)
	}
	assert.Less(t, worst["window"], 1.0)
	assert.Less(t, worst["bits"], 1.0)
}

func TestAccuracyInHarderCases(t *testing.T) {
	for _, hard := range []struct {
		name   string
		limit  float64
		change func(*emg.Config)
	}{
		{"10 dB", 0.5, func(c *emg.Config) { c.Noise.SNR = 10 }},
		{"hum as strong as the EMG, no notch", 1, func(c *emg.Config) { c.Hum.Frequency = 50 }},
		{"3 m/s", 0.5, func(c *emg.Config) { c.Velocity = emg.Constant(3) }},
		{"6 m/s", 0.5, func(c *emg.Config) { c.Velocity = emg.Constant(6) }},
		{"8 mm of skin and fat", 0.5, func(c *emg.Config) { c.Muscle.Skin = 8 * mm }},
		{"13 electrodes at 5 mm, 2048 Hz", 0.5, func(c *emg.Config) { c.Electrodes, c.Rate = emg.Array(13, 5*mm), 2048 }},
		{"double differentials", 1, func(c *emg.Config) { c.Montage = dsp.DoubleDifferential }},
		{"end plates scattered by 2 mm", 2, func(c *emg.Config) { c.Muscle.ZoneSpread = 2 * mm }},
		{"zone 10-14 mm from the first electrode", 2, func(c *emg.Config) { c.Zone = emg.Constant(10 + (c.Zone(0)-18)/6) }},
	} {
		var samples, signs score
		for place := range 9 {
			c := kaneko(18+3*float64(place), uint64(300+place), time.Second)
			hard.change(&c)
			tr := simulate(t, c)
			samples.add(c, window.on(t, tr))
			signs.add(c, bits.on(t, tr))
		}
		t.Logf("%-40s window %.2f mm (%.0f%% accepted, %.0f%% in the interval), bits %.2f mm (%.0f%%)", hard.name,
			samples.meanMM(), 100*samples.accepted/samples.all, 100*samples.covered/samples.accepted, signs.meanMM(), 100*signs.accepted/signs.all)
		assert.Less(t, samples.meanMM(), hard.limit, hard.name)
		assert.Less(t, signs.meanMM(), hard.limit, hard.name)
		assert.Greater(t, samples.accepted/samples.all, 0.8, hard.name)
	}
}

func TestThePapersGateFollowsFatigue(t *testing.T) {
	c := kaneko(25, 1, 8*time.Second)
	c.Velocity = emg.Ramp(5, 3.2, c.Duration)
	tr := simulate(t, c)
	lastSecond := func(es estimates) innervation.Zone { return es[len(es)*7/8:].zone() }
	followed := lastSecond(paper.on(t, tr))
	fixed := lastSecond(paperWith(innervation.PaperConfig{Config: sparse, MeanVelocity: 5}).on(t, tr))
	require.InDelta(t, 3.3, followed.Velocity, innervation.DefaultTolerance)
	require.InDelta(t, 25, followed.Position.Millimetres(), 1)
	require.Greater(t, followed.Accepted, 3*fixed.Accepted)
}
