package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

// emgBand holds a surface EMG and leaves out movement.
var emgBand = dsp.Band{Low: 20, High: 500}

// signalFlags are the flags of every command that reads a recording. What the
// fields hold when they are added is the command's default.
type signalFlags struct {
	channels []string
	spacing  units.Length
	file     fileFlags
	dsp      dsp.Config
}

// add adds all the flags but --spacing.
func (s *signalFlags) add(cmd *cobra.Command) {
	s.addChannels(cmd)
	s.addFilters(cmd)
	s.addFile(cmd)
}

// addChannels adds --channels and --montage.
func (s *signalFlags) addChannels(cmd *cobra.Command) {
	if s.dsp.Montage == "" {
		s.dsp.Montage = dsp.None
	}
	cmd.Flags().StringSliceVar(&s.channels, "channels", s.channels, "`names`, or numbers from 1, in order along the muscle (default: all)")
	addChoice(cmd, &s.dsp.Montage, "montage", "take the channels as they are, or form single or double differentials",
		dsp.None, dsp.SingleDifferential, dsp.DoubleDifferential)
}

// addFilters adds --band and --notch.
func (s *signalFlags) addFilters(cmd *cobra.Command) {
	if s.dsp.Notch == "" {
		s.dsp.Notch = dsp.NotchAuto
	}
	cmd.Flags().Var(&s.dsp.Band, "band", "edges of the band-pass filter in hertz")
	addChoice(cmd, &s.dsp.Notch, "notch", "mains frequency to remove, with its harmonics", dsp.NotchAuto, dsp.Notch50, dsp.Notch60, dsp.NotchOff)
}

// addFile adds --rate and its like, --from and --to.
func (s *signalFlags) addFile(cmd *cobra.Command) {
	s.file.add(cmd)
	cmd.Flags().DurationVar(&s.dsp.From, "from", 0, "start this far into the recording, such as 3s")
	cmd.Flags().DurationVar(&s.dsp.To, "to", 0, "stop this far into the recording (default: its end)")
}

// addSpacing adds --spacing. Commands that need it call requireSpacing.
func (s *signalFlags) addSpacing(cmd *cobra.Command) {
	cmd.Flags().Var(&s.spacing, "spacing", "distance between neighbouring channels, such as 5mm")
}

func (s *signalFlags) requireSpacing() error {
	if s.spacing <= 0 {
		return usagef("give the distance between neighbouring channels, above 0, such as --spacing 5mm: a guess would scale every result")
	}
	return nil
}

// input is an open recording. As a Source it gives the chosen channels,
// conditioned as the flags say, until the command is interrupted.
type input struct {
	signal.Source
	file   *recording.File
	chosen []int
	chain  *dsp.Chain
}

// Close releases the file.
func (in *input) Close() error { return in.file.Close() }

// open opens path, or standard input for "-". The caller must close the input.
func (s *signalFlags) open(cmd *cobra.Command, path string) (*input, error) {
	file, err := s.openFile(cmd, path)
	if err != nil {
		return nil, err
	}
	in, err := s.read(cmd, file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return in, nil
}

// openAmplitudes is open for an analysis that one-bit channels cannot feed.
func (s *signalFlags) openAmplitudes(cmd *cobra.Command, path string) (*input, error) {
	in, err := s.open(cmd, path)
	if err != nil {
		return nil, err
	}
	if err := in.file.RequireAmplitude(in.chosen); err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

// openFile is the first half of open, for a command that chooses its channels
// in its own way.
func (s *signalFlags) openFile(cmd *cobra.Command, path string) (*recording.File, error) {
	return s.file.open(cmd, path)
}

// read is the second half of open. Each call starts from the beginning.
func (s *signalFlags) read(cmd *cobra.Command, file *recording.File) (*input, error) {
	chosen, err := file.Choose(s.channels...)
	if err != nil {
		return nil, usagef("--channels: %w", err)
	}
	src, err := file.Source(chosen)
	if err != nil {
		return nil, err
	}
	src, chain, err := s.condition(cmd, src)
	return &input{Source: src, file: file, chosen: chosen, chain: chain}, err
}

// condition crops and filters src as the flags say.
func (s *signalFlags) condition(cmd *cobra.Command, src signal.Source) (signal.Source, *dsp.Chain, error) {
	chain, err := dsp.New(src.Info(), s.dsp)
	if err != nil {
		return nil, nil, usageError{err}
	}
	return dsp.Apply(&watched{Source: src, ctx: cmd.Context(), from: s.dsp.From.Seconds()}, chain), chain, nil
}

// watched ends a source on an interrupt, and refuses one that ends before --from.
type watched struct {
	signal.Source
	ctx  context.Context
	from float64
	end  int64
}

func (w *watched) Next() (signal.Block, error) {
	if err := w.ctx.Err(); err != nil {
		return signal.Block{}, err
	}
	b, err := w.Source.Next()
	if err == nil {
		w.end = b.End()
	}
	if length := float64(w.end) / w.Info().Rate; errors.Is(err, io.EOF) && w.from > 0 && length <= w.from {
		return b, usageError{fmt.Errorf("--from %gs lies beyond the recording, which lasts %gs", w.from, math.Round(length*1e3)/1e3)}
	}
	return b, err
}
