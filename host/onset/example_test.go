package onset_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
)

// Raw ADC codes, with a burst from 1 s to 2 s that is silent for 30 ms.
func Example() {
	random := rand.New(rand.NewPCG(1, 2))
	codes := make([]float64, 6000)
	for n := range codes {
		codes[n] = 2048 + 3*random.NormFloat64()
		if n >= 2000 && n < 3000 || n >= 3060 && n < 4000 {
			codes[n] += 50 * random.NormFloat64()
		}
	}

	detector, err := onset.New(signal.Info{Rate: 2000, Channels: []signal.Channel{{Name: "adc1"}}}, onset.Config{})
	if err != nil {
		log.Fatal(err)
	}
	show := func(b onset.Burst) error {
		fmt.Printf("%.2f s to %.2f s\n", b.Onset, b.Offset)
		return nil
	}
	if err := detector.Push(signal.Block{Data: [][]float64{codes}}, show); err != nil {
		log.Fatal(err)
	}
	if err := detector.Flush(show); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1.00 s to 1.50 s
	// 1.53 s to 2.00 s
}
