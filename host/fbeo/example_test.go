package fbeo_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/signal"
)

// A second of white noise is followed by a second of a resonance, which serves
// as the reference.
func Example() {
	info := signal.Info{Rate: 5000, Channels: []signal.Channel{{Name: "masseter"}}}
	random := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 10000)
	for n := range x {
		x[n] = random.NormFloat64()
		if n >= 5000 {
			x[n] += 1.7*x[n-1] - 0.8*x[n-2]
		}
	}
	whole := signal.Block{Data: [][]float64{x}}

	references, err := fbeo.Fit(signal.FromBlocks(info, whole.Slice(5000, 10000)), 2)
	if err != nil {
		log.Fatal(err)
	}
	analyser, err := fbeo.New(info, fbeo.Config{Order: 2, Window: time.Second, References: references})
	if err != nil {
		log.Fatal(err)
	}
	err = analyser.Push(whole, func(r fbeo.Result) error {
		fmt.Printf("%.1f s: J(1) %.1f, order %d\n", r.Time, r.J[0], r.Order)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0.5 s: J(1) 0.5, order 0
	// 1.5 s: J(1) 1.0, order 2
}
