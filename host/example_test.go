package host_test

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/virtual"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// connect stands in for host.Open(ctx, "/dev/ttyUSB1"). It gives a virtual board
// whose second input repeats its first 50 samples later, for half a second.
func connect(ctx context.Context) (*host.Conn, error) {
	design, err := gen.New(gen.Default())
	check(err)
	board, err := virtual.NewBoard(ctx, virtual.Model, design)
	check(err)
	wave, samples := wire.Pattern(1, 5050), make([]sim.Sample, 5000)
	for i := range samples {
		samples[i].Bits = wave[i+50] | wave[i]<<1
	}
	return board.Connect(ctx, func(play func(virtual.Run) error) error { return play(virtual.Run{Samples: samples}) })
}

func Example() {
	ctx := context.Background()
	conn, err := connect(ctx)
	check(err)
	defer conn.Close()

	id := conn.Identity()
	settings := id.Defaults()
	settings.Hop = id.Rate / 10
	check(conn.Configure(ctx, settings))
	for {
		event, err := conn.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		}
		check(err)
		switch e := event.(type) {
		case host.Result:
			fmt.Printf("sample %d, pair %v: lag %d, %d matches\n", e.End, id.Pairs()[0], e.Pairs[0].Lag, e.Pairs[0].Matches)
		case host.Gap:
			fmt.Println(e.Lost, e.Lane, "lost")
		}
	}
	fmt.Println(conn.Health())
	// Output:
	// sample 2150, pair 1:2: lag 50, 2000 matches
	// sample 3150, pair 1:2: lag 50, 2000 matches
	// sample 4150, pair 1:2: lag 50, 2000 matches
	// nothing lost
}
