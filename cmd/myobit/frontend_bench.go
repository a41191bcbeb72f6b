package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/sim/skin"
	"github.com/myobit/myobit/sim/virtual"
)

func newFrontendMeasure() *cobra.Command {
	var flags circuitFlags
	var out outputFlags
	cmd := &cobra.Command{
		Use:   "measure",
		Short: "Simulate the circuit's gain, band, noise, rejection and fault currents",
		Long: `Simulate the front end in ngspice, with typical parts on unequal electrodes, and print
its figures. docs/reference/frontend.md defines each.`,
		Example: "  myobit frontend measure --electrodes 8 --tap",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			design, err := flags.design(cmd, flags.Electrodes)
			if err != nil {
				return err
			}
			figures, err := skin.Measure(cmd.Context(), design)
			if err != nil {
				return err
			}
			rows := out.rows(cmd, "figure", "simulated")
			for _, f := range figures {
				if f.Known() {
					err = errors.Join(err, rows.Write(text(f.Name), f))
				}
			}
			return errors.Join(err, rows.Flush(), out.printSummary(cmd, figures))
		},
	}
	flags.addElectrodes(cmd)
	flags.add(cmd)
	out.add(cmd)
	return cmd
}

func newFrontendTry() *cobra.Command {
	var circuit circuitFlags
	var in signalFlags
	var out outputFlags
	trial, engine := skin.Trial{Mains: 50}, virtual.Auto
	cmd := &cobra.Command{
		Use:   "try FILE",
		Short: "Take a recording through the simulated skin, circuit and gateware",
		Long: `Play a recording's monopolar channels through unequal electrodes and the front end in
ngspice, with offsets, mains current and noise. The comparators' bits go through the
gateware and the driver. Print the median velocity beside that of ideal comparators.

A second of signal takes ngspice a few seconds. --builds is quicker: it draws each
build's parts from their tolerances, and uses its frequency response.`,
		Example: `  myobit frontend try biceps.otb+ --channels 15,16,9,10,11,12 --spacing 5mm
  myobit frontend try muscle.csv --spacing 5mm --level 30uV --builds 100`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if trial.Settings, err = in.settings(cmd); err != nil {
				return err
			}
			if err := trial.Validate(); err != nil {
				return usageError{err}
			}
			src, err := in.open(cmd, args[0])
			if err != nil {
				return err
			}
			defer src.File.Close()
			if trial.Builds > 0 && !cmd.Flags().Changed("engine") {
				engine = virtual.Model
			}
			if engine = engine.Resolve(); engine != virtual.Model {
				trial.Velocity.Engine = engine.Correlator(cmd.Context())
			}
			note(cmd, "engine: %s", engine)
			trial.Signal.Band = circuit.Band
			trial.Circuit = func(electrodes int) (skin.Circuit, error) { return circuit.design(cmd, electrodes) }
			rows := out.writer(cmd, skin.Run{}.Fields())
			outcome, err := skin.Try(cmd.Context(), src, trial, func(r skin.Run) error { return errors.Join(rows.Write(r.Fields()...), rows.Flush()) })
			if err != nil {
				return err
			}
			for i, line := range outcome.Advice {
				outcome.Advice[i] = asFlags(line)
				note(cmd, "warning: %s", field.Printable(line))
			}
			summary := outcome.Fields()
			note(cmd, "simulated at %v uV RMS: %v of %d within 2%% of the ideal velocity", summary.Get("level_uv"), summary.Get("within_2_percent"), len(outcome.Runs))
			return out.printSummary(cmd, summary)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&in.Channels, "channels", nil, "`names`, or numbers from 1, of 4 to 16 electrodes in order along the muscle (default: all that can be EMG)")
	in.addSpacing(cmd)
	in.addFile(cmd)
	circuit.add(cmd)
	addChoice(cmd, &in.Signal.Notch, "notch", "mains frequency to remove before the ideal comparators; the circuit has no notch (default auto)",
		dsp.NotchAuto, dsp.Notch50, dsp.Notch60, dsp.NotchOff)
	flags.Var(&trial.Level, "level", "scale the recording until its double differentials have this RMS, such as 30uV (default: as its unit says)")
	flags.Var(&trial.Mains, "mains", "frequency of the 50 nA that the mains drive into the body")
	flags.IntVar(&trial.Builds, "builds", 0, "try so many builds within the parts' tolerances, in place of one transient run")
	flags.Uint64Var(&trial.Seed, "seed", 1, "seed of the noise and the builds")
	addChoice(cmd, &engine, "engine", "what correlates the bits; with --builds, model unless given", virtual.Auto, virtual.Model, virtual.Verilator, virtual.Icarus)
	out.add(cmd)
	return cmd
}
