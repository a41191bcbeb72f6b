package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/tension"
)

type tensionPredict struct {
	tensionFlags
	model  string
	output outputFlags
	plot   plotFlag
}

func newTensionPredict() *cobra.Command {
	var t tensionPredict
	cmd := &cobra.Command{
		Use:   "predict FILE --emg CHANNEL --model MODEL",
		Short: "Estimate tension from EMG alone, with a fitted model",
		Example: `  myobit tension predict grip.csv --emg emg --model grip.json
  myobit tension predict grip.csv --emg emg --model grip.json --from 20s --force-channel force --summary`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return t.run(cmd, args[0]) },
	}
	t.add(cmd, "a force `channel` to compare with; the estimate never reads it", "as the model says", "as the model says", "as in the fitted trials")
	cmd.Flags().StringVar(&t.model, "model", "", "the `file` that tension fit wrote")
	t.output.add(cmd)
	t.plot.add(cmd)
	return cmd
}

func (t *tensionPredict) run(cmd *cobra.Command, path string) error {
	if t.model == "" {
		return usagef("name the model, such as --model model.json; `myobit tension fit` makes one")
	}
	model, err := tension.Load(t.model)
	if err != nil {
		return err
	}
	modeChosen, err := t.apply(cmd, &model.Preprocessing)
	if err != nil {
		return err
	}
	if cmd.Flags().Changed("baseline") {
		model.Calibration.Baseline = t.baseline
	}
	if err := t.plot.check(); err != nil {
		return err
	}
	file, err := t.open(cmd, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if !modeChosen {
		if err := t.checkBlanking(cmd, file, &model.Preprocessing.Blanking); err != nil {
			return err
		}
	}
	in, err := file.input(cmd)
	if err != nil {
		return err
	}

	fields := []string{"time_s", "tension", "level", "status"}
	if in.HasForce {
		fields = append(fields, "measured")
	}
	rows, plot := t.output.rows(cmd, fields...), tension.NewPlot(model)
	tally := tension.NewTally(model, in.Source.Info())
	err = model.Replay(in, func(e tension.Estimate, measured float64) error {
		tally.Add(e, measured)
		if t.plot.wanted() {
			plot.Add(e, measured)
		}
		return rows.write([]cell{number(e.Time, 4), measure(e.Tension), measure(e.Level), text(e.Status), measure(measured)}[:len(fields)]...)
	})
	if err != nil && tally.Steps == 0 {
		return err
	}
	if err := errors.Join(err, rows.flush()); err != nil {
		return err
	}
	for _, warning := range tally.Warnings() {
		note(cmd, "warning: %s", warning)
	}
	err = t.output.printSummary(cmd, struct {
		Steps   int  `json:"steps"`
		Outside int  `json:"outside_range"`
		Peak    cell `json:"peak"`
		Unit    cell `json:"unit"`
		Error   cell `json:"power_error_percent"`
	}{tally.Steps, tally.Above + tally.Below, measure(tally.Peak), text(model.TensionUnit), number(tally.Error.Percent(), 3)})
	if err != nil {
		return err
	}
	return t.plot.write(plot.Figure())
}

// checkBlanking deals with a recording that the model's own blanking does not suit.
func (t *tensionPredict) checkBlanking(cmd *cobra.Command, file *tensionFile, b *tension.Blanking) error {
	switch b.Mode {
	case tension.Marked:
		b.Mode = tension.Detected
		note(cmd, "the model was fitted with a trigger; without --trigger, pulses are found by detection")
	case tension.NoPulses:
		found, err := file.survey(cmd)
		if found.Stimulated {
			note(cmd, "warning: this recording has stimulus pulses, and the model blanks none: fit one to stimulated trials")
		}
		return err
	}
	return nil
}
