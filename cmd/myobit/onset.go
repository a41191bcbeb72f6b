package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
)

func init() { commands = append(commands, newOnset) }

type onsetFlags struct {
	signal signalFlags
	output outputFlags
	plot   plotFlag
	method onset.Method
	causal bool
}

func newOnset() *cobra.Command {
	// Filters ring on after a burst, and the detector needs none.
	f := onsetFlags{signal: signalFlags{dsp: dsp.Config{Notch: dsp.NotchOff}}, method: onset.Likelihood}
	cmd := &cobra.Command{
		Use:   "onset FILE",
		Short: "Find when each muscle starts and stops, and its silent periods",
		Long: `Find when each muscle starts and stops, and its silent periods.

Each row is a burst. A silent period splits a contraction into two rows, and the
second gives its length. There is no threshold to set: each channel is compared
with its own quietest quarter of a second.`,
		Example: "  myobit onset grip.csv --channels emg --plot onsets.png",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.signal.add(cmd)
	addChoice(cmd, &f.method, "method", "a likelihood ratio against rest, or the FBEO paper's J(1)", onset.Likelihood, onset.Paper)
	cmd.Flags().BoolVar(&f.causal, "causal", false, "use only what came before, as on a live signal")
	f.output.add(cmd)
	f.plot.add(cmd)
	return cmd
}

func (f *onsetFlags) run(cmd *cobra.Command, path string) error {
	if err := f.plot.check(); err != nil {
		return err
	}
	in, err := f.signal.openAmplitudes(cmd, path)
	if err != nil {
		return err
	}
	defer in.Close()
	config, src := onset.Config{Method: f.method}, in
	if !f.causal {
		if config.Baseline, err = onset.Survey(in, f.method); err != nil {
			return err
		}
		if src, err = f.signal.read(cmd, in.file); err != nil {
			return err
		}
	}
	return f.detect(cmd, src, config)
}

func (f *onsetFlags) detect(cmd *cobra.Command, src signal.Source, config onset.Config) error {
	info := src.Info()
	detector, err := onset.New(info, config)
	if err != nil {
		return err
	}
	rows := f.output.rows(cmd, "channel", "onset_s", "offset_s", "duration_s", "silent_before_ms")
	plot, tallies := onset.NewPlot(info), make([]onset.Tally, len(info.Channels))
	emit := func(b onset.Burst) error {
		plot.Add(b)
		tallies[b.Channel].Add(b)
		return rows.write(text(info.Channels[b.Channel].Name), number(b.Onset, 4), number(b.Offset, 4), number(b.Offset-b.Onset, 4), number(1e3*b.Silence, 1))
	}
	err = signal.Each(src, func(b signal.Block) error {
		if f.plot.wanted() {
			plot.AddBlock(b)
		}
		return detector.Push(b, emit)
	})
	if err == nil {
		err = detector.Flush(emit)
	}
	if err := cmp.Or(err, rows.flush()); err != nil {
		return err
	}
	if err := f.summarise(cmd, info, tallies); err != nil {
		return err
	}
	return f.plot.write(plot.Figure())
}

func (f *onsetFlags) summarise(cmd *cobra.Command, info signal.Info, tallies []onset.Tally) error {
	type channel struct {
		Name          string `json:"name"`
		Bursts        int    `json:"bursts"`
		Onsets        int    `json:"onsets"`
		SilentPeriods int    `json:"silent_periods"`
		Active        cell   `json:"active_s"`
	}
	summary := struct {
		Method   onset.Method `json:"method"`
		Channels []channel    `json:"channels"`
	}{Method: f.method}
	var idle []string
	for c, t := range tallies {
		name := info.Channels[c].Name
		summary.Channels = append(summary.Channels, channel{name, t.Bursts, t.Onsets, t.SilentPeriods, number(t.Active, 3)})
		if t.Bursts == 0 {
			idle = append(idle, printable(name))
		}
	}
	if len(idle) > 0 {
		note(cmd, "no burst in %s: the muscle rests throughout, or never rests for a quarter of a second", strings.Join(idle, ", "))
	}
	return f.output.printSummary(cmd, summary)
}
