package boards_test

import (
	"fmt"
	"log"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/gen"
)

// Board.Build takes the design on to a bitstream.
func Example() {
	board, err := boards.Named("icebreaker")
	if err != nil {
		log.Fatal(err)
	}
	design, err := board.Design(gen.Default())
	if err != nil {
		log.Fatal(err)
	}
	wiring, err := board.Wiring(design.Config())
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range wiring[:2] {
		fmt.Println(c.Signal, "is", c.Header)
	}
	// Output:
	// input 1 is PMOD1A pin 1
	// input 2 is PMOD1A pin 2
}
