package main

import (
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/tension"
)

func init() { commands = append(commands, newTension) }

func newTension() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tension",
		Short: "Estimate a muscle's tension from its EMG",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return usagef("choose `tension fit` or `tension predict`") },
	}
	cmd.AddCommand(newTensionFit(), newTensionPredict())
	return cmd
}

// tensionFlags choose the channels and the blanking, for fit and for predict.
type tensionFlags struct {
	analysisFlags
	mode                tension.Mode
	period, first, wide time.Duration
	baseline            float64
}

// add adds the flags. The defaults differ between the commands, so each words its own.
func (t *tensionFlags) add(cmd *cobra.Command, forceUsage, modeDefault, widthDefault, baselineDefault string) {
	flags := cmd.Flags()
	flags.StringVar(&t.Tension.EMG, "emg", "", "the EMG `channel`: a name, or a number from 1")
	flags.StringVar(&t.Tension.Force, "force-channel", "", forceUsage)
	flags.StringVar(&t.Tension.Trigger, "trigger", "", "blank stimulus pulses by this `channel`")
	flags.DurationVar(&t.period, "period", 0, "blank stimulus pulses that come this far apart, such as 50ms")
	flags.DurationVar(&t.first, "first-pulse", 0, "with --period: the time of the first pulse (default: follow the artefacts)")
	addChoice(cmd, &t.mode, "blanking", "how stimulus pulses are found (default: by --trigger or --period, else "+modeDefault+")",
		tension.NoPulses, tension.Marked, tension.Periodic, tension.Detected)
	flags.DurationVar(&t.wide, "blank-time", 0, "time blanked from the start of a pulse (default "+widthDefault+")")
	flags.Float64Var(&t.baseline, "baseline", 0, "what the force channel reads at zero tension (default: "+baselineDefault+")")
	t.addFile(cmd)
}

// apply checks the flags and changes the blanking as they say.
func (t *tensionFlags) apply(cmd *cobra.Command, p *tension.Preprocessing) error {
	given, b := cmd.Flags().Changed, &p.Blanking
	implied := t.mode
	if t.Tension.Trigger != "" {
		implied = tension.Marked
	} else if given("period") {
		implied = tension.Periodic
	}
	switch {
	case t.Tension.EMG == "":
		return usagef("name the EMG channel, such as --emg 1; `myobit info FILE` lists the channels")
	case t.Tension.Trigger != "" && given("period"), t.mode != "" && t.mode != implied:
		return usagef("--trigger, --period and --blanking ask for different kinds of blanking: give one of them")
	case t.mode == tension.Marked && t.Tension.Trigger == "":
		return usagef("--blanking trigger needs the channel: add --trigger")
	case t.mode == tension.Periodic && !given("period") && b.Period == 0:
		return usagef("--blanking period needs the period, such as --period 50ms")
	case math.IsNaN(t.baseline) || math.IsInf(t.baseline, 0):
		return usagef("--baseline must be a finite number, not %g", t.baseline)
	}
	if implied != "" {
		b.Mode = implied
	}
	if given("period") {
		b.Period = t.period.Seconds()
	}
	if given("blank-time") {
		b.Width = t.wide.Seconds()
	}
	if given("first-pulse") {
		if b.Mode != tension.Periodic {
			return usagef("--first-pulse needs the period, such as --period 50ms")
		}
		b.First = new(t.first.Seconds())
	}
	if err := p.Validate(); err != nil {
		return usageError{err}
	}
	t.Stated.Blanking = implied != ""
	return nil
}
