package main

import (
	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/pipeline"
)

func init() { commands = append(commands, newOnset) }

func newOnset() *cobra.Command {
	var f analysisFlags
	cmd := &cobra.Command{
		Use:   "onset FILE",
		Short: "Find when each muscle starts and stops, and its silent periods",
		Long: `Find when each muscle starts and stops, and its silent periods.

Each row is a burst. A silent period splits a contraction into two rows, and the
second gives its length. There is no threshold to set: each channel is compared
with its own quietest quarter of a second.`,
		Example: "  myobit onset grip.csv --channels emg --plot onsets.png",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0], pipeline.Onset) },
	}
	f.add(cmd, pipeline.Onset.Filter)
	f.Onset.Method = onset.Likelihood
	addChoice(cmd, &f.Onset.Method, "method", "a likelihood ratio against rest, or the FBEO paper's J(1)", onset.Likelihood, onset.Paper)
	f.addCausal(cmd, "use only what came before")
	f.out.add(cmd)
	return cmd
}
