package main

import (
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/signal"
)

func init() { commands = append(commands, newFatigue) }

type fatigueCommand struct {
	signal    signalFlags
	config    fatigue.Config
	restBelow float64
	output    outputFlags
	plot      plotFlag
}

func newFatigue() *cobra.Command {
	f := fatigueCommand{signal: signalFlags{dsp: dsp.Config{Band: emgBand}}}
	cmd := &cobra.Command{
		Use:   "fatigue FILE",
		Short: "Follow mean and median frequency and amplitude, and their trends",
		Example: `  myobit fatigue hold.csv --plot fatigue.png
  myobit fatigue array.edf --channels e3,e4,e5 --montage sd --summary`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.signal.add(cmd)
	cmd.Flags().DurationVar(&f.config.Window, "window", fatigue.DefaultWindow, "length of a window")
	cmd.Flags().DurationVar(&f.config.Hop, "hop", 0, "time from one window to the next (default: half a window)")
	cmd.Flags().Float64Var(&f.restBelow, "rest-below", 0, "the `RMS`, in the signal's unit, below which the muscle rests (default: a quarter of the working level)")
	f.output.add(cmd)
	f.plot.add(cmd)
	return cmd
}

func (f *fatigueCommand) run(cmd *cobra.Command, path string) error {
	switch {
	case f.config.Window <= 0 || cmd.Flags().Changed("hop") && f.config.Hop <= 0:
		return usagef("--window and --hop must be above 0, such as 1s and 500ms")
	case !(f.restBelow >= 0) || math.IsInf(f.restBelow, 0):
		return usagef("--rest-below must be an RMS of 0 or more, not %g", f.restBelow)
	}
	if err := f.plot.check(); err != nil {
		return err
	}
	in, err := f.signal.openAmplitudes(cmd, path)
	if err != nil {
		return err
	}
	defer in.Close()
	marks, err := f.unblank(cmd, in)
	if err != nil {
		return err
	}
	info := in.Info()
	f.config.Low, f.config.High = f.signal.dsp.Band.Low, f.signal.dsp.Band.High
	analyser, err := fatigue.New(info, f.config)
	if err != nil {
		return usageError{err}
	}
	if high := f.config.High; info.Rate < 2*emgBand.High && (high == 0 || info.Rate < 2*high) {
		note(cmd, "a rate of %g Hz holds only the spectrum below %g Hz, so the frequencies read low: record raw EMG at 1000 Hz or more", info.Rate, info.Rate/2)
	}
	plot := fatigue.NewPlot(info, f.restBelow)
	rows := f.output.rows(cmd, "time_s", "channel", "mean_hz", "median_hz", "rms", "arv", "status")
	write := func(r fatigue.Result) error {
		plot.Add(r)
		status := text(r.Status)
		if r.Status == fatigue.OK && !plot.Trend(r.Channel).Active(r) {
			status = text("rest")
		}
		return rows.write(number(r.Time, 4), text(info.Channels[r.Channel].Name), number(r.Mean, 2), number(r.Median, 2), measure(r.RMS), measure(r.ARV), status)
	}
	err = signal.Each(in, func(b signal.Block) error { return analyser.PushMarked(b, marks(b), write) })
	if err := errors.Join(err, rows.flush()); err != nil {
		return err
	}

	var summary struct {
		Channels []fatigueSummary `json:"channels"`
	}
	for c, channel := range info.Channels {
		s := plot.Trend(c).Summary()
		summary.Channels = append(summary.Channels, summariseFatigue(channel, s))
		if s.Windows == 0 && c == 0 {
			note(cmd, "the signal has no stretch as long as a window of %v: give a shorter --window", f.config.Window)
		} else if s.Windows > 0 && math.IsNaN(s.Mean.Slope) {
			note(cmd, "%s has no trend: %d of its %d windows are active, and a trend needs 3", printable(channel.Name), s.Active, s.Windows)
		}
	}
	if err := f.output.printSummary(cmd, summary); err != nil {
		return err
	}
	return f.plot.write(plot.Figure())
}

// unblank has in bridge the samples that a board marked as blanked, if its file
// holds such marks, and returns the marks of each block.
func (f *fatigueCommand) unblank(cmd *cobra.Command, in *input) (func(signal.Block) []bool, error) {
	channel, found := marksBeside(in.file, in.chosen)
	if !found {
		return func(signal.Block) []bool { return nil }, nil
	}
	src, err := in.file.Source(append(in.chosen, channel))
	if err != nil {
		return nil, err
	}
	unblanker, err := amplitude.NewUnblanker(src.Info())
	if err != nil {
		return nil, err
	}
	in.Source, in.chain, err = f.signal.condition(cmd, dsp.Apply(src, unblanker))
	return unblanker.Marks, err
}

type fatigueSummary struct {
	Channel cell        `json:"channel"`
	Unit    cell        `json:"unit"`
	Windows int         `json:"windows"`
	Active  int         `json:"active"`
	First   cell        `json:"first_s"`
	Last    cell        `json:"last_s"`
	Mean    fatigueLine `json:"mean_hz"`
	Median  fatigueLine `json:"median_hz"`
	RMS     fatigueLine `json:"rms"`
	ARV     fatigueLine `json:"arv"`
}

type fatigueLine struct {
	Initial          cell `json:"initial"`
	Slope            cell `json:"slope_per_s"`
	PercentPerSecond cell `json:"percent_per_s"`
	ChangePercent    cell `json:"change_percent"`
	R                cell `json:"r"`
}

func summariseFatigue(channel signal.Channel, s fatigue.Summary) fatigueSummary {
	line := func(l fatigue.Line) fatigueLine {
		return fatigueLine{measure(l.Initial), measure(l.Slope), number(l.PercentPerSecond, 4), number(l.ChangePercent, 2), number(l.R, 3)}
	}
	return fatigueSummary{
		text(channel.Name), text(channel.Unit), s.Windows, s.Active, number(s.First, 4), number(s.Last, 4),
		line(s.Mean), line(s.Median), line(s.RMS), line(s.ARV),
	}
}
