package report_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/report"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

// Report on a simulated muscle.
func Example() {
	muscle := emg.OneSide()
	muscle.Rate, muscle.Duration = 2000, 2*time.Second
	src, err := source.Signal(func() (signal.Source, error) { return emg.New(muscle) })
	if err != nil {
		log.Fatal(err)
	}
	var s pipeline.Settings
	s.Signal.Montage, s.Velocity.Spacing = dsp.DoubleDifferential, 5*units.Millimetre
	r, _, err := report.Make(context.Background(), src, s)
	if err != nil {
		log.Fatal(err)
	}
	var page strings.Builder
	if err := r.Write(&page); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(page.String(), "Median velocity"))
	// Output: true
}
