package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/safefile"
)

// plotFlag is --plot, with the flag that lets it replace a file.
type plotFlag struct {
	path      string
	overwrite bool // also serves the command's other output files
}

// add adds --plot and --overwrite.
func (p *plotFlag) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.path, "plot", "", "draw the result in this `file` (.png or .svg)")
	addOverwrite(cmd, &p.overwrite)
}

func (p *plotFlag) wanted() bool { return p.path != "" }

// check refuses a plot that could not be written. Call it before the work.
func (p *plotFlag) check() error {
	if !p.wanted() {
		return nil
	}
	if _, err := chart.FormatOf(p.path); err != nil {
		return usagef("--plot: %w", err)
	}
	return safefile.Check(p.path, p.overwrite)
}

// write draws the figure, if one was asked for.
func (p *plotFlag) write(figure chart.Figure) error {
	if !p.wanted() {
		return nil
	}
	format, err := chart.FormatOf(p.path)
	if err != nil {
		return err
	}
	return safefile.Write(p.path, p.overwrite, func(w io.Writer) error { return figure.Write(w, format) })
}
