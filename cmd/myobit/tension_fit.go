package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/tension"
)

type tensionFit struct {
	tensionFlags
	path    string
	fit     pipeline.Fit
	step    time.Duration
	statics plotFlag
}

func newTensionFit() *cobra.Command {
	t := tensionFit{fit: pipeline.Fit{Preprocessing: tension.DefaultPreprocessing(), Options: tension.Options{Method: tension.Refined}}}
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
	addChoice(cmd, &t.fit.Method, "method", "least squares on each trial, or the least free-running error", tension.Paper, tension.Refined)
	t.addFilters(cmd, pipeline.Tension.Filter)
	cmd.Flags().DurationVar(&t.step, "step", 20*time.Millisecond, "time over which the rectified EMG is averaged")
	t.out.add(cmd)
	cmd.Flags().StringVar(&t.statics.path, "static-plot", "", "draw the static curve in this `file` (.png or .svg)")
	return cmd
}

func (t *tensionFit) run(cmd *cobra.Command, paths []string) error {
	if t.fit.Step = t.step.Seconds(); cmd.Flags().Changed("baseline") {
		t.fit.Baseline = &t.baseline
	}
	if err := t.apply(cmd, &t.fit.Preprocessing); err != nil {
		return err
	}
	s, err := t.settings(cmd)
	if err = errors.Join(err, t.check(paths)); err != nil {
		return err
	}
	var trials []*pipeline.Source
	for _, path := range paths {
		src, err := t.open(cmd, path)
		if err != nil {
			return err
		}
		defer src.File.Close()
		trials = append(trials, src)
	}
	var forms []pipeline.Row
	results, err := pipeline.FitTension(cmd.Context(), trials, s, t.fit, func(r pipeline.Row) error { forms = append(forms, r); return nil })
	out := t.out.printer(cmd, results[0])
	if err != nil {
		out.tell(results)
		return err
	}
	model := results[0].Data.(*tension.Model)
	if err := model.Save(t.path, t.out.plot.overwrite); err != nil {
		return err
	}
	note(cmd, "wrote %s", t.path)
	for _, form := range forms {
		err = errors.Join(err, out.row(form))
	}
	return errors.Join(err, out.finish(results), t.statics.write(model.StaticFigure()))
}

// check refuses a call whose results could not be written, or would replace a trial.
func (t *tensionFit) check(paths []string) error {
	switch {
	case t.Tension.Force == "":
		return usagef("name the force channel, such as --force-channel 2; `myobit info FILE` lists the channels")
	case t.path == "" || t.path == "-":
		return usagef("name the file for the model, such as -o model.json")
	}
	taken := map[string]bool{}
	for _, path := range paths {
		taken[absolutePath(path)] = true
	}
	for _, path := range []string{t.path, t.out.plot.path, t.statics.path} {
		if path != "" && taken[absolutePath(path)] {
			return usagef("%s is named twice: give each output a name of its own", path)
		}
		taken[absolutePath(path)] = true
	}
	t.statics.overwrite = t.out.plot.overwrite
	for _, plot := range []plotFlag{t.out.plot, t.statics} {
		if err := plot.check(); err != nil {
			return err
		}
	}
	return safefile.Check(t.path, t.out.plot.overwrite)
}
