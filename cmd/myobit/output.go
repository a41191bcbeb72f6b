package main

import (
	"encoding/json"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/myobit/myobit/host/field"
)

// cell is a value without a name, for the commands that print no analysis.
type cell = field.Field

func number(v float64, decimals int) cell { return field.Number("", v, decimals) }
func integer[T ~int | ~int64](v T) cell   { return field.Int("", v) }
func text[T ~string](s T) cell            { return field.Text("", s) }

// outputFlags are --format and --summary.
type outputFlags struct {
	format  field.Format
	summary bool
}

func (o *outputFlags) add(cmd *cobra.Command) {
	addChoice(cmd, &o.format, "format", "form of the rows (default: a table on a terminal, else csv)", field.Table, field.CSV, field.JSONLines)
	cmd.Flags().BoolVar(&o.summary, "summary", false, "print one JSON object in place of the rows")
}

// printSummary prints v as JSON, if --summary was given.
func (o *outputFlags) printSummary(cmd *cobra.Command, v any) error {
	if !o.summary {
		return nil
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

// chosen returns the form of the rows.
func (o *outputFlags) chosen(cmd *cobra.Command) field.Format {
	switch {
	case o.format != "":
		return o.format
	case isTerminal(cmd.OutOrStdout()):
		return field.Table
	}
	return field.CSV
}

// writer returns one for rows with these columns. Under --summary it prints
// nothing. The caller must flush it.
func (o *outputFlags) writer(cmd *cobra.Command, columns field.Record) *field.Writer {
	if o.summary {
		return field.NewWriter(io.Discard, field.CSV, columns)
	}
	return field.NewWriter(cmd.OutOrStdout(), o.chosen(cmd), columns)
}

// rows is writer for columns by their names.
func (o *outputFlags) rows(cmd *cobra.Command, names ...string) *field.Writer {
	columns := make(field.Record, len(names))
	for i, name := range names {
		columns[i].Name = name
	}
	return o.writer(cmd, columns)
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
