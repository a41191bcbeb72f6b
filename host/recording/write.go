package recording

import (
	"context"
	"encoding/csv"
	"io"
	"strconv"

	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/signal"
)

// WriteOptions say how Write stores a signal.
type WriteOptions struct {
	Overwrite bool // replace a file that exists
}

// Write stores src at path, whole or not at all.
func Write(ctx context.Context, path string, src signal.Source, o WriteOptions) error {
	return safefile.Write(path, o.Overwrite, func(w io.Writer) error { return WriteCSV(ctx, w, src) })
}

// WriteCSV writes src as a table with a time column.
func WriteCSV(ctx context.Context, w io.Writer, src signal.Source) error {
	info := src.Info()
	table := csv.NewWriter(w)
	row := []string{"time_s"}
	for _, c := range info.Channels {
		row = append(row, c.Name)
	}
	if err := table.Write(row); err != nil {
		return err
	}
	err := signal.Each(src, func(b signal.Block) error {
		for i := range b.Len() {
			row[0] = strconv.FormatFloat(float64(b.Start+int64(i))/info.Rate, 'f', 9, 64)
			for c, x := range b.Data {
				row[c+1] = strconv.FormatFloat(x[i], 'g', -1, 64)
			}
			if err := table.Write(row); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	table.Flush()
	return table.Error()
}
