package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/virtual"
)

// pulseSeconds is the length of a biphasic pulse of Itakura et al.
const pulseSeconds = 0.7e-3

// virtualFlags are the flags of the commands that run a virtual board.
type virtualFlags struct {
	*designFlags
	engine virtual.Engine
	speed  float64
	pulses units.Frequency
	front  virtual.FrontEnd
}

func (v *virtualFlags) add(cmd *cobra.Command, defaults *designFlags) {
	v.designFlags, v.engine = defaults, virtual.Auto
	v.designFlags.add(cmd)
	flags := cmd.Flags()
	flags.Lookup("layout").DefValue = "chain, or pairs for two inputs"
	addChoice(cmd, &v.engine, "engine", "what simulates the board; auto is Verilator where it can be used", virtual.Auto, virtual.Model, virtual.Verilator, virtual.Icarus)
	flags.Float64Var(&v.speed, "speed", 1, "seconds of signal to play in a second; 0 is as many as possible")
	flags.Var(&v.pulses, "pulses", "raise the blanking input for 0.7ms at this rate, as a stimulator would")
	flags.Float64Var(&v.front.Comparator.Threshold, "threshold", 0, "the comparators' threshold, in the signal's unit")
	flags.Float64Var(&v.front.Comparator.Hysteresis, "hysteresis", 0, "the comparators' hysteresis, in the signal's unit")
	flags.Float64Var(&v.front.FullScale, "adc-scale", 0, "the `level` at which the ADC clips, in the signal's unit (default: just above the signal)")
}

// resolve returns the design, and completes the front end.
func (v *virtualFlags) resolve(cmd *cobra.Command) (*gen.Design, error) {
	if !(v.speed == 0 || v.speed >= 1e-3) {
		return nil, usagef("--speed must be 0, or 0.001 or more, not %g", v.speed)
	}
	if !cmd.Flags().Changed("layout") && v.config.Inputs > 2 {
		v.config.Layout = wire.Chain
	}
	if rate := float64(v.pulses); rate > 0 {
		v.front.Blank = func(t float64) bool { return math.Mod(t+0.5/rate, 1/rate) < pulseSeconds }
	}
	v.config.Blanking = v.config.Blanking || v.front.Blank != nil
	_, design, err := v.design(cmd)
	return design, err
}

// resolveEngine returns the engine to use, and says so if auto falls back.
func resolveEngine(cmd *cobra.Command, engine virtual.Engine) virtual.Engine {
	if why := engine.Fallback(); why != "" {
		note(cmd, "%s", why)
	}
	return engine.Resolve()
}

// start names the engine and starts it. The caller must close the board.
func (v *virtualFlags) start(cmd *cobra.Command, design *gen.Design) (*virtual.Board, error) {
	engine := resolveEngine(cmd, v.engine)
	note(cmd, "engine: %s%s", engine, map[virtual.Engine]string{
		virtual.Model:     " (the board in Go)",
		virtual.Verilator: " (the generated Verilog; a new design takes some seconds to compile)",
		virtual.Icarus:    " (the generated Verilog, far slower than real time)",
	}[engine])
	board, err := virtual.NewBoard(cmd.Context(), engine, design)
	if err != nil {
		return nil, err
	}
	board.Speed = v.speed
	return board, nil
}
