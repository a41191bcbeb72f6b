package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

// Measure a simulated muscle, as `myobit mfcv --montage sd --spacing 5mm` would.
// For a file, the source comes from recording.Open and source.File.
func Example() {
	muscle := emg.OneSide()
	muscle.Rate, muscle.Duration = 2000, 2*time.Second
	src, err := source.Signal(func() (signal.Source, error) { return emg.New(muscle) })
	if err != nil {
		log.Fatal(err)
	}

	var s pipeline.Settings
	s.Signal.Montage, s.Velocity.Spacing = dsp.SingleDifferential, 5*units.Millimetre
	results, err := pipeline.Analyse(context.Background(), src, s, nil, pipeline.Velocity)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f m/s\n", results.Summary().Get("velocity_m_s").Float())
	fmt.Println(results.Advice())
	// Output:
	// 4 m/s
	// [single differentials keep signal that does not travel, and on real muscle can read far too high: prefer `montage dd`]
}
