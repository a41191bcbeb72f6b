package innervation_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/sim/emg"
)

func TestNoZoneGivesAReasonAndNoPosition(t *testing.T) {
	silent := func(c *emg.Config) { c.Gain = emg.Constant(0) }
	hum := func(hz float64) func(*emg.Config) {
		return func(c *emg.Config) { silent(c); c.Hum.Frequency = hz }
	}
	zoneAt := func(at float64) func(*emg.Config) {
		return func(c *emg.Config) { c.Zone, c.Muscle.FibreLength = emg.Constant(at), 200*mm }
	}
	for name, test := range map[string]struct {
		change func(*emg.Config)
		spoil  func(*trial)
		want   innervation.Status
	}{
		"noise":                  {change: silent, want: innervation.Weak},
		"50 Hz":                  {change: hum(50), want: innervation.Hum},
		"60 Hz, drifted":         {change: hum(60.2), want: innervation.Hum},
		"zone before":            {change: zoneAt(-15), want: innervation.BeforeFirst},
		"zone at first":          {change: zoneAt(0), want: innervation.BeforeFirst},
		"zone after":             {change: zoneAt(70), want: innervation.AfterLast},
		"tendon under the array": {change: func(c *emg.Config) { c.Zone = emg.Constant(-15) }, want: innervation.BeforeFirst},
		"flat": {want: innervation.Stuck, spoil: func(tr *trial) {
			for _, x := range tr.block.Data[2:] {
				clear(x)
			}
		}},
		"one signal everywhere": {want: innervation.NonTravelling, spoil: func(tr *trial) {
			tr.block.Data = slices.Repeat(tr.block.Data[:1], 6)
		}},
		"one signal, half of it inverted": {want: innervation.NonTravelling, spoil: func(tr *trial) {
			for c, x := range tr.block.Data[1:] {
				floats.ScaleTo(x, math.Copysign(1, 1.5-float64(c)), tr.block.Data[0])
			}
		}},
	} {
		for seed := range uint64(2) {
			c := kaneko(30, seed+1, 2*time.Second)
			if test.change != nil {
				test.change(&c)
			}
			tr := simulate(t, c)
			if test.spoil != nil {
				test.spoil(&tr)
			}
			for method, m := range methods {
				zone := m.on(t, tr).zone()
				assert.Equal(t, test.want, zone.Status, "%s, %s", name, method)
				assert.Zero(t, zone.Accepted, "%s, %s", name, method)
				assert.True(t, math.IsNaN(float64(zone.Position)), "%s, %s", name, method)
				assert.NotEmpty(t, zone.Status.Explain())
			}
		}
	}
}

func TestNoiseNeverPassesWhateverTheArray(t *testing.T) {
	for _, montage := range []dsp.Montage{dsp.None, dsp.SingleDifferential, dsp.DoubleDifferential} {
		for _, electrodes := range []int{5, 8} {
			c := kaneko(10, 1, 20*time.Second)
			c.Rate, c.Montage, c.Electrodes, c.Gain, c.Noise.Bandwidth = 2000, montage, emg.Array(electrodes, 5*mm), emg.Constant(0), 150
			tr := simulate(t, c)
			tr.config.Montage, tr.config.Window = dsp.None, 100*time.Millisecond
			assert.Zero(t, window.on(t, tr).zone().Accepted, "%s, %d", montage, electrodes)
			assert.Zero(t, bits.on(t, tr).zone().Accepted, "%s, %d", montage, electrodes)
		}
	}
}

// A channel wired backwards, or one noisy electrode, changes sign as a zone does.
func TestAFaultyChannelIsNotAZone(t *testing.T) {
	c := kaneko(-20, 1, 2*time.Second)
	c.Muscle.FibreLength = 220 * mm
	quiet := c
	quiet.Gain = emg.Constant(0)
	noise := simulate(t, quiet).block.Data[0]
	for channel := range 6 {
		backwards := simulate(t, c)
		floats.Scale(-1, backwards.block.Data[channel])
		assert.Zero(t, window.on(t, backwards).zone().Accepted, "channel %d backwards", channel)

		noisy := simulate(t, c)
		floats.AddScaled(noisy.block.Data[channel], 15, noise)
		floats.AddScaled(noisy.block.Data[(channel+1)%6], -15, noise)
		assert.Zero(t, window.on(t, noisy).zone().Accepted, "noise after channel %d", channel)
	}
}

func TestOneDeadChannelIsLeftOut(t *testing.T) {
	tr := simulate(t, kaneko(28, 1, time.Second))
	clear(tr.block.Data[4])
	require.InDelta(t, 28, window.on(t, tr).zone().Position.Millimetres(), 0.5)
}

func TestBadConfigsAreRefused(t *testing.T) {
	good := innervation.PaperConfig{Config: innervation.Config{Rate: 2000, Channels: 3, Spacing: 5 * mm}}
	for want, change := range map[string]func(*innervation.PaperConfig){
		"too few channels":     func(c *innervation.PaperConfig) { c.Channels = 2 },
		"rate":                 func(c *innervation.PaperConfig) { c.Rate = math.NaN() },
		"spacing":              func(c *innervation.PaperConfig) { c.Spacing = 5 },
		"montage":              func(c *innervation.PaperConfig) { c.Montage = "td" },
		"window":               func(c *innervation.PaperConfig) { c.Window = time.Millisecond },
		"hop":                  func(c *innervation.PaperConfig) { c.Hop = -1 },
		"inputs are listed":    func(c *innervation.PaperConfig) { c.Inputs = []int{0} },
		"bit 0 to 63":          func(c *innervation.PaperConfig) { c.Inputs = []int{0, 1, 64} },
		"single differentials": func(c *innervation.PaperConfig) { c.Montage = dsp.DoubleDifferential },
		"time constant":        func(c *innervation.PaperConfig) { c.TimeConstant = -1 },
		"stages":               func(c *innervation.PaperConfig) { c.Stages = -1 },
		"mean velocity":        func(c *innervation.PaperConfig) { c.MeanVelocity = math.Inf(1) },
		"tolerance":            func(c *innervation.PaperConfig) { c.Tolerance = -1 },
	} {
		config := good
		change(&config)
		_, err := innervation.NewPaper(config)
		assert.ErrorContains(t, err, want)
	}
}
