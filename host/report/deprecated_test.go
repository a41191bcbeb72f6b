package report_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/report"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/emg"
)

// Report on a simulated muscle that works throughout.
func ExampleFromFile() {
	ctx, muscle := context.Background(), emg.OneSide()
	muscle.Rate, muscle.Duration = 2000, 2*time.Second
	src, err := emg.New(muscle)
	if err != nil {
		log.Fatal(err)
	}
	var table, page bytes.Buffer
	if err := recording.WriteCSV(ctx, &table, src); err != nil {
		log.Fatal(err)
	}
	file, err := recording.OpenReader(&table, "biceps", recording.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()

	r, err := report.FromFile(ctx, file, report.Config{
		Signal: dsp.Config{Montage: dsp.DoubleDifferential}, Velocity: velocity.Config{Spacing: 5 * units.Millimetre},
	})
	if err != nil {
		log.Fatal(err)
	}
	r.Name = "biceps"
	if err := r.Write(&page); err != nil {
		log.Fatal(err)
	}
	for _, line := range r.Skipped() {
		title, _, _ := strings.Cut(line, ":")
		fmt.Println("left out:", title)
	}
	// Output:
	// left out: Onsets and offsets
	// left out: Tension
}
