package main

import (
	"cmp"
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/virtual"
)

// velocityFile holds the flags of the commands that find velocity in a recording.
type velocityFile struct {
	signal   signalFlags
	velocity velocityFlags
	engine   virtual.Engine
	out      outputFlags
	plot     plotFlag
}

func (f *velocityFile) add(cmd *cobra.Command, methods ...velocity.Method) {
	f.signal.dsp.Band, f.engine = velocity.Band(), virtual.Model
	f.signal.add(cmd)
	cmd.Flags().Lookup("channels").Usage += "; auto picks those on one side of the innervation zone"
	f.signal.addSpacing(cmd)
	f.velocity.add(cmd, methods...)
	f.velocity.addWindow(cmd)
	c, flags := &f.velocity.config, cmd.Flags()
	flags.Var(&c.Rate, "sample-rate", "rate at which to correlate (default: 10kHz for one bit, the file's own for full precision)")
	flags.Float64Var(&c.Comparator.Threshold, "threshold", 0, "the comparators' threshold, in the file's unit")
	flags.Float64Var(&c.Comparator.Hysteresis, "hysteresis", 0, "the comparators' hysteresis, in the file's unit")
	flags.DurationVar(&c.Skew, "skew", 0, "how much later a multiplexed ADC sampled each channel than the one before, for full precision")
	addChoice(cmd, &f.engine, "engine", "what computes the one-bit methods", virtual.Auto, virtual.Model, virtual.Verilator, virtual.Icarus)
	f.out.add(cmd)
	f.plot.add(cmd)
}

// open returns the conditioned signal and the Config to analyse it with, its
// engine chosen and its direction found. The caller must close the input.
func (f *velocityFile) open(cmd *cobra.Command, path string) (*input, velocity.Config, error) {
	c, err := f.velocity.resolve(cmd, f.signal.spacing)
	if err = cmp.Or(f.signal.requireSpacing(), err); err != nil {
		return nil, c, err
	}
	first, err := f.signal.openAuto(cmd, path)
	if err != nil {
		return nil, c, err
	}
	in, err := f.prepare(cmd, first, &c)
	if err != nil {
		return nil, c, errors.Join(err, first.Close())
	}
	return in, c, nil
}

func (f *velocityFile) prepare(cmd *cobra.Command, in *input, c *velocity.Config) (_ *input, err error) {
	if in.oneBit() && !cmd.Flags().Changed("band") && !cmd.Flags().Changed("notch") {
		// These are a comparator's bits already.
		f.signal.dsp.Band, f.signal.dsp.Notch = dsp.Band{}, dsp.NotchOff
		if in, err = f.signal.read(cmd, in.file); err != nil {
			return nil, err
		}
	}
	if !cmd.Flags().Changed("skew") {
		if c.Skew = in.file.Skew(in.chosen); c.Skew != 0 && c.Method.OneBit() {
			note(cmd, "these ADC channels were sampled %v apart, which biases method %s: use --method ml, or the board's one-bit inputs", c.Skew.Abs(), c.Method)
		}
	}
	if err := checkVelocity(in, *c); err != nil {
		return nil, err
	}
	if c.Engine, err = f.chooseEngine(cmd, c.Method); err != nil {
		return nil, err
	}
	if f.signal.dsp.Montage == dsp.SingleDifferential {
		note(cmd, "single differentials keep signal that does not travel, and on real muscle can read far too high: prefer --montage dd")
	}
	if steps := c.Pair.B - c.Pair.A; f.signal.dsp.Montage != dsp.None && (steps == 1 || steps == -1 || len(in.Info().Channels) == 2) {
		note(cmd, "neighbouring differentials share electrodes, whose noise makes the velocity read low: prefer a wider pair, or more channels together")
	}
	if f.velocity.direction == "auto" {
		if c.Reverse, err = findDirection(cmd, in, *c); err != nil {
			return nil, err
		}
		if in, err = f.signal.read(cmd, in.file); err != nil {
			return nil, err
		}
	}
	// This is only a warning. An error of reading comes again in the analysis.
	if zone, _ := velocity.FindZone(in, *c); !math.IsNaN(zone) {
		note(cmd, "pair %v spans the innervation zone, near channel %.1f after the montage, so its velocities are too high: choose a pair on one side of it", c.Pair, zone)
	}
	return f.signal.read(cmd, in.file)
}

// checkVelocity refuses a Config that does not suit the input, before any work.
func checkVelocity(in *input, c velocity.Config) error {
	if !c.Method.OneBit() {
		if err := in.file.RequireAmplitude(in.chosen); err != nil {
			return err
		}
	}
	c.Engine = nil
	e, err := velocity.New(in.Info(), c)
	if err != nil {
		return usageError{err}
	}
	return e.Close()
}

func (f *velocityFile) chooseEngine(cmd *cobra.Command, method velocity.Method) (onebit.Engine, error) {
	if !method.OneBit() {
		for _, name := range []string{"threshold", "hysteresis"} {
			if cmd.Flags().Changed(name) {
				return nil, usagef("method %s uses no comparator: leave out --%s", method, name)
			}
		}
		if f.engine != virtual.Model && f.engine != virtual.Auto {
			return nil, usagef("method %s runs on the host: --engine %s computes only paper and bits", method, f.engine)
		}
		note(cmd, "engine: model (method %s runs on the host at full precision)", method)
		return nil, nil
	}
	if f.velocity.config.Skew != 0 {
		return nil, usagef("method %s cannot undo --skew, and would be wrong by it: use mfcv with --method ml or xcorr", method)
	}
	engine := f.engine.Resolve()
	note(cmd, "engine: %s", engine)
	if engine == virtual.Model {
		return onebit.Model, nil
	}
	return engine.Correlator(cmd.Context()), nil
}

// findDirection reads the start of src and says if the wave runs backwards. The
// paper's method is left to search the lags that the paper does.
func findDirection(cmd *cobra.Command, src signal.Source, c velocity.Config) (reverse bool, err error) {
	reverse, err = velocity.FindDirection(src, c)
	if c.Method == velocity.Paper {
		if reverse {
			note(cmd, "the wave runs from the last channel to the first, so the paper's method finds only false peaks: add --direction reverse")
		}
		// Any other error is of the search alone, or comes again when the file is analysed.
		return false, cmd.Context().Err()
	}
	if reverse {
		note(cmd, "the wave runs from the last channel to the first, and is measured that way; on a board, swap the inputs")
	}
	return reverse, cmp.Or(err, cmd.Context().Err())
}

// noteNotch says what hum was taken out.
func noteNotch(cmd *cobra.Command, in *input) {
	if mains := in.chain.Mains(); mains != 0 && !cmd.Flags().Changed("notch") {
		note(cmd, "removed mains hum at %g Hz and its harmonics", mains)
	}
}
