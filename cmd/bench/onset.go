package main

import (
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

func init() { sections["onset"] = benchOnset }

// benchOnset runs FBEO and both onset methods as on a live signal: 6 channels
// at 5 kHz, active for half of the time.
func benchOnset() ([]figure, error) {
	c := emg.AcrossZone()
	c.Rate, c.Duration, c.Montage, c.Noise.SNR = 5000, 4*time.Second, dsp.SingleDifferential, 20
	c.Gain = emg.Bursts(emg.Span{From: time.Second, To: 3 * time.Second})
	info, whole, err := emg.Generate(c)
	if err != nil {
		return nil, err
	}
	type pusher func(signal.Block) error
	detector := func(method onset.Method) func() (pusher, error) {
		return func() (pusher, error) {
			d, err := onset.New(info, onset.Config{Method: method})
			return func(b signal.Block) error { return d.Push(b, func(onset.Burst) error { return nil }) }, err
		}
	}
	var figures []figure
	for _, analysis := range []struct {
		name  string
		start func() (pusher, error)
	}{
		{"fbeo", func() (pusher, error) {
			a, err := fbeo.New(info, fbeo.Config{})
			return func(b signal.Block) error { return a.Push(b, func(fbeo.Result) error { return nil }) }, err
		}},
		{"onset, likelihood", detector(onset.Likelihood)},
		{"onset, paper", detector(onset.Paper)},
	} {
		const repeats = 5
		run := func(scale int) error {
			push, err := analysis.start()
			for i, b := 0, whole; i < repeats*scale && err == nil; i, b.Start = i+1, b.End() {
				err = push(b)
			}
			return err
		}
		took, err := fastest(5, func() error { return run(1) })
		if err != nil {
			return nil, err
		}
		memory, err := flatMemory(analysis.name+", memory", run)
		if err != nil {
			return nil, err
		}
		figures = append(figures, speedup(analysis.name+", 6 channels at 5 kHz", took, repeats*c.Duration, "real time", 200), memory)
	}
	return figures, nil
}
