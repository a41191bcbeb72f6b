package innervation_test

import (
	"fmt"
	"log"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

func Example() {
	muscle := emg.AcrossZone() // 7 electrodes, 10 mm apart
	muscle.Zone, muscle.Montage, muscle.Duration = emg.Constant(22), dsp.SingleDifferential, 2*time.Second
	src, err := emg.New(muscle)
	if err != nil {
		log.Fatal(err)
	}

	const spacing = 10 * units.Millimetre
	tracker, err := innervation.New(innervation.Config{Rate: muscle.Rate, Channels: 6, Spacing: spacing, Montage: muscle.Montage})
	if err != nil {
		log.Fatal(err)
	}
	var summary innervation.Summary
	err = signal.Each(src, func(b signal.Block) error {
		return tracker.Push(b, func(e innervation.Estimate) error {
			summary.Add(e)
			return nil
		})
	})
	if err != nil {
		log.Fatal(err)
	}

	zone := summary.Zone()
	electrodes, err := zone.Advise(7, spacing, dsp.DoubleDifferential)
	fmt.Printf("%s at %.0f mm; for velocity use %v (%v)\n", zone.Status, zone.Position.Millimetres(), electrodes, err)
	// Output: ok at 22 mm; for velocity use [2 3 4 5 6] (<nil>)
}
