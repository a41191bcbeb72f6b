package tension_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
)

// Fit a model to a trial with EMG and force, then run it on the EMG alone.
func Example() {
	info := signal.Info{Rate: 2000, Channels: []signal.Channel{{Name: "emg", Unit: "mV"}, {Name: "force", Unit: "N"}}}
	var emg, force []float64
	newtons := 0.0
	for _, effort := range []float64{0, 0, 1, 0, 2, 0, 3} {
		for i := range 2000 {
			newtons += (10*effort - newtons) / 200
			emg, force = append(emg, effort*math.Sin(2*math.Pi*float64(i)/20)), append(force, newtons)
		}
	}
	in := tension.Input{Source: signal.FromBlocks(info, signal.Block{Data: [][]float64{emg, force}}), HasForce: true}
	trial, err := tension.ReadTrial("steps", in, tension.DefaultPreprocessing())
	if err != nil {
		log.Fatal(err)
	}
	model, err := tension.Fit(context.Background(), []*tension.Trial{trial}, tension.Options{})
	if err != nil {
		log.Fatal(err)
	}

	predictor, err := tension.NewPredictor(model, info)
	if err != nil {
		log.Fatal(err)
	}
	var last tension.Estimate
	keep := func(e tension.Estimate) error { last = e; return nil }
	if err := predictor.Push(signal.Block{Data: [][]float64{emg[:10000]}}, keep); err != nil {
		log.Fatal(err)
	}
	if err := predictor.Flush(keep); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f %s at %.0f s: %s\n", last.Tension, model.TensionUnit, last.Time, last.Status)
	// Output: 20 N at 5 s: ok
}
