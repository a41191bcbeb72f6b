package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

// openAuto is open for a command that measures velocity. It also takes
// --channels auto, or auto followed by the array's channels: it then locates
// the innervation zone in a first pass, and opens the channels that are advised.
func (s *signalFlags) openAuto(cmd *cobra.Command, path string) (*input, error) {
	if len(s.channels) == 0 || s.channels[0] != "auto" {
		return s.open(cmd, path)
	}
	if err := s.requireSpacing(); err != nil {
		return nil, err
	}
	file, err := s.openFile(cmd, path)
	if err != nil {
		return nil, err
	}
	var in *input
	if s.channels, err = s.advisedChannels(cmd, file); err == nil {
		in, err = s.read(cmd, file)
	}
	if err != nil {
		_ = file.Close() // it was only read
		return nil, err
	}
	return in, nil
}

// advisedChannels returns what --channels auto stands for. Where there is no
// advice that is the whole array, and the command's own checks have the last word.
func (s *signalFlags) advisedChannels(cmd *cobra.Command, file *recording.File) ([]string, error) {
	survey := *s
	survey.channels = s.channels[1:]
	if survey.dsp.Montage == dsp.DoubleDifferential {
		survey.dsp.Montage = dsp.SingleDifferential // which show the zone best
	}
	in, err := survey.read(cmd, file)
	if err != nil {
		return nil, err
	}
	tracker, err := innervation.New(innervation.Config{
		Rate: in.Info().Rate, Channels: len(in.Info().Channels), Spacing: s.spacing, Montage: survey.dsp.Montage,
	})
	if err != nil {
		return nil, usagef("--channels auto: %w; name the channels yourself", err)
	}
	var summary innervation.Summary
	push := tracker.Push
	if in.oneBit() {
		push = tracker.PushSigns
	}
	if err := signal.Each(in, func(b signal.Block) error {
		return push(b, func(e innervation.Estimate) error { summary.Add(e); return nil })
	}); err != nil {
		return nil, err
	}
	zone := summary.Zone()
	note(cmd, "%s", describeZone(zone))
	if !zone.Directed() {
		note(cmd, "--channels auto: keeping all %d channels", len(in.chosen))
		return survey.channels, nil
	}
	advised, err := zone.Advise(len(in.chosen), s.spacing, s.dsp.Montage)
	if err != nil {
		return nil, fmt.Errorf("--channels auto: %w", err)
	}
	names := in.namesOf(advised)
	note(cmd, "--channels auto: using %s", printable(strings.Join(names, ",")))
	return names, nil
}

func (in *input) oneBit() bool { return in.file.RequireAmplitude(in.chosen) != nil }

// namesOf gives what to write in --channels for some of the chosen channels:
// the name, or the number where the name would not single it out.
func (in *input) namesOf(among []int) []string {
	names := make([]string, len(among))
	for n, listed := range among {
		index := in.chosen[listed]
		names[n] = in.file.Channels()[index].Name
		if found, _ := in.file.Choose(names[n]); !slices.Equal(found, []int{index}) || strings.ContainsAny(names[n], ` ,"'$;&|<>()*`+"`") {
			names[n] = strconv.Itoa(index + 1)
		}
	}
	return names
}

func describeZone(z innervation.Zone) string {
	if z.Status != innervation.OK {
		return fmt.Sprintf("no position for the innervation zone (%s): %s", z.Status, z.Status.Explain())
	}
	return fmt.Sprintf("innervation zone at %.1f mm (%.1f to %.1f mm), from %d of %d estimates",
		z.Position.Millimetres(), z.Low.Millimetres(), z.High.Millimetres(), z.Accepted, z.Estimates)
}
