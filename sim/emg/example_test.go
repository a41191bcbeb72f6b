package emg_test

import (
	"fmt"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

// Six double differentials of a muscle that tires over two seconds.
func Example() {
	c := emg.OneSide()
	c.Duration = 2 * time.Second
	c.Velocity = emg.Ramp(5, 4, c.Duration)
	c.Montage = dsp.DoubleDifferential
	c.Noise.SNR = 20
	src, err := emg.New(c)
	if err != nil {
		panic(err)
	}
	samples := 0
	err = signal.Each(src, func(b signal.Block) error {
		samples += b.Len()
		return nil
	})
	fmt.Println(len(src.Info().Channels), samples, c.Truth(1).Velocity, err)
	// Output: 6 20000 4.5 <nil>
}

func ExampleProtocol_Within() {
	p := emg.Nagasawa().Within(34 * time.Second)
	c := emg.OneSide()
	if err := p.Apply(&c); err != nil {
		panic(err)
	}
	fmt.Println(p.Contractions, p.Contraction, p.Rest)
	fmt.Printf("%.1f to %.1f m/s\n", c.Truth(0).Velocity, c.Truth(34).Velocity)
	// Output:
	// 3 10s 2s
	// 4.8 to 3.6 m/s
}
