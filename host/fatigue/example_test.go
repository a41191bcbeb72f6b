package fatigue_test

import (
	"fmt"
	"log"
	"math"

	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/signal"
)

// A tone that falls by 1 Hz a second stands in for a tiring muscle.
func Example() {
	info := signal.Info{Rate: 2000, Channels: []signal.Channel{{Name: "biceps"}}}
	x := make([]float64, 20*2000)
	for i := range x {
		t := float64(i) / info.Rate
		x[i] = math.Sin(2 * math.Pi * (100.5 - t/2) * t)
	}

	analyser, err := fatigue.New(info, fatigue.Config{Low: 20, High: 500})
	if err != nil {
		log.Fatal(err)
	}
	var trend fatigue.Trend
	err = analyser.Push(signal.Block{Data: [][]float64{x}}, func(r fatigue.Result) error {
		trend.Add(r)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	median := trend.Summary().Median
	fmt.Printf("from %.0f Hz, %.1f%% a second\n", median.Initial, median.PercentPerSecond)
	// Output: from 100 Hz, -1.0% a second
}
