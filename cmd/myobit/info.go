package main

import (
	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/pipeline"
)

func init() { commands = append(commands, newInfo) }

func newInfo() *cobra.Command {
	f := analysisFlags{out: resultFlags{narrow: narrowInfo}}
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "List a recording's channels, and warn of clipping, flat channels, hum and gaps",
		Long: `List a recording's channels with their rates, units, lengths and ranges, and warn
of clipping, flat channels, hum and gaps.

FILE is delimited text, xlsx, EDF, BDF, WAV, a MAT-file, OTB+, C3D, XDF, Poly5,
.npy, .npz or a recording of 'stream --record'; - is standard input.`,
		Example: "  myobit info biceps.edf\n  myobit info matrix.mat --rate 2048Hz --summary",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0], pipeline.Survey) },
	}
	cmd.Flags().StringSliceVar(&f.Channels, "channels", nil, "`names`, or numbers from 1 (default: all)")
	f.file.add(cmd)
	f.out.outputFlags.add(cmd)
	return cmd
}

// narrowInfo gives each number in the eight characters of a table's column.
func narrowInfo(r field.Record) field.Record {
	brief := func(name string) field.Field {
		for digits := 7; ; digits-- {
			if f := field.Significant(name, r.Get(name).Float(), digits); len(f.String()) <= 8 || digits == 2 {
				return f
			}
		}
	}
	return field.Record{
		r.Get("number"), brief("rate_hz"), r.Get("samples"), field.Number("duration_s", r.Get("duration_s").Float(), 3),
		r.Get("unit"), brief("min"), brief("max"), r.Get("gaps"), r.Get("channel"),
	}
}
