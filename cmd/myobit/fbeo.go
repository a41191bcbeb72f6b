package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/signal"
)

func init() { commands = append(commands, newFBEO) }

type fbeoFlags struct {
	signal        signalFlags
	output        outputFlags
	plot          plotFlag
	config        fbeo.Config
	reference     referenceStretch
	referenceFile string
	causal        bool
}

// referenceStretch is --reference. Its zero value is auto.
type referenceStretch struct{ from, to time.Duration }

func (r referenceStretch) Type() string { return "from:to|auto" }

func (r referenceStretch) String() string {
	if r.to == 0 {
		return "auto"
	}
	return fmt.Sprintf("%v:%v", r.from, r.to)
}

func (r *referenceStretch) Set(s string) error {
	if s == "auto" {
		*r = referenceStretch{}
		return nil
	}
	first, second, _ := strings.Cut(s, ":")
	from, fromErr := time.ParseDuration(first)
	to, toErr := time.ParseDuration(second)
	if fromErr != nil || toErr != nil || from < 0 || to <= from {
		return errors.New("write a start and a later end, each with its unit, such as 2s:3s, or auto")
	}
	*r = referenceStretch{from, to}
	return nil
}

func newFBEO() *cobra.Command {
	// A low-pass would give noise the look of EMG, and a notch rings on after a burst.
	f := fbeoFlags{signal: signalFlags{dsp: dsp.Config{Band: dsp.Band{Low: emgBand.Low}, Notch: dsp.NotchOff}}}
	cmd := &cobra.Command{
		Use:   "fbeo FILE",
		Short: "Compare each frame with a reference stretch, order by order",
		Long: `Compare each frame with a reference stretch, order by order.

J(i) is near 1 where the frame is like the reference at order i, whatever its
amplitude. The reference should be a steady, strong contraction.`,
		Example: "  myobit fbeo masseter.csv --reference 2s:3s --plot fbeo.png",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.signal.add(cmd)
	flags := cmd.Flags()
	flags.Var(&f.reference, "reference-stretch", "the reference stretch, such as 2s:3s; auto takes the strongest steady half second")
	flags.StringVar(&f.referenceFile, "reference-file", "", "take the reference from this `file`, read with the same flags")
	flags.BoolVar(&f.causal, "causal", false, "take the best reference so far, as on a live signal")
	flags.IntVar(&f.config.Order, "order", fbeo.DefaultOrder, "the highest order, p")
	flags.DurationVar(&f.config.Window, "window", 0, "length of a frame (default 10ms, or 2(p+1) samples if that is longer)")
	flags.DurationVar(&f.config.Hop, "hop", 0, "time from one frame to the next (default: the window)")
	f.output.add(cmd)
	f.plot.add(cmd)
	return cmd
}

func (f *fbeoFlags) run(cmd *cobra.Command, path string) error {
	switch {
	case f.config.Order < 1:
		return usagef("--order must be 1 or more, not %d", f.config.Order)
	case f.causal && (f.reference.to != 0 || f.referenceFile != ""):
		return usagef("--causal finds its own reference: leave out either it or --reference and --reference-file")
	case f.referenceFile == path:
		f.referenceFile = ""
	}
	if err := f.plot.check(); err != nil {
		return err
	}
	in, err := f.signal.openAmplitudes(cmd, path)
	if err != nil {
		return err
	}
	defer in.Close()
	if _, err := fbeo.New(in.Info(), f.config); err != nil {
		return usageError{err}
	}
	src := in
	if !f.causal {
		if f.config.References, err = f.fit(cmd, in); err != nil {
			return err
		}
		if src, err = f.signal.read(cmd, in.file); err != nil {
			return err
		}
	}
	return f.analyse(cmd, src)
}

// fit returns the references, which --from and --to do not limit.
func (f *fbeoFlags) fit(cmd *cobra.Command, in *input) ([]*fbeo.Reference, error) {
	flags, file := f.signal, in.file
	flags.dsp.From, flags.dsp.To = f.reference.from, f.reference.to
	if f.referenceFile != "" {
		other, err := flags.openAmplitudes(cmd, f.referenceFile)
		if err != nil {
			return nil, fmt.Errorf("--reference-file: %w", err)
		}
		defer other.Close()
		file = other.file
	}
	src, err := flags.read(cmd, file)
	if err != nil {
		return nil, err
	}
	fit := fbeo.Fit
	if f.reference.to == 0 {
		fit = fbeo.Find
	}
	references, err := fit(src, f.config.Order)
	if usage := (usageError{}); errors.As(err, &usage) {
		return nil, usagef("--reference %v lies beyond the end of the recording", f.reference)
	} else if err != nil {
		return nil, err
	}
	for c, r := range references {
		name := printable(src.Info().Channels[c].Name)
		switch {
		case r == nil:
			note(cmd, "%s has no reference: it is too short, flat or a pure tone; give a stretch of contraction with --reference, or lower --order", name)
		case math.Abs(r.To-f.reference.to.Seconds()) > 2/src.Info().Rate:
			note(cmd, "the reference of %s is %.3fs:%.3fs", name, r.From, r.To)
		}
	}
	return references, nil
}

func (f *fbeoFlags) analyse(cmd *cobra.Command, src signal.Source) error {
	info := src.Info()
	analyser, err := fbeo.New(info, f.config)
	if err != nil {
		return err
	}
	fields := []string{"time_s", "channel"}
	for i := range f.config.Order {
		fields = append(fields, fmt.Sprint("j", i+1))
	}
	rows := f.output.rows(cmd, append(fields, "order", "status")...)
	plot, tallies := analyser.NewPlot(0), make([]fbeo.Tally, len(info.Channels))
	emit := func(r fbeo.Result) error {
		plot.Add(r)
		if tallies[r.Channel].Add(r); f.output.summary {
			return nil
		}
		values := make([]cell, f.config.Order+1)
		for i, j := range r.J {
			values[i], values[len(r.J)] = number(j, 6), integer(r.Order)
		}
		return rows.write(slices.Concat([]cell{number(r.Time, 4), text(info.Channels[r.Channel].Name)}, values, []cell{text(r.Status)})...)
	}
	err = signal.Each(src, func(b signal.Block) error {
		if f.plot.wanted() {
			plot.AddBlock(b)
		}
		return analyser.Push(b, emit)
	})
	if err := cmp.Or(err, rows.flush()); err != nil {
		return err
	}
	if tallies[0].Frames == 0 {
		note(cmd, "the signal is shorter than one frame: shorten --window")
	}
	if f.plot.wanted() && len(info.Channels) > 1 {
		note(cmd, "the plot shows %s; choose another with --channels", printable(info.Channels[0].Name))
	}
	if err := f.output.printSummary(cmd, fbeoSummary(info, analyser.Threshold(), tallies)); err != nil {
		return err
	}
	return f.plot.write(plot.Figure(f.referenceFile == ""))
}

func fbeoSummary(info signal.Info, threshold float64, tallies []fbeo.Tally) any {
	type channel struct {
		Name      string `json:"name"`
		Frames    int    `json:"frames"`
		Accepted  int    `json:"accepted"`
		From      cell   `json:"reference_from_s"`
		To        cell   `json:"reference_to_s"`
		MeanJ     []cell `json:"mean_j"`
		MeanOrder cell   `json:"mean_order"`
	}
	channels := make([]channel, len(tallies))
	for c, t := range tallies {
		out := channel{Name: info.Channels[c].Name, Frames: t.Frames, Accepted: t.Accepted}
		for _, j := range t.MeanJ {
			out.MeanJ, out.MeanOrder = append(out.MeanJ, number(j, 6)), number(t.MeanOrder, 2)
		}
		if t.Reference != nil {
			out.From, out.To = number(t.Reference.From, 4), number(t.Reference.To, 4)
		}
		channels[c] = out
	}
	return struct {
		Threshold cell      `json:"threshold"`
		Channels  []channel `json:"channels"`
	}{number(threshold, 3), channels}
}
