package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/sim/accuracy"
)

func init() { studies = append(studies, newStudyAccuracy) }

type accuracyCommand struct {
	config   accuracy.Config
	markdown bool
	out      outputFlags
	plot     plotFlag
}

func newStudyAccuracy() *cobra.Command {
	a := accuracyCommand{config: accuracy.Default()}
	cmd := &cobra.Command{
		Use:   "accuracy",
		Short: "Measure each velocity method's error against noise, spacing and hum",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return a.run(cmd) },
	}
	flags := cmd.Flags()
	flags.Uint64Var(&a.config.Seed, "seed", a.config.Seed, "seed of the first muscle")
	flags.IntVar(&a.config.Muscles, "muscles", a.config.Muscles, "number of muscles, from 3 to 5.5 m/s")
	flags.DurationVar(&a.config.Duration, "duration", a.config.Duration, "length of each muscle's signal, and of each contraction in the paper's protocol")
	flags.BoolVar(&a.markdown, "markdown", false, "print the tables of docs/reference/accuracy.md in place of the rows")
	a.out.add(cmd)
	a.plot.add(cmd)
	cmd.MarkFlagsMutuallyExclusive("markdown", "summary", "format")
	return cmd
}

func (a *accuracyCommand) run(cmd *cobra.Command) error {
	if err := a.config.Validate(); err != nil {
		return usageError{err}
	}
	if err := a.plot.check(); err != nil {
		return err
	}
	if isTerminal(cmd.ErrOrStderr()) {
		a.config.Progress = func(done, total int) { cmd.PrintErrf("step %d of %d\r", done+1, total) }
	}
	result, err := accuracy.Run(cmd.Context(), a.config)
	if err != nil {
		return err
	}
	if a.markdown {
		_, err = fmt.Fprint(cmd.OutOrStdout(), result.Markdown())
	} else {
		err = a.print(cmd, result)
	}
	if err != nil {
		return err
	}
	return a.plot.write(result.Figure())
}

func (a *accuracyCommand) print(cmd *cobra.Command, result *accuracy.Result) error {
	fields := []string{
		"experiment", "condition", "method", "rms_percent", "bias_percent", "accepted_percent", "coverage_percent", "reason",
		"r_squared", "decline_percent",
	}
	var all [][]cell
	for _, o := range result.Outcomes {
		all = append(all, []cell{
			text(o.Experiment), text(o.Condition), text(o.Method), number(o.RMS(), 3), number(o.Bias(), 3),
			number(o.Accepted(), 1), number(o.Coverage(), 1), text(o.Reason()), {}, {},
		})
	}
	for _, f := range result.Fatigue {
		all = append(all, []cell{text("protocol"), text("against " + f.Reference), text(f.Method), {}, {}, {}, {}, {}, number(f.RSquared, 4), number(f.Decline, 2)})
	}
	rows := a.out.rows(cmd, fields...)
	var outcomes []map[string]cell
	for _, cells := range all {
		if err := rows.Write(cells...); err != nil {
			return err
		}
		outcome := map[string]cell{}
		for i, field := range fields {
			outcome[field] = cells[i]
		}
		outcomes = append(outcomes, outcome)
	}
	if err := rows.Flush(); err != nil {
		return err
	}
	return a.out.printSummary(cmd, map[string][]map[string]cell{"outcomes": outcomes})
}
