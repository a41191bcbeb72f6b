package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/virtual"
)

func init() { commands = append(commands, newDemo) }

func newDemo() *cobra.Command {
	var board virtualFlags
	var run liveFlags
	var seed uint64
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch a simulated biceps tire, through a virtual board",
		Long: `Play a simulated biceps through a virtual board and the real driver, and print
the measured velocity beside the true one. The muscle contracts and rests, and
its velocity falls by a quarter. It needs no hardware and no other tool.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return demo(cmd, &board, &run, seed) },
	}
	board.add(cmd, 7)
	run.add(cmd, 30*time.Second)
	cmd.Flags().Uint64Var(&seed, "seed", 1, "chooses the muscle, its discharges and the noise")
	return cmd
}

func demo(cmd *cobra.Command, v *virtualFlags, f *liveFlags, seed uint64) (err error) {
	if f.duration <= 0 {
		return usagef("--duration must be above 0, not %v", f.duration)
	}
	biceps, err := virtual.NewBiceps(v.config.Inputs, f.duration, seed)
	if err != nil {
		return usageError{err}
	}
	if given := cmd.Flags().Changed; given("web") && !given("adc") { // the page has panels for amplitudes
		v.config.ADCChannels = min(v.config.Inputs, 8)
	}
	config, err := f.config(cmd, biceps.Spacing)
	if err != nil {
		return err
	}
	design, err := v.resolve(cmd)
	if err != nil {
		return err
	}
	id := design.Identity()
	if f.channels == nil && config.Velocity.Pair == (wire.Pair{}) {
		config.Inputs = live.Inputs{First: biceps.Clear, Count: id.Inputs - biceps.Clear}
	}
	signal, err := biceps.Signal(v.front, id)
	if err != nil {
		return usageError{err}
	}
	board, err := v.start(cmd, design)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, board.Close()) }()
	conn, err := board.Connect(cmd.Context(), signal)
	if err != nil {
		return err
	}
	defer conn.Close()
	note(cmd, "a simulated biceps, %d double differentials %v apart, on a virtual board: %s", id.Inputs, biceps.Spacing, describeBoard(id))
	if config.Inputs.First > 0 {
		note(cmd, "the velocity comes from inputs %d to %d, which are clear of the innervation zone", config.Inputs.First+1, config.Inputs.First+config.Inputs.Count)
	}
	return f.run(cmd, conn, config, &liveRun{truth: func(seconds float64) float64 { return biceps.Truth(seconds).Velocity }})
}
