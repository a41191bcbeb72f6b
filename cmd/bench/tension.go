package main

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/sim/stimulation"
)

func init() { sections["tension"] = benchTension }

// benchTension runs both amplitude analyses on a stimulated muscle at the rate
// of the board's ADC lane.
func benchTension() ([]figure, error) {
	config := stimulation.Default()
	config.EMG.Rate, config.EMG.Noise.SNR, config.Current = 2000, 20, stimulation.Staircase(22)
	src, err := stimulation.New(config)
	if err != nil {
		return nil, err
	}
	info := signal.Info{Rate: config.EMG.Rate, Channels: make([]signal.Channel, 2)}
	whole := signal.Block{Data: make([][]float64, 2)}
	err = signal.Each(src, func(b signal.Block) error {
		whole.Data[0], whole.Data[1] = append(whole.Data[0], b.Data[0]...), append(whole.Data[1], b.Data[3]...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	p := tension.DefaultPreprocessing()
	p.Blanking.Mode, p.Notch = tension.Detected, dsp.Notch50
	var model *tension.Model
	fitting, err := fastest(3, func() error {
		trial, err := tension.ReadTrial("staircase", tension.Input{Source: signal.FromBlocks(info, whole), HasForce: true}, p)
		if err == nil {
			model, err = tension.Fit(context.Background(), []*tension.Trial{trial}, tension.Options{})
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	info.Channels = info.Channels[:1]
	predictor, err := tension.NewPredictor(model, info)
	if err != nil {
		return nil, err
	}
	analyser, err := fatigue.New(info, fatigue.Config{})
	if err != nil {
		return nil, err
	}
	var trend fatigue.Trend
	predict := replayer(whole.Data[0], func(b signal.Block) error {
		return predictor.Push(b, func(tension.Estimate) error { return nil })
	})
	follow := replayer(whole.Data[0], func(b signal.Block) error {
		return analyser.Push(b, func(r fatigue.Result) error { trend.Add(r); return nil })
	})
	predicting, err := fastest(5, func() error { return predict(1) })
	if err != nil {
		return nil, err
	}
	following, err := fastest(5, func() error { return follow(1) })
	if err != nil {
		return nil, err
	}
	length := config.EMG.Duration
	steps := int(length.Seconds() / p.Step)
	allocations := testing.AllocsPerRun(1, func() { err = predict(1) })
	if err != nil {
		return nil, err
	}
	memory, err := flatMemory("fatigue memory", func(scale int) error { return follow(20 * scale) })
	return []figure{
		{"tension step", fmt.Sprintf("%g allocations in %d steps", allocations, steps), "none", allocations == 0},
		{what: "tension step, from raw samples", measured: fmt.Sprintf("%v, %.0f x real time", predicting/time.Duration(steps), length.Seconds()/predicting.Seconds())},
		{what: "refined fit", measured: fmt.Sprintf("%.0f x real time", length.Seconds()/fitting.Seconds())},
		{what: "fatigue, one channel", measured: fmt.Sprintf("%.0f x real time", length.Seconds()/following.Seconds())},
		memory,
	}, err
}

// replayer returns a function that pushes x so many times more, in the ADC
// lane's blocks of 8 samples.
func replayer(x []float64, push func(signal.Block) error) func(times int) error {
	b := signal.Block{Data: make([][]float64, 1)}
	return func(times int) error {
		for at := 0; at < times*len(x); at += 8 {
			b.Data[0] = x[at%len(x):][:8]
			if err := push(b); err != nil {
				return err
			}
			b.Start = b.End()
		}
		return nil
	}
}
