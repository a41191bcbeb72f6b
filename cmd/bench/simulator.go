package main

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
	"github.com/myobit/myobit/sim/leads"
)

func init() { sections["simulator"] = benchSimulator }

func benchSimulator() ([]figure, error) {
	const length = 5 * time.Second
	c := emg.OneSide()
	c.Noise.SNR, c.Hum.Frequency = 20, 50
	c.Velocity, c.Zone = emg.Ramp(4, 3.5, length), emg.Ramp(-30, -35, length)

	var src *emg.Source
	setUp, err := fastest(5, func() (err error) {
		src, err = emg.New(c)
		return err
	})
	if err != nil {
		return nil, err
	}
	running, err := fastest(3, func() error { return drawSimulation(src, length) })
	if err != nil {
		return nil, err
	}
	memory, err := flatMemory("simulator, memory", func(scale int) error {
		src, err := emg.New(c)
		if err != nil {
			return err
		}
		return drawSimulation(src, time.Duration(scale)*length)
	})
	if err != nil {
		return nil, err
	}

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	study, err := fastest(1, func() error {
		_, err := leads.Run(context.Background(), leads.Paper(), nil)
		return err
	})
	return []figure{
		speedup("150 units at 25 Hz, 8 electrodes, 10 kHz, noise and hum", running, length, "real time", 20),
		{what: "its set-up", measured: fmt.Sprintf("%.1f ms, as long as %.2f s of signal takes", 1e3*setUp.Seconds(), length.Seconds()*setUp.Seconds()/running.Seconds())},
		memory,
		{"the whole lead study on two cores", fmt.Sprintf("%.1f s", study.Seconds()), "a minute at most", study <= time.Minute},
	}, err
}

// drawSimulation takes so much more signal from an endless source.
func drawSimulation(src signal.Source, length time.Duration) error {
	for left := int(length.Seconds() * src.Info().Rate); left > 0; {
		b, err := src.Next()
		if err != nil {
			return err
		}
		left -= b.Len()
	}
	return nil
}
