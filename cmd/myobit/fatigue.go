package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/pipeline"
)

func init() { commands = append(commands, newFatigue) }

func newFatigue() *cobra.Command {
	var f analysisFlags
	cmd := &cobra.Command{
		Use:   "fatigue FILE",
		Short: "Follow mean and median frequency and amplitude, and their trends",
		Example: `  myobit fatigue hold.csv --plot fatigue.png
  myobit fatigue array.edf --channels e3,e4,e5 --montage sd --summary`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if below := f.Fatigue.RestBelow; !(below >= 0) || math.IsInf(below, 0) {
				return usagef("--rest-below must be an RMS of 0 or more, not %g", below)
			}
			return f.run(cmd, args[0], pipeline.Fatigue)
		},
	}
	f.add(cmd, pipeline.Fatigue.Filter)
	cmd.Flags().DurationVar(&f.Fatigue.Window, "window", fatigue.DefaultWindow, "length of a window")
	cmd.Flags().DurationVar(&f.Fatigue.Hop, "hop", 0, "time from one window to the next (default: half a window)")
	cmd.Flags().Float64Var(&f.Fatigue.RestBelow, "rest-below", 0, "the `RMS`, in the signal's unit, below which the muscle rests (default: a quarter of the working level)")
	f.out.add(cmd)
	return cmd
}
