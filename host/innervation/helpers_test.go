package innervation_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

// kaneko is the paper's array over a zone, at 5 kHz and 20 dB.
func kaneko(zoneMM float64, seed uint64, length time.Duration) emg.Config {
	c := emg.AcrossZone()
	c.Seed, c.Rate, c.Duration, c.Montage = seed, 5000, length, dsp.SingleDifferential
	c.Zone, c.Noise.SNR = emg.Constant(zoneMM), 20
	return c
}

// trial is a signal and the array that it came from.
type trial struct {
	config innervation.Config
	block  signal.Block
}

// simulate filters a simulation as the command does by default.
func simulate(t *testing.T, c emg.Config) trial {
	t.Helper()
	info, block, err := emg.Generate(c)
	require.NoError(t, err)
	chain, err := dsp.New(info, dsp.Config{Band: dsp.Band{Low: 20, High: 500}})
	require.NoError(t, err)
	filtered, err := dsp.Apply(signal.FromBlocks(info, block), chain).Next()
	require.NoError(t, err)
	require.Equal(t, block.Len(), filtered.Len())
	return trial{innervation.Config{Rate: c.Rate, Channels: len(block.Data), Spacing: c.Electrodes[1] - c.Electrodes[0], Montage: c.Montage}, filtered}
}

type estimates []innervation.Estimate

func (es *estimates) add(e innervation.Estimate) error {
	*es = append(*es, e)
	return nil
}

func (es estimates) zone() innervation.Zone {
	var summary innervation.Summary
	for _, e := range es {
		summary.Add(e)
	}
	return summary.Zone()
}

// method runs an estimator over the blocks of a signal.
type method func(t *testing.T, config innervation.Config, blocks ...signal.Block) estimates

func (m method) on(t *testing.T, tr trial) estimates { return m(t, tr.config, tr.block) }

var window method = func(t *testing.T, config innervation.Config, blocks ...signal.Block) (es estimates) {
	tracker, err := innervation.New(config)
	require.NoError(t, err)
	for _, b := range blocks {
		require.NoError(t, tracker.Push(b, es.add))
	}
	return es
}

var bits method = func(t *testing.T, config innervation.Config, blocks ...signal.Block) (es estimates) {
	tracker, err := innervation.New(config)
	require.NoError(t, err)
	for _, b := range blocks {
		require.NoError(t, tracker.PushBits(compare(b, 0), es.add))
	}
	return es
}

// compare puts the signs of b's channels in the bits from first up.
func compare(b signal.Block, first int) signal.Bits {
	words := make([]uint64, b.Len())
	for c, samples := range b.Data {
		for n, x := range samples {
			if x > 0 {
				words[n] |= 1 << (first + c)
			}
		}
	}
	return signal.Bits{Start: b.Start, Samples: words}
}

func paperWith(settings innervation.PaperConfig) method {
	return func(t *testing.T, config innervation.Config, blocks ...signal.Block) (es estimates) {
		config.Hop = settings.Hop
		settings.Config = config
		paper, err := innervation.NewPaper(settings)
		require.NoError(t, err)
		for _, b := range blocks {
			require.NoError(t, paper.Push(b, es.add))
		}
		require.NoError(t, paper.Flush(es.add))
		return es
	}
}

var (
	sparse  = innervation.Config{Hop: 2 * time.Millisecond}
	paper   = paperWith(innervation.PaperConfig{Config: sparse})
	methods = map[string]method{"window": window, "bits": bits, "paper": paper}
)

// score gathers the errors of estimates against a simulation's truth.
type score struct{ all, accepted, sum, covered float64 }

func (s *score) add(c emg.Config, es estimates) {
	for _, e := range es {
		if s.all++; e.Status != innervation.OK {
			continue
		}
		miss := math.Abs((e.Position - c.Truth(e.Time).Zone).Millimetres())
		s.accepted, s.sum = s.accepted+1, s.sum+miss
		if miss <= 1.96*e.StdErr.Millimetres() {
			s.covered++
		}
	}
}

func (s score) meanMM() float64 { return s.sum / s.accepted }

const mm = units.Millimetre
