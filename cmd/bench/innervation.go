package main

import (
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

func init() { sections["innervation"] = innervationFigures }

func innervationFigures() ([]figure, error) {
	c := emg.AcrossZone()
	c.Rate, c.Duration, c.Montage, c.Zone, c.Noise.SNR = 5000, 2*time.Second, dsp.SingleDifferential, emg.Constant(27), 20
	_, block, err := emg.Generate(c)
	if err != nil {
		return nil, err
	}
	config := innervation.Config{Rate: c.Rate, Channels: len(block.Data), Spacing: 10 * units.Millimetre, Montage: c.Montage}
	type pusher = func(signal.Block, func(innervation.Estimate) error) error

	var figures []figure
	for _, method := range []struct {
		name    string
		repeats int // of the block, in a timed run
		want    float64
		start   func() (pusher, error)
	}{
		{"paper, every sample", 1, 10, func() (pusher, error) {
			p, err := innervation.NewPaper(innervation.PaperConfig{Config: config})
			return p.Push, err
		}},
		{"window", 15, 200, func() (pusher, error) {
			t, err := innervation.New(config)
			return t.Push, err
		}},
		{"window from bits", 15, 200, func() (pusher, error) {
			t, err := innervation.New(config)
			return t.PushSigns, err
		}},
	} {
		run := func(scale int) error {
			push, err := method.start()
			var summary innervation.Summary
			for n := 0; n < scale*method.repeats && err == nil; n++ {
				err = push(signal.Block{Start: int64(n * block.Len()), Data: block.Data}, func(e innervation.Estimate) error {
					summary.Add(e)
					return nil
				})
			}
			return err
		}
		took, err := fastest(5, func() error { return run(1) })
		if err != nil {
			return nil, err
		}
		memory, err := flatMemory(method.name+", memory", run)
		if err != nil {
			return nil, err
		}
		length := time.Duration(method.repeats) * c.Duration
		figures = append(figures, speedup(method.name+", 6 channels at 5 kHz", took, length, "real time", method.want), memory)
	}
	return figures, nil
}
