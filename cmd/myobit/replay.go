package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/virtual"
)

// reworkFlags ask for more than the board's counts hold. With any of them, a live
// recording is read as a file of samples like any other.
var reworkFlags = []string{
	"channels", "montage", "band", "notch", "rate", "window", "max-lag", "hop", "sample-rate", "threshold", "hysteresis", "skew", "whole-lags",
}

// replay repeats the rows of a live run, if path is its recording. Flags that
// were given take the place of the run's settings.
func (f *velocityFile) replay(cmd *cobra.Command, path string) (done bool, err error) {
	given := cmd.Flags().Changed
	if slices.ContainsFunc(reworkFlags, given) || !f.velocity.config.Method.OneBit() || f.engine != virtual.Model && f.engine != virtual.Auto {
		return false, nil
	}
	in, release := openRecorded(cmd, path)
	defer release()
	if in == nil {
		return false, nil
	}
	reader, config, err := f.velocity.recorded(cmd, path, in, f.signal.spacing)
	if err != nil {
		return true, err
	}
	c := config.Velocity
	note(cmd, "engine: the board's own counts, as recorded (%s); method %s, spacing %v", describeBoard(reader.Identity()), c.Method, c.Spacing)

	p := newLivePrinter(cmd, &f.out, &f.plot, reader.Identity(), config, nil)
	from, to, span := f.signal.dsp.From.Seconds(), f.signal.dsp.To.Seconds(), p.seconds(int64(reader.Identity().Span()))
	var status live.Status
	err = live.Replay(cmd.Context(), reader, config, func(e live.Event) error {
		if e.Status != nil {
			status = *e.Status
		}
		if e.Estimate != nil && (e.Estimate.Time-span < from-1e-9 || to > 0 && e.Estimate.Time > to) {
			return nil
		}
		return p.print(e)
	})
	if err != nil {
		return true, fmt.Errorf("%s: %w", path, err)
	}
	if n := reader.Skipped(); n > 0 {
		note(cmd, "%s was cut short or damaged: %d bytes of it were left out", path, n)
	}
	return true, p.finish(status)
}

// recorded starts to read a live recording, and returns its run's settings with
// the flags that were given in their place.
func (v *velocityFlags) recorded(cmd *cobra.Command, path string, in io.Reader, spacing units.Length) (*capture.Reader, live.Config, error) {
	reader, err := capture.NewReader(in)
	if err != nil {
		return nil, live.Config{}, fmt.Errorf("%s: %w", path, err)
	}
	config, err := live.RecordedConfig(reader)
	if err != nil {
		return nil, live.Config{}, fmt.Errorf("%s: %w", path, err)
	}
	flagged, err := v.resolve(cmd, spacing)
	if err != nil {
		return nil, config, err
	}
	c, given := &config.Velocity, cmd.Flags().Changed
	override(given("spacing"), &c.Spacing, flagged.Spacing)
	override(given("method"), &c.Method, flagged.Method)
	override(given("pair"), &c.Pair, flagged.Pair)
	override(given("each-pair"), &c.EachPair, flagged.EachPair)
	override(given("range"), &c.Range, flagged.Range)
	override(given("pool"), &c.Pool, flagged.Pool)
	override(given("direction"), &c.Reverse, flagged.Reverse)
	return reader, config, nil
}

func override[T any](given bool, setting *T, value T) {
	if given {
		*setting = value
	}
}

// openRecorded returns nil unless path is a live recording. Whatever else it is,
// or whatever is wrong with it, is left to the reader of files.
func openRecorded(cmd *cobra.Command, path string) (in io.Reader, release func()) {
	source, release := cmd.InOrStdin(), func() {}
	if path != "-" {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // a pipe cannot be opened twice
			return nil, release
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, release
		}
		source, release = file, func() { _ = file.Close() } // it was only read
	}
	buffered := bufio.NewReader(source)
	if path == "-" {
		cmd.SetIn(buffered)
	}
	if head, _ := buffered.Peek(16); capture.Is(head) {
		return buffered, release
	}
	return nil, release
}
