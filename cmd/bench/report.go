package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/recording"
	page "github.com/myobit/myobit/host/report"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/emg"
)

func init() { sections["report"] = reportFigures }

// reportFigures times `myobit report` from a CSV file to the finished page.
func reportFigures() ([]figure, error) {
	const length = 5 * time.Minute
	c := emg.OneSide()
	c.Rate, c.Duration, c.Electrodes, c.Noise.SNR = 2048, length, emg.Array(6, 5*units.Millimetre), 30
	table, err := os.CreateTemp("", "myobit-bench-*.csv")
	if err != nil {
		return nil, err
	}
	defer os.Remove(table.Name())
	muscle, err := emg.New(c)
	if err != nil {
		return nil, err
	}
	out := bufio.NewWriter(table)
	if err := errors.Join(recording.WriteCSV(context.Background(), out, muscle), out.Flush(), table.Close()); err != nil {
		return nil, err
	}
	run := func() error { return writeReport(table.Name()) }
	took, err := fastest(3, run)
	if err != nil {
		return nil, err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone, err := fastest(1, run)
	return []figure{
		speedup("report, 5 minutes of 6 channels at 2048 Hz in CSV", took, length, "real time", 100),
		{what: "report, on all cores", measured: fmt.Sprintf("%.2f x its speed on one", alone.Seconds()/took.Seconds())},
	}, err
}

func writeReport(path string) error {
	file, err := recording.Open(path, recording.Options{})
	if err != nil {
		return err
	}
	defer file.Close()
	src, err := source.File(file)
	if err != nil {
		return err
	}
	s := pipeline.Settings{Signal: dsp.Config{Montage: dsp.DoubleDifferential}, Velocity: velocity.Config{Spacing: 5 * units.Millimetre}}
	r, _, err := page.Make(context.Background(), src, s)
	if err != nil {
		return err
	}
	return r.Write(io.Discard)
}
