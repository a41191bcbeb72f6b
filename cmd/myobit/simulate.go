package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

func init() { commands = append(commands, newSimulate) }

// simulation is a signal and the truth about it.
type simulation struct{ signal, truth signal.Source }

// simulateMode makes another kind of simulation from the muscle, array and
// noise that the flags describe. It returns nil unless its own flags ask for it.
type simulateMode func(emg.Config) (*simulation, error)

// simulateModes holds a function for each such kind, which adds its flags.
var simulateModes []func(*cobra.Command) simulateMode

type simulateCommand struct {
	path, truthPath string
	muscle          muscleFlags
	plot            plotFlag
	modes           []simulateMode
}

func newSimulate() *cobra.Command {
	var s simulateCommand
	cmd := &cobra.Command{
		Use:   "simulate -o FILE",
		Short: "Write a synthetic surface EMG, and the truth beside it",
		Example: `  myobit simulate -o tiring.csv --velocity 5:4 --snr 20 --snr-montage dd
  myobit simulate -o protocol.csv --protocol nagasawa --duration 30s --hum 50
  myobit simulate -o zone.csv --array across-zone --zone 20mm:40mm --duration 5.35s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd) },
	}
	cmd.Flags().StringVarP(&s.path, "output", "o", "", "`file` for the signal (.csv, .edf or .bdf), or - for CSV on standard output")
	cmd.Flags().StringVar(&s.truthPath, "truth", "", "`file` for the truth (default: NAME.truth.csv beside the signal's file)")
	s.muscle.add(cmd)
	s.plot.add(cmd)
	for _, add := range simulateModes {
		s.modes = append(s.modes, add(cmd))
	}
	return cmd
}

func (s *simulateCommand) run(cmd *cobra.Command) error {
	config, err := s.muscle.config(cmd)
	if err != nil {
		return usageError{err}
	}
	if err := s.checkFiles(); err != nil {
		return err
	}
	sim, err := s.start(config)
	if err != nil {
		return err
	}
	plot := emg.NewPlot(config, sim.signal.Info())
	if s.plot.wanted() {
		sim.signal = plottedSimulation{sim.signal, plot}
	}
	options := recording.WriteOptions{Overwrite: s.plot.overwrite}
	if s.path == "-" {
		err = recording.WriteCSV(cmd.Context(), cmd.OutOrStdout(), sim.signal)
	} else if err = recording.Write(cmd.Context(), s.path, sim.signal, options); err == nil {
		info := sim.signal.Info()
		note(cmd, "wrote %s: %v of %d channels at %g Hz", s.path, config.Duration, len(info.Channels), info.Rate)
	}
	if err != nil {
		return err
	}
	if s.truthPath != "" {
		if err := recording.Write(cmd.Context(), s.truthPath, sim.truth, options); err != nil {
			return err
		}
		note(cmd, "wrote the truth to %s", s.truthPath)
	}
	return s.plot.write(plot.Figure())
}

// checkFiles settles the truth's name, and refuses files that could not be written.
func (s *simulateCommand) checkFiles() error {
	if s.path != "-" && !slices.Contains([]string{".csv", ".edf", ".bdf"}, strings.ToLower(filepath.Ext(s.path))) {
		return usagef("name the file to write, ending in .csv, .edf or .bdf, such as -o emg.csv")
	}
	if s.truthPath == "" && s.path != "-" {
		s.truthPath = strings.TrimSuffix(s.path, filepath.Ext(s.path)) + ".truth.csv"
	}
	if s.truthPath != "" && !strings.EqualFold(filepath.Ext(s.truthPath), ".csv") {
		return usagef("--truth needs the name of a .csv file, not %q", s.truthPath)
	}
	if absolutePath(s.truthPath) == absolutePath(s.path) {
		return usagef("the signal and its truth cannot both go to %s: give --truth another name", s.path)
	}
	for _, path := range []string{s.path, s.truthPath} {
		if path == "" || path == "-" {
			continue
		}
		if err := safefile.Check(path, s.plot.overwrite); err != nil {
			return err
		}
	}
	return s.plot.check()
}

func absolutePath(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

func (s *simulateCommand) start(config emg.Config) (*simulation, error) {
	for _, mode := range s.modes {
		if sim, err := mode(config); sim != nil || err != nil {
			return sim, err
		}
	}
	src, err := emg.New(config)
	if err != nil {
		return nil, usageError{err}
	}
	return &simulation{src, config.TruthSource()}, nil
}

// plottedSimulation adds a source's blocks to a plot as they pass.
type plottedSimulation struct {
	signal.Source
	plot *emg.Plot
}

func (p plottedSimulation) Next() (signal.Block, error) {
	b, err := p.Source.Next()
	if err == nil {
		p.plot.Add(b)
	}
	return b, err
}
