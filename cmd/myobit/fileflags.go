package main

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/units"
)

// fileFlags supply what a file does not say.
type fileFlags struct {
	rate                      units.Frequency
	timeUnit, decimal         string
	encoding, sheet, variable string
	warn                      func(string) // unless nil, is told the warnings too
}

func (f *fileFlags) add(cmd *cobra.Command) {
	cmd.Flags().Var(&f.rate, "rate", "sampling rate of a file that does not state it, such as 2048Hz")
	addChoice(cmd, &f.timeUnit, "time-unit", "unit of a time column that does not state it", "s", "ms", "us")
	addChoice(cmd, &f.decimal, "decimal", "decimal mark of a table where it is in doubt", "point", "comma")
	cmd.Flags().StringVar(&f.encoding, "encoding", "", "code page of a text file, such as windows-1250")
	cmd.Flags().StringVar(&f.sheet, "sheet", "", "sheet of a workbook that has several")
	cmd.Flags().StringVar(&f.variable, "variable", "", "array of a MAT-file that has several")
}

// open opens path, or standard input for "-". The file's warnings go to standard
// error as they arise.
func (f *fileFlags) open(cmd *cobra.Command, path string) (*recording.File, error) {
	options := recording.Options{
		Rate:     float64(f.rate),
		TimeUnit: map[string]time.Duration{"s": time.Second, "ms": time.Millisecond, "us": time.Microsecond}[f.timeUnit],
		Decimal:  map[string]byte{"point": '.', "comma": ','}[f.decimal],
		Encoding: f.encoding, Sheet: f.sheet, Variable: f.variable,
		Warn: func(line string) {
			if note(cmd, "%s", printable(line)); f.warn != nil {
				f.warn(line)
			}
		},
	}
	type opened struct {
		file *recording.File
		err  error
	}
	// Opening may wait on a pipe or unpack a workbook, and an interrupt must not.
	done := make(chan opened, 1)
	go func() {
		var o opened
		if path == "-" {
			o.file, o.err = recording.OpenReader(cmd.InOrStdin(), "standard input", options)
		} else {
			o.file, o.err = recording.Open(path, options)
		}
		done <- o
	}()
	select {
	case o := <-done:
		return o.file, o.err
	case <-cmd.Context().Done():
		return nil, cmd.Context().Err()
	}
}

// chooseOrAll is File.Choose for a command whose default is every channel.
func chooseOrAll(file *recording.File, names []string) ([]int, error) {
	if len(names) > 0 {
		chosen, err := file.Choose(names...)
		if err != nil {
			return nil, usagef("--channels: %w", err)
		}
		return chosen, nil
	}
	chosen := make([]int, len(file.Channels()))
	for c := range chosen {
		chosen[c] = c
	}
	return chosen, nil
}

// marksBeside returns the channel of the board's blanking input, if the file has
// one at the rate of the chosen channels and it is not among them.
func marksBeside(file *recording.File, chosen []int) (index int, found bool) {
	channels := file.Channels()
	index = slices.IndexFunc(channels, func(c recording.Channel) bool { return c.Marks })
	return index, index >= 0 && len(chosen) > 0 && !slices.Contains(chosen, index) && channels[index].Rate == channels[chosen[0]].Rate
}
