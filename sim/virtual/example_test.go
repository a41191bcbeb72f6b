package virtual_test

import (
	"context"
	"fmt"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/verify"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/virtual"
)

func Example() {
	ctx := context.Background()
	design, err := gen.New(gen.Default())
	if err != nil {
		panic(err)
	}
	board, err := virtual.NewBoard(ctx, virtual.Model, design) // or virtual.Verilator
	if err != nil {
		panic(err)
	}
	defer board.Close()
	board.Speed = 10
	silence := virtual.Signal(func(play func(virtual.Run) error) error {
		return play(virtual.Run{Samples: make([]sim.Sample, 1000)})
	})
	conn, err := board.Connect(ctx, silence.Loop())
	if err != nil {
		panic(err)
	}
	defer conn.Close()
	reports, err := verify.SelfTest(ctx, conn)
	fmt.Println(reports, err)
	// Output: [{1:2 1 1 <nil>}] <nil>
}
