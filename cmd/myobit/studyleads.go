package main

import (
	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/sim/leads"
)

func init() { studies = append(studies, newStudyLeads) }

type leadsCommand struct {
	config  leads.Config
	factors []string
	figure  string
	output  outputFlags
	plot    plotFlag
}

func newStudyLeads() *cobra.Command {
	l := leadsCommand{config: leads.Paper(), figure: "frequencies"}
	cmd := &cobra.Command{
		Use:   "leads",
		Short: "Compare monopolar and bipolar leads on a tiring muscle, with and without mains hum",
		Long: `Repeat the experiment of Hotta, Kourakata and Ito: the mean frequency of a
monopolar and a bipolar lead over 21 stages of fatigue, with a t-test at each.
The condition "clean" is theirs. The others add mains hum, a narrow notch at
each harmonic, or a stop band 6 Hz wide at the mains frequency.`,
		Example: `  myobit study leads --plot leads.png
  myobit study leads --factors velocity --summary`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return l.run(cmd) },
	}
	c, flags := &l.config, cmd.Flags()
	for _, f := range c.Factors {
		l.factors = append(l.factors, string(f))
	}
	flags.Uint64Var(&c.Seed, "seed", c.Seed, "chooses the muscle")
	flags.IntVar(&c.Runs, "runs", c.Runs, "number of runs through the stages")
	flags.DurationVar(&c.Duration, "duration", c.Duration, "length of one stage")
	flags.Var(&c.Spacing, "spacing", "distance between the bipolar lead's electrodes")
	flags.StringSliceVar(&l.factors, "factors", l.factors, "`names` of what changes with fatigue: interval, synchrony, velocity, and the action potential's length or amplitude")
	flags.DurationVar(&c.Jitter, "jitter", c.Jitter, "standard deviation of the times of synchronised discharges")
	flags.Float64Var(&c.Mains, "hum", c.Mains, "mains frequency in Hz, 50 or 60")
	flags.Float64Var(&c.HumLevel, "hum-level", c.HumLevel, "power of the hum over that of the fresh monopolar EMG, in dB (default 0)")
	addChoice(cmd, &l.figure, "figure", "what --plot draws", "frequencies", "spectra", "waveforms")
	l.output.add(cmd)
	l.plot.add(cmd)
	return cmd
}

func (l *leadsCommand) run(cmd *cobra.Command) error {
	l.config.Factors = nil
	for _, f := range l.factors {
		l.config.Factors = append(l.config.Factors, leads.Factor(f))
	}
	if err := l.config.Validate(); err != nil {
		return usageError{err}
	}
	if cmd.Flags().Changed("figure") && !l.plot.wanted() {
		return usagef("--figure needs a file to draw in: add --plot leads.png")
	}
	if err := l.plot.check(); err != nil {
		return err
	}
	note(cmd, "simulating %d runs of %d stages, %v each", l.config.Runs, leads.Stages, l.config.Duration)
	bar := progressbar.NewOptions(l.config.Runs*leads.Stages,
		progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetVisibility(isTerminal(cmd.ErrOrStderr())),
		progressbar.OptionShowCount(), progressbar.OptionClearOnFinish())
	// A bar that cannot be drawn is no reason to stop.
	result, err := leads.Run(cmd.Context(), l.config, func() { _ = bar.Add(1) })
	_ = bar.Clear()
	if err != nil {
		return err
	}
	if err := l.printRows(cmd, result); err != nil {
		return err
	}
	if err := l.printSummary(cmd, result); err != nil {
		return err
	}
	draw := map[string]func() chart.Figure{"frequencies": result.Frequencies, "spectra": result.Spectra, "waveforms": result.Waveforms}
	return l.plot.write(draw[l.figure]())
}

func (l *leadsCommand) printRows(cmd *cobra.Command, result *leads.Result) error {
	rows := l.output.rows(cmd, "condition", "stage", "mono_hz", "mono_percent", "mono_se", "mono_rms",
		"bi_hz", "bi_percent", "bi_se", "bi_rms", "t", "p", "lower")
	for _, table := range result.Tables {
		for stage, row := range table.Rows {
			cells := []cell{text(table.Condition), integer(stage)}
			for _, r := range []leads.Reading{row.Monopolar, row.Bipolar} {
				cells = append(cells, number(r.Hertz, 2), number(r.Percent, 2), number(r.Error, 2), number(r.RMS, 3))
			}
			if err := rows.Write(append(cells, number(row.T, 2), field.Significant("", row.P, 2), text(row.Lower()))...); err != nil {
				return err
			}
		}
	}
	return rows.Flush()
}

func (l *leadsCommand) printSummary(cmd *cobra.Command, result *leads.Result) error {
	type lead struct {
		Percent      cell  `json:"final_percent"`
		Error        cell  `json:"final_se"`
		RSquared     cell  `json:"r_squared"`
		DetectedFrom cell  `json:"detected_from_stage"`
		LowerAt      []int `json:"lower_at_stages"`
	}
	type condition struct {
		Condition leads.Condition `json:"condition"`
		Monopolar lead            `json:"monopolar"`
		Bipolar   lead            `json:"bipolar"`
	}
	describe := func(v leads.Verdict) lead {
		d := lead{Percent: number(v.Final.Percent, 2), Error: number(v.Final.Error, 2), RSquared: number(v.RSquared, 3), LowerAt: v.LowerAt}
		if v.DetectedFrom > 0 {
			d.DetectedFrom = integer(v.DetectedFrom)
		}
		return d
	}
	summary := struct {
		Runs       int         `json:"runs"`
		Stages     int         `json:"stages"`
		Conditions []condition `json:"conditions"`
	}{Runs: l.config.Runs, Stages: leads.Stages}
	for _, t := range result.Tables {
		summary.Conditions = append(summary.Conditions, condition{t.Condition, describe(t.Verdict(leads.Monopolar)), describe(t.Verdict(leads.Bipolar))})
	}
	return l.output.printSummary(cmd, summary)
}
