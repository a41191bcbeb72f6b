package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
)

func init() { commands = append(commands, newIZ) }

type izCommand struct {
	signal signalFlags
	output outputFlags
	plot   plotFlag
	method string
	bits   bool
	config innervation.PaperConfig
}

func newIZ() *cobra.Command {
	c := &izCommand{signal: signalFlags{dsp: dsp.Config{Band: emgBand}}, method: "window"}
	cmd := &cobra.Command{
		Use:   "iz FILE",
		Short: "Locate the innervation zone under an array",
		Long: `Locate the innervation zone under a row of electrodes, follow it over time, and
advise which channels to use for velocity. Positions count from the first
listed channel towards the last. Give --montage sd for monopolar electrodes.`,
		Example: "  myobit iz biceps.csv --montage sd --spacing 5mm --summary --plot zone.png",
		Args:    cobra.ExactArgs(1),
		RunE:    c.run,
	}
	c.signal.add(cmd)
	c.signal.addSpacing(cmd)
	c.output.add(cmd)
	c.plot.add(cmd)
	addChoice(cmd, &c.method, "method", "fit each window, or solve each instant as Kaneko, Kiryu and Saitoh do", "paper", "window")
	f := cmd.Flags()
	f.DurationVar(&c.config.Window, "window", innervation.DefaultWindow, "length of a window (paper: of the guard's)")
	f.DurationVar(&c.config.Hop, "hop", 0, "time between rows (default 100ms; paper: every sample)")
	f.BoolVar(&c.bits, "bits", false, "keep only the sign of each sample, as comparators would")
	f.DurationVar(&c.config.TimeConstant, "time-constant", innervation.DefaultTimeConstant, "paper: s, of the natural observation's filters")
	f.IntVar(&c.config.Stages, "stages", innervation.DefaultStages, "paper: M, the number of high-pass filters")
	f.Float64Var(&c.config.MeanVelocity, "mean-velocity", 0, "paper: centre of the velocity gate in `m/s` (default: follow the signal's)")
	f.Float64Var(&c.config.Tolerance, "tolerance", innervation.DefaultTolerance, "paper: half the width of the velocity gate in `m/s`")
	f.BoolVar(&c.config.Unguarded, "unguarded", false, "paper: accept on the published gates alone, which noise sometimes passes")
	return cmd
}

// check refuses flags that would be ignored, or taken for their defaults.
func (c *izCommand) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"time-constant", "stages", "mean-velocity", "tolerance", "unguarded"} {
		if given(name) && c.method != "paper" {
			return usagef("--%s belongs to --method paper", name)
		}
	}
	for _, name := range []string{"window", "hop", "time-constant", "stages", "mean-velocity", "tolerance"} {
		if value := cmd.Flag(name).Value.String(); given(name) && (value == "0" || value == "0s") {
			return usagef("--%s must be above 0", name)
		}
	}
	if c.bits && c.method == "paper" {
		return usagef("the paper's method needs amplitudes: use --bits with --method window")
	}
	if err := c.signal.requireSpacing(); err != nil {
		return err
	}
	return c.plot.check()
}

func (c *izCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.check(cmd); err != nil {
		return err
	}
	open := c.signal.open
	if c.method == "paper" || c.signal.dsp.Montage != dsp.None {
		open = c.signal.openAmplitudes
	}
	in, err := open(cmd, args[0])
	if err != nil {
		return err
	}
	defer in.Close()
	c.config.Rate, c.config.Channels = in.Info().Rate, len(in.Info().Channels)
	c.config.Spacing, c.config.Montage = c.signal.spacing, c.signal.dsp.Montage
	push, flush, err := c.estimator(in)
	if err != nil {
		return usageError{err}
	}

	var summary innervation.Summary
	plot := innervation.NewPlot(c.config.Config)
	rows := c.output.rows(cmd, "time_s", "position_mm", "position_se_mm", "velocity_m_s", "status")
	emit := func(e innervation.Estimate) error {
		summary.Add(e)
		if c.plot.wanted() {
			plot.Add(e)
		}
		if c.output.summary {
			return nil
		}
		return rows.write(number(e.Time, 5), number(e.Position.Millimetres(), 2), number(e.StdErr.Millimetres(), 3), number(e.Velocity, 2), text(e.Status))
	}
	err = signal.Each(in, func(b signal.Block) error {
		if c.plot.wanted() {
			plot.AddSamples(b)
		}
		return push(b, emit)
	})
	if err := errors.Join(err, flush(emit), rows.flush()); err != nil {
		return err
	}
	if err := c.conclude(cmd, in, summary.Zone()); err != nil {
		return err
	}
	return c.plot.write(plot.Figure())
}

type zoneSink = func(innervation.Estimate) error

func (c *izCommand) estimator(in *input) (push func(signal.Block, zoneSink) error, flush func(zoneSink) error, err error) {
	if c.method == "paper" {
		paper, err := innervation.NewPaper(c.config)
		return paper.Push, paper.Flush, err
	}
	tracker, err := innervation.New(c.config.Config)
	push = tracker.Push
	if c.bits || in.oneBit() {
		push = tracker.PushSigns
	}
	return push, func(zoneSink) error { return nil }, err
}

// conclude gives the verdict and the advice.
func (c *izCommand) conclude(cmd *cobra.Command, in *input, zone innervation.Zone) error {
	note(cmd, "%s", describeZone(zone))
	// Electrodes are best used as double differentials; failing that, as single ones.
	montages := []dsp.Montage{dsp.None}
	if c.config.Montage != dsp.None {
		montages = []dsp.Montage{dsp.DoubleDifferential, dsp.SingleDifferential}
	}
	var names []string
	var montage dsp.Montage
	var err error
	for _, m := range montages {
		var advised []int
		if advised, err = zone.Advise(len(in.chosen), c.config.Spacing, m); err == nil {
			names, montage = in.namesOf(advised), m
			note(cmd, "for velocity use --channels %s --montage %s", printable(strings.Join(names, ",")), m)
			break
		}
	}
	if errors.Is(err, innervation.ErrTooFewChannels) {
		note(cmd, "%v", err)
	}
	return c.output.printSummary(cmd, struct {
		Status   cell                       `json:"status"`
		Position cell                       `json:"position_mm"`
		Low      cell                       `json:"position_low_mm"`
		High     cell                       `json:"position_high_mm"`
		Velocity cell                       `json:"velocity_m_s"`
		Windows  int                        `json:"windows"`
		Accepted int                        `json:"accepted"`
		Reasons  map[innervation.Status]int `json:"reasons"`
		Channels []string                   `json:"advised_channels"`
		Montage  cell                       `json:"advised_montage"`
	}{
		text(zone.Status), number(zone.Position.Millimetres(), 2), number(zone.Low.Millimetres(), 2), number(zone.High.Millimetres(), 2),
		number(zone.Velocity, 2), zone.Estimates, zone.Accepted, zone.Reasons, names, text(montage),
	})
}
