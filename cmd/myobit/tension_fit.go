package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/tension"
)

type tensionFit struct {
	tensionFlags
	path          string
	method        tension.Method
	filters       signalFlags
	step          time.Duration
	output        outputFlags
	plot, statics plotFlag
}

func newTensionFit() *cobra.Command {
	t := tensionFit{method: tension.Refined, filters: signalFlags{dsp: dsp.Config{Band: emgBand}}}
	cmd := &cobra.Command{
		Use:   "fit FILE... --emg CHANNEL --force-channel CHANNEL -o MODEL",
		Short: "Fit a model to trials with both EMG and force",
		Example: `  myobit tension fit grip.csv --emg emg --force-channel force --to 20s -o grip.json
  myobit tension fit trial?.csv --emg emg --force-channel force --trigger trigger -o biceps.json`,
		Args: cobra.MinimumNArgs(1),
		RunE: t.run,
	}
	t.add(cmd, "the force `channel`", "detect if there are any", "3ms", "its value at rest")
	cmd.Flags().StringVarP(&t.path, "output", "o", "", "`file` for the model (JSON)")
	addChoice(cmd, &t.method, "method", "least squares on each trial, or the least free-running error", tension.Paper, tension.Refined)
	t.filters.addFilters(cmd)
	cmd.Flags().DurationVar(&t.step, "step", 20*time.Millisecond, "time over which the rectified EMG is averaged")
	t.output.add(cmd)
	t.plot.add(cmd)
	cmd.Flags().StringVar(&t.statics.path, "static-plot", "", "draw the static curve in this `file` (.png or .svg)")
	return cmd
}

func (t *tensionFit) run(cmd *cobra.Command, paths []string) error {
	p := tension.DefaultPreprocessing()
	p.Low, p.High, p.Step = t.filters.dsp.Band.Low, t.filters.dsp.Band.High, t.step.Seconds()
	modeChosen, err := t.apply(cmd, &p)
	if err != nil {
		return err
	}
	if err := t.check(paths); err != nil {
		return err
	}
	var files []*tensionFile
	for _, path := range paths {
		file, err := t.open(cmd, path)
		if err != nil {
			return err
		}
		defer file.Close()
		files = append(files, file)
	}
	if err := t.surveyAll(cmd, files, &p, modeChosen); err != nil {
		return err
	}
	var trials []*tension.Trial
	for i, file := range files {
		in, err := file.input(cmd)
		if err != nil {
			return err
		}
		trial, err := tension.ReadTrial(paths[i], in, p)
		if err != nil {
			return err
		}
		if trials = append(trials, trial); p.Blanking.Mode != tension.NoPulses {
			note(cmd, "%s: blanked %d pulses", paths[i], trial.Pulses())
		}
	}
	options := tension.Options{Method: t.method, Warn: func(s string) { note(cmd, "warning: %s", s) }}
	if cmd.Flags().Changed("baseline") {
		options.Baseline = &t.baseline
	}
	model, err := tension.Fit(cmd.Context(), trials, options)
	if err != nil {
		return fmt.Errorf("no model was saved: %w", err)
	}
	if err := model.Save(t.path, t.plot.overwrite); err != nil {
		return err
	}
	note(cmd, "wrote %s: order %d, exponent %.3g, error %.3g%% on the fitted trials", t.path, len(model.A), model.Exponent, model.Calibration.Error)
	if err := t.print(cmd, model); err != nil {
		return err
	}
	figure, err := model.FitFigure(trials)
	if err != nil {
		return err
	}
	if err := t.plot.write(figure); err != nil {
		return err
	}
	return t.statics.write(model.StaticFigure())
}

// check refuses a call whose results could not be written, or would replace a trial.
func (t *tensionFit) check(paths []string) error {
	switch {
	case t.force == "":
		return usagef("name the force channel, such as --force-channel 2; `myobit info FILE` lists the channels")
	case t.path == "" || t.path == "-":
		return usagef("name the file for the model, such as -o model.json")
	}
	taken := map[string]bool{}
	for _, path := range paths {
		taken[absolutePath(path)] = true
	}
	for _, path := range []string{t.path, t.plot.path, t.statics.path} {
		if path != "" && taken[absolutePath(path)] {
			return usagef("%s is named twice: give each output a name of its own", path)
		}
		taken[absolutePath(path)] = true
	}
	t.statics.overwrite = t.plot.overwrite
	for _, plot := range []plotFlag{t.plot, t.statics} {
		if err := plot.check(); err != nil {
			return err
		}
	}
	return safefile.Check(t.path, t.plot.overwrite)
}

// surveyAll settles what the flags left open: the blanking and the notch.
func (t *tensionFit) surveyAll(cmd *cobra.Command, files []*tensionFile, p *tension.Preprocessing, modeChosen bool) error {
	notch := dsp.NotchOff
	for _, file := range files {
		if p.Blanking.Mode != tension.NoPulses {
			break
		}
		found, err := file.survey(cmd)
		if err != nil {
			return err
		}
		if found.Stimulated && !modeChosen {
			p.Blanking.Mode = tension.Detected
			note(cmd, "found stimulus pulses, and will blank them by detection")
		} else if found.Notch != dsp.NotchOff {
			notch = found.Notch
		}
	}
	if t.filters.dsp.Notch != dsp.NotchAuto {
		p.Notch = t.filters.dsp.Notch
	} else if p.Blanking.Mode == tension.NoPulses && notch != dsp.NotchOff {
		p.Notch = notch
		note(cmd, "found hum, and will notch %s Hz", notch)
	}
	return nil
}

// print prints the forms that were tried, or the summary.
func (t *tensionFit) print(cmd *cobra.Command, m *tension.Model) error {
	c := m.Calibration
	heldOut := cell{}
	rows := t.output.rows(cmd, "order", "input", "held_out_percent", "status")
	if len(c.Candidates) == 0 {
		if err := rows.write(integer(len(m.A)), text("linear"), heldOut, text("chosen")); err != nil {
			return err
		}
	}
	for _, form := range c.Candidates {
		input, status := "linear", "tried"
		if form.PowerLaw {
			input = "power"
		}
		if form.Chosen {
			status, heldOut = "chosen", number(form.HeldOut, 3)
		}
		if err := rows.write(integer(form.Order), text(input), number(form.HeldOut, 3), text(status)); err != nil {
			return err
		}
	}
	if err := rows.flush(); err != nil {
		return err
	}
	return t.output.printSummary(cmd, struct {
		Method     tension.Method `json:"method"`
		Blanking   tension.Mode   `json:"blanking"`
		Trials     int            `json:"trials"`
		A          []float64      `json:"a"`
		B          []float64      `json:"b"`
		Exponent   cell           `json:"exponent"`
		Gain       cell           `json:"gain"`
		Offset     cell           `json:"offset"`
		LinearUpTo *float64       `json:"linear_up_to"`
		Baseline   cell           `json:"force_baseline"`
		Error      cell           `json:"power_error_percent"`
		HeldOut    cell           `json:"held_out_percent"`
	}{
		c.Method, m.Preprocessing.Blanking.Mode, c.Trials, m.A, m.B, measure(m.Exponent), measure(m.Gain()),
		measure(m.Offset), c.LinearUpTo, measure(c.Baseline), number(c.Error, 3), heldOut,
	})
}
