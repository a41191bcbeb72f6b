package stimulation_test

import (
	"fmt"
	"log"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/stimulation"
)

// Count the pulses of a staircase by the rising edges of its trigger.
func Example() {
	config := stimulation.Default()
	config.Current = stimulation.Staircase(22)
	src, err := stimulation.New(config)
	if err != nil {
		log.Fatal(err)
	}
	pulses, before := 0, 0.0
	err = signal.Each(src, func(b signal.Block) error {
		for _, trigger := range b.Data[1] {
			if trigger > before {
				pulses++
			}
			before = trigger
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pulses, "pulses")
	// Output: 160 pulses
}
