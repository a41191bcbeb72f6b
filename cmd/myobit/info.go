package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/recording"
)

func init() { commands = append(commands, newInfo) }

func newInfo() *cobra.Command {
	var (
		input    fileFlags
		output   outputFlags
		channels []string
	)
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "List a recording's channels, and warn of clipping, flat channels, hum and gaps",
		Long: `List a recording's channels with their rates, units, lengths and ranges, and warn
of clipping, flat channels, hum and gaps.

FILE is delimited text, xlsx, EDF, BDF, WAV, MAT v5 or a recording of
'stream --record'; - is standard input.`,
		Example: "  myobit info biceps.edf\n  myobit info matrix.mat --rate 2048Hz --summary",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := input.open(cmd, args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			chosen, err := chooseOrAll(file, channels)
			if err != nil {
				return err
			}
			return printInfo(cmd, &output, file, chosen)
		},
	}
	cmd.Flags().StringSliceVar(&channels, "channels", nil, "`names`, or numbers from 1 (default: all)")
	input.add(cmd)
	output.add(cmd)
	return cmd
}

type infoSummary struct {
	Format      cell             `json:"format"`
	Duration    cell             `json:"duration_s"`
	Channels    []infoChannel    `json:"channels"`
	Annotations []infoAnnotation `json:"annotations"`
}

type infoChannel struct {
	Number   cell     `json:"number"`
	Name     cell     `json:"name"`
	Rate     cell     `json:"rate_hz"`
	Samples  cell     `json:"samples"`
	Duration cell     `json:"duration_s"`
	Unit     cell     `json:"unit"`
	Min      cell     `json:"min"`
	Max      cell     `json:"max"`
	Gaps     cell     `json:"gaps"`
	Warnings []string `json:"warnings"`
}

type infoAnnotation struct {
	Onset    cell `json:"onset_s"`
	Duration cell `json:"duration_s"`
	Text     cell `json:"text"`
}

func printInfo(cmd *cobra.Command, output *outputFlags, file *recording.File, chosen []int) error {
	summaries, err := file.Survey(cmd.Context(), chosen)
	if err != nil {
		return err
	}
	annotations, err := file.Annotations()
	if err != nil {
		return err
	}
	summary := infoSummary{Format: text(file.Format()), Annotations: []infoAnnotation{}}
	for _, a := range annotations {
		summary.Annotations = append(summary.Annotations, infoAnnotation{precise(a.Onset), precise(a.Duration), text(a.Text)})
	}
	// The name goes last in a table, since names can be of any length.
	rows := output.rows(cmd, "number", "rate_hz", "samples", "duration_s", "unit", "min", "max", "gaps", "name")
	duration := 0.0
	for i, s := range summaries {
		duration = max(duration, s.Duration)
		c := infoChannel{
			integer(chosen[i] + 1), text(s.Name), precise(s.Rate), integer(s.Samples), precise(s.Duration),
			text(s.Unit), precise(s.Min), precise(s.Max), integer(s.Gaps), []string{},
		}
		for _, fault := range infoFaults {
			if fault.size(s) > 0 {
				c.Warnings = append(c.Warnings, fault.name)
			}
		}
		summary.Channels = append(summary.Channels, c)
		if rows.format == "table" {
			c.Rate, c.Duration, c.Min, c.Max = formatted(s.Rate, 'g', 7), number(s.Duration, 3), brief(s.Min), brief(s.Max)
		}
		if err := rows.write(c.Number, c.Rate, c.Samples, c.Duration, c.Unit, c.Min, c.Max, c.Gaps, c.Name); err != nil {
			return err
		}
	}
	if err := rows.flush(); err != nil {
		return err
	}
	summary.Duration = precise(duration)
	note(cmd, "%s, %.6g s; channels: %d, annotations: %d", file.Format(), duration, len(file.Channels()), len(annotations))
	warnOfFaults(cmd, summaries)
	return output.printSummary(cmd, summary)
}

func precise(v float64) cell { return formatted(v, 'g', 12) }

// brief gives v in the eight characters of a table's column.
func brief(v float64) cell {
	for digits := 7; ; digits-- {
		if c := formatted(v, 'g', digits); len(c.plain) <= 8 || digits == 2 {
			return c
		}
	}
}

// humWorthTelling is the share of a channel's power from which hum is reported.
const humWorthTelling = 0.01

// infoFaults are what info warns of. A size above 0 means that a channel has it.
var infoFaults = []struct {
	name string
	size func(recording.Summary) float64
	tell func(worst recording.Summary, size float64) string
}{
	{
		"flat",
		func(s recording.Summary) float64 { return map[bool]float64{true: 1}[s.Flat() && !s.Marks] },
		func(recording.Summary, float64) string { return "flat, with one value throughout" },
	},
	{
		"clipping",
		func(s recording.Summary) float64 { return float64(s.Clipped) / float64(max(s.Samples, 1)) },
		func(_ recording.Summary, size float64) string {
			return fmt.Sprintf("clipping, in up to %.2g%% of the samples", 100*size)
		},
	},
	{
		"hum",
		func(s recording.Summary) float64 {
			return map[bool]float64{true: s.Hum}[s.Hum >= humWorthTelling && !s.Marks]
		},
		func(s recording.Summary, size float64) string {
			return fmt.Sprintf("%g Hz hum, with up to %.0f%% of the power", s.Mains, 100*size)
		},
	},
	{
		"gaps",
		func(s recording.Summary) float64 { return float64(s.Gaps) },
		func(s recording.Summary, _ float64) string {
			return fmt.Sprintf("gaps, up to %d in a channel, which no window will span", s.Gaps)
		},
	},
}

// warnOfFaults prints a line for each kind of fault, however many channels have it.
func warnOfFaults(cmd *cobra.Command, summaries []recording.Summary) {
	const listed = 12
	for _, fault := range infoFaults {
		var names []string
		worst := summaries[0]
		for _, s := range summaries {
			if fault.size(s) > 0 {
				names = append(names, strconv.Quote(s.Name))
			}
			if fault.size(s) > fault.size(worst) {
				worst = s
			}
		}
		if len(names) > listed {
			names = append(names[:listed], fmt.Sprintf("and %d more", len(names)-listed))
		}
		if len(names) > 0 {
			note(cmd, "warning: %s: %s", fault.tell(worst, fault.size(worst)), strings.Join(names, ", "))
		}
	}
}
