package main

import (
	"context"
	"fmt"
	"time"

	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

func init() { sections["electrodes"] = electrodeFigures }

// electrodeFigures times `mfcv --channels auto` on arrays of eight electrodes, each
// on a muscle of its own.
func electrodeFigures() (figures []figure, _ error) {
	const piece, pieces = 6 * time.Second, 10
	for _, size := range []struct {
		channels int
		want     float64
	}{{16, 50}, {64, 15}} {
		var info signal.Info
		var all signal.Block
		for seed := range uint64(size.channels / 8) {
			c := emg.OneSide()
			c.Seed, c.Rate, c.Duration, c.Noise.SNR = seed+1, 2048, piece, 30
			array, b, err := emg.Generate(c)
			if err != nil {
				return nil, err
			}
			info.Rate, info.Channels, all.Data = array.Rate, append(info.Channels, array.Channels...), append(all.Data, b.Data...)
		}
		run := func(scale int) error {
			src, err := source.Signal(func() (signal.Source, error) {
				return &looped{info: info, block: all, end: int64(scale * pieces * all.Len())}, nil
			})
			if err != nil {
				return err
			}
			s := pipeline.Settings{Channels: []string{"auto"}}
			s.Velocity.Spacing = 5 * units.Millimetre
			results, err := pipeline.Analyse(context.Background(), src, s, nil, pipeline.Velocity)
			if err == nil && !results.Summary().Get("velocity_m_s").Known() {
				return fmt.Errorf("no velocity: %v", results.Advice())
			}
			return err
		}
		what := fmt.Sprintf("choosing among %d channels at 2048 Hz, and the velocity", size.channels)
		took, err := fastest(3, func() error { return run(1) })
		if err != nil {
			return nil, err
		}
		memory, err := flatMemory(what+", memory", run)
		if err != nil {
			return nil, err
		}
		figures = append(figures, speedup(what, took, pieces*piece, "real time", size.want), memory)
	}
	return figures, nil
}
