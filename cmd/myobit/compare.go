package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
)

func init() { commands = append(commands, newCompare) }

type compareFlags struct {
	velocityFile
	reference     velocity.Method
	referenceRate units.Frequency
	wholeLags     bool
	smoothing     time.Duration
}

func newCompare() *cobra.Command {
	f := compareFlags{reference: velocity.ML}
	cmd := &cobra.Command{
		Use:   "compare FILE",
		Short: "Set the one-bit velocity beside the full-precision one",
		Long: `Estimate velocity from one-bit signals and at full precision in the same windows,
smooth both, and give their R², bias and limits of agreement.

R² is the share of the reference's changes that the one-bit result follows, so it
is low wherever the velocity hardly changes. There, read the limits of agreement.`,
		Example: `  myobit compare biceps.csv --channels e3,e4,e5,e6,e7,e8 --montage dd --spacing 5mm --plot compare.png
  myobit compare pair.csv --spacing 25mm --method paper --reference-method xcorr --whole-lags --reference-rate 2kHz`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.compare(cmd, args[0]) },
	}
	f.add(cmd, velocity.Bits, velocity.Paper)
	addChoice(cmd, &f.reference, "reference-method", "the full-precision method", velocity.ML, velocity.XCorr)
	cmd.Flags().Var(&f.referenceRate, "reference-rate", "rate at which the reference correlates (default: the file's own)")
	cmd.Flags().BoolVar(&f.wholeLags, "whole-lags", false, "stop the reference xcorr from looking between the lags")
	cmd.Flags().DurationVar(&f.smoothing, "smooth", velocity.Smoothing, "time over which both velocities are averaged; 0 for none")
	return cmd
}

func (f *compareFlags) compare(cmd *cobra.Command, path string) (err error) {
	if f.smoothing < 0 {
		return usagef("--smooth cannot be negative")
	}
	if err := f.plot.check(); err != nil {
		return err
	}
	in, oneBit, err := f.open(cmd, path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	reference := oneBit
	reference.Method, reference.Rate, reference.WholeLags = f.reference, f.referenceRate, f.wholeLags
	if err := checkVelocity(in, reference); err != nil {
		return err
	}
	if oneBit.Method == velocity.Paper && len(in.Info().Channels) > 2 && pairFlag(oneBit.Pair) == (pairFlag{}) {
		return usagef("method paper has no joint estimate: choose two channels, such as --pair 1:%d", len(in.Info().Channels))
	}
	rows := f.out.rows(cmd, "time_s", "pair", "velocity_m_s", "reference_m_s", "smooth_m_s", "smooth_reference_m_s", "status", "reference_status")
	comparison, err := velocity.Compare(in, oneBit, reference, f.smoothing, func(p velocity.Paired) error {
		return rows.write(number(p.OneBit.Time, 4), text(p.OneBit.Pair), number(p.OneBit.Velocity, 4), number(p.Reference.Velocity, 4),
			number(p.SmoothOneBit, 4), number(p.SmoothReference, 4), text(p.OneBit.Status), text(p.Reference.Status))
	})
	if err = errors.Join(err, rows.flush()); err != nil {
		return err
	}
	noteNotch(cmd, in)
	if err := f.conclude(cmd, comparison); err != nil {
		return err
	}
	return f.plot.write(comparison.Figure(string(oneBit.Method), string(reference.Method)))
}

func (f *compareFlags) conclude(cmd *cobra.Command, c *velocity.Comparison) error {
	a := c.Agreement()
	switch rSquared := number(a.RSquared, 3); {
	case rSquared == cell{}:
		note(cmd, "both methods accepted %d of %d windows: too few, or too alike, for R²", a.Accepted, a.Windows)
	case !f.out.summary:
		note(cmd, "both methods accepted %d of %d windows: R² %s, bias %+.3f m/s, limits of agreement %+.3f to %+.3f m/s, mean error %.2f%%",
			a.Accepted, a.Windows, rSquared.plain, a.Bias, a.Low, a.High, a.MeanError)
	}
	for _, line := range c.OneBit.Advice() {
		note(cmd, "%s: %s", f.velocity.config.Method, line)
	}
	for _, line := range c.Reference.Advice() {
		note(cmd, "%s: %s", f.reference, line)
	}
	return f.out.printSummary(cmd, struct {
		Windows   int         `json:"windows"`
		Accepted  int         `json:"accepted"`
		RSquared  cell        `json:"r_squared"`
		Bias      cell        `json:"bias_m_s"`
		Low       cell        `json:"limit_low_m_s"`
		High      cell        `json:"limit_high_m_s"`
		MeanError cell        `json:"mean_error_percent"`
		OneBit    pairSummary `json:"one_bit"`
		Reference pairSummary `json:"reference"`
	}{
		a.Windows, a.Accepted, number(a.RSquared, 4), number(a.Bias, 4), number(a.Low, 4), number(a.High, 4), number(a.MeanError, 3),
		summarisePair(c.OneBit.Summary()), summarisePair(c.Reference.Summary()),
	})
}
