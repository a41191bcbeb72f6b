package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/boards"
)

func init() { commands = append(commands, newBuild) }

// buildFolder is where build writes and flash looks, unless told otherwise.
const buildFolder = "build"

func newBuild() *cobra.Command {
	flags := newDesignFlags()
	flags.board = ""
	var dir string
	var options boards.BuildOptions
	var out outputFlags
	cmd := &cobra.Command{
		Use:     "build --board BOARD [-o DIR]",
		Short:   "Build a bitstream with yosys and nextpnr",
		Long:    "Build myobit.bin and report.json with yosys and nextpnr, and print the design's size, timing and pins.",
		Example: "  myobit build --board icebreaker --inputs 17 --layout chain\n  myobit build --board hx8k --core paper -o paper",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case flags.board == "" || flags.board == boards.Generic:
				return usagef("--board must name a board with an FPGA: 'myobit boards' lists them, and 'myobit gen' writes Verilog for any other")
			case dir == "":
				return usagef("-o must name a folder")
			}
			board, design, err := flags.design(cmd)
			if err != nil {
				return err
			}
			noteDesign(cmd, board, design)
			start := time.Now()
			options.Progress = func(stage string) { note(cmd, "%3.0f s  %s", time.Since(start).Seconds(), stage) }
			report, err := board.Build(cmd.Context(), design, dir, options)
			if report == nil {
				return err
			}
			if report.Untested {
				note(cmd, "the ECP5 flow is untested beyond synthesis")
			}
			if err == nil && report.Bitstream != nil {
				options.Progress("wrote " + filepath.Join(dir, boards.BitstreamFile) + "; 'myobit flash' loads it")
			} else {
				note(cmd, "the report and the tools' logs are in %s", dir)
			}
			if out.summary {
				return errors.Join(err, out.printSummary(cmd, report))
			}
			if err = errors.Join(err, printUtilisation(cmd.OutOrStdout(), report)); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout())
			return printPins(cmd, board, report.Pins)
		},
	}
	cmd.Flags().StringVarP(&dir, "output", "o", buildFolder, "the `folder` to write to")
	flags.add(cmd)
	cmd.Flags().BoolVar(&options.SynthesisOnly, "synth-only", false, "stop after yosys: cell counts, but no timing and no bitstream")
	cmd.Flags().IntVar(&options.Seed, "seed", 0, "the placer's seed; another gives slightly different timing")
	cmd.Flags().BoolVar(&out.summary, "summary", false, "print report.json in place of the tables")
	addOverwrite(cmd, &options.Overwrite)
	return cmd
}

func printUtilisation(w io.Writer, report *boards.Report) error {
	if len(report.Resources) == 0 {
		return nil
	}
	table := newTable(w)
	heading := report.Part
	if !report.Placed {
		heading += ", after synthesis"
	}
	fmt.Fprintf(table, "%s\tused\tavailable\tshare\n", heading)
	for _, r := range report.Resources {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d%%\n", r.Name, r.Used, r.Available, 100*r.Used/max(r.Available, 1))
	}
	if t := report.Timing; t != nil {
		verdict := map[bool]string{true: "met", false: "FAILED"}[t.Met]
		fmt.Fprintf(table, "clock\t%g MHz\t%g MHz\t%.0f%%, timing %s\n", t.ClockMHz, t.MaxMHz, 100*t.ClockMHz/t.MaxMHz, verdict)
	}
	return table.Flush()
}
