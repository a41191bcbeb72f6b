package main

import (
	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/velocity"
)

func init() { commands = append(commands, newCompare) }

func newCompare() *cobra.Command {
	var f analysisFlags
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
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.Comparison.Smoothing < 0 {
				return usagef("--smooth cannot be negative")
			}
			return f.run(cmd, args[0], pipeline.Comparison)
		},
	}
	f.addArray(cmd, velocity.Bits, velocity.Paper)
	f.addCorrelator(cmd)
	c, flags := &f.Comparison, cmd.Flags()
	addChoice(cmd, &c.Method, "reference-method", "the full-precision method (default ml)", velocity.ML, velocity.XCorr)
	flags.Var(&c.Rate, "reference-rate", "rate at which the reference correlates (default: the file's own)")
	flags.BoolVar(&c.WholeLags, "whole-lags", false, "stop the reference xcorr from looking between the lags")
	flags.DurationVar(&c.Smoothing, "smooth", velocity.Smoothing, "time over which both velocities are averaged; 0 for none")
	return cmd
}
