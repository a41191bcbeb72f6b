package main

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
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
	signal              signalFlags // its filters stay off: blanking has to come first
	emg, force, trigger string
	mode                tension.Mode
	period, first, wide time.Duration
	baseline            float64
}

// add adds the flags. The defaults differ between the commands, so each words its own.
func (t *tensionFlags) add(cmd *cobra.Command, forceUsage, modeDefault, widthDefault, baselineDefault string) {
	flags := cmd.Flags()
	flags.StringVar(&t.emg, "emg", "", "the EMG `channel`: a name, or a number from 1")
	flags.StringVar(&t.force, "force-channel", "", forceUsage)
	flags.StringVar(&t.trigger, "trigger", "", "blank stimulus pulses by this `channel`")
	flags.DurationVar(&t.period, "period", 0, "blank stimulus pulses that come this far apart, such as 50ms")
	flags.DurationVar(&t.first, "first-pulse", 0, "with --period: the time of the first pulse (default: follow the artefacts)")
	addChoice(cmd, &t.mode, "blanking", "how stimulus pulses are found (default: by --trigger or --period, else "+modeDefault+")",
		tension.NoPulses, tension.Marked, tension.Periodic, tension.Detected)
	flags.DurationVar(&t.wide, "blank-time", 0, "time blanked from the start of a pulse (default "+widthDefault+")")
	flags.Float64Var(&t.baseline, "baseline", 0, "what the force channel reads at zero tension (default: "+baselineDefault+")")
	t.signal.addFile(cmd)
}

// apply checks the flags and changes the blanking as they say. It reports
// whether they chose the mode.
func (t *tensionFlags) apply(cmd *cobra.Command, p *tension.Preprocessing) (chosen bool, err error) {
	given, b := cmd.Flags().Changed, &p.Blanking
	implied := t.mode
	if t.trigger != "" {
		implied = tension.Marked
	} else if given("period") {
		implied = tension.Periodic
	}
	switch {
	case t.emg == "":
		return false, usagef("name the EMG channel, such as --emg 1; `myobit info FILE` lists the channels")
	case t.trigger != "" && given("period"), t.mode != "" && t.mode != implied:
		return false, usagef("--trigger, --period and --blanking ask for different kinds of blanking: give one of them")
	case t.mode == tension.Marked && t.trigger == "":
		return false, usagef("--blanking trigger needs the channel: add --trigger")
	case t.mode == tension.Periodic && !given("period") && b.Period == 0:
		return false, usagef("--blanking period needs the period, such as --period 50ms")
	case number(t.baseline, 0) == cell{}:
		return false, usagef("--baseline must be a finite number, not %g", t.baseline)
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
			return false, usagef("--first-pulse needs the period, such as --period 50ms")
		}
		b.First = new(t.first.Seconds())
	}
	if err := p.Validate(); err != nil {
		return false, usageError{err}
	}
	return implied != "", nil
}

// tensionFile is an open recording with the channels that the flags name.
type tensionFile struct {
	*recording.File
	flags  *tensionFlags
	chosen []int // the EMG, then the force and the trigger if they were named
}

// open opens path. The caller must close the file.
func (t *tensionFlags) open(cmd *cobra.Command, path string) (*tensionFile, error) {
	file, err := t.signal.openFile(cmd, path)
	if err != nil {
		return nil, err
	}
	f := &tensionFile{File: file, flags: t}
	if err := f.choose(); err != nil {
		_ = file.Close() // it was only read
		return nil, err
	}
	return f, nil
}

func (f *tensionFile) choose() error {
	for _, c := range [][2]string{{"emg", f.flags.emg}, {"force-channel", f.flags.force}, {"trigger", f.flags.trigger}} {
		if c[1] == "" {
			continue
		}
		one, err := f.Choose(c[1])
		if err != nil {
			return usagef("--%s: %w", c[0], err)
		}
		if slices.Contains(f.chosen, one[0]) {
			return usagef("--%s names a channel that is already in use: choose another", c[0])
		}
		if f.chosen = append(f.chosen, one[0]); c[0] != "trigger" {
			if err := f.RequireAmplitude(one); err != nil {
				return err
			}
		}
	}
	return nil
}

// source gives some channels between --from and --to.
func (f *tensionFile) source(cmd *cobra.Command, chosen []int) (signal.Source, error) {
	src, err := f.SourceAtFastest(chosen)
	if err != nil {
		return nil, err
	}
	src, _, err = f.flags.signal.condition(cmd, src)
	return src, err
}

// survey looks for pulses and hum in the EMG.
func (f *tensionFile) survey(cmd *cobra.Command) (tension.Findings, error) {
	src, err := f.source(cmd, f.chosen[:1])
	if err != nil {
		return tension.Findings{}, err
	}
	return tension.Survey(src)
}

func (f *tensionFile) input(cmd *cobra.Command) (in tension.Input, err error) {
	in.HasForce = f.flags.force != ""
	if f.flags.trigger != "" && f.Channels()[f.chosen[len(f.chosen)-1]].Marks {
		in.Trigger = &tension.Trigger{Level: 0.5, Held: true}
	} else if f.flags.trigger != "" {
		// The whole file sets the level, since the chosen stretch may hold no pulse.
		src, err := f.Source(f.chosen[len(f.chosen)-1:])
		if err != nil {
			return in, err
		}
		trigger, err := tension.FindTrigger(&watched{Source: src, ctx: cmd.Context()})
		if err != nil {
			return in, err
		}
		in.Trigger = &trigger
	}
	in.Source, err = f.source(cmd, f.chosen)
	return in, err
}
