package cosim_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/cosim"
	"github.com/myobit/myobit/sim/golden"
)

// A test of your own gives the gateware and the golden model the same samples,
// and compares what they send.
func Example() {
	design, err := gen.New(gen.Default())
	if err != nil {
		log.Fatal(err)
	}
	board, err := cosim.Start(context.Background(), cosim.Verilator, design, cosim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer board.Close()

	samples := make([]sim.Sample, 5000)
	for i := range samples {
		samples[i].Bits = rand.Uint64N(4)
	}
	want, err := golden.NewBoard(design.Identity(), golden.Options{}).Run(samples)
	if err != nil {
		log.Fatal(err)
	}
	got, err := board.Run(append(samples, make([]sim.Sample, 100)...)) // time for the UART to finish
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cosim.Compare(got, want))
	// Output: <nil>
}
