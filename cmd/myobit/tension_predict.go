package main

import (
	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/tension"
)

type tensionPredict struct {
	tensionFlags
	model string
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
	t.out.add(cmd)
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
	if err := t.apply(cmd, &model.Preprocessing); err != nil {
		return err
	}
	if t.Tension.Model = model; cmd.Flags().Changed("baseline") {
		model.Calibration.Baseline = t.baseline
	}
	return t.analysisFlags.run(cmd, path, pipeline.Tension)
}
