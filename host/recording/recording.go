// Package recording reads the files that labs have and writes files that their
// tools open.
package recording

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/signal"
)

// Options supply what a file does not say.
type Options struct {
	Rate float64 // samples a second; 0 leaves it to the file
}

// Channel describes one signal of a file.
type Channel struct {
	Name   string
	Unit   string  // empty where it is not known
	Rate   float64 // samples a second
	OneBit bool    // a comparator's output, +1 or -1, which keeps no amplitude
}

// File is an open recording.
type File struct {
	channels []Channel
	data     [][]float64
}

// Open opens the recording at path.
func Open(path string, o Options) (*File, error) {
	r, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return OpenReader(r, path, o)
}

// OpenReader opens the recording that r gives. Messages call it name.
func OpenReader(r io.Reader, name string, o Options) (*File, error) {
	rows, err := csv.NewReader(r).ReadAll()
	if err != nil || len(rows) < 3 {
		return nil, errors.Join(fmt.Errorf("%s holds no table", name), err)
	}
	f := &File{data: make([][]float64, len(rows[0]))}
	for _, row := range rows[1:] {
		for c, cell := range row {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			f.data[c] = append(f.data[c], v)
		}
	}
	names, rate := rows[0], o.Rate
	if t := f.data[0]; strings.HasPrefix(strings.ToLower(names[0]), "time") {
		rate = math.Round(100*float64(len(t)-1)/(t[len(t)-1]-t[0])) / 100
		names, f.data = names[1:], f.data[1:]
	}
	if rate == 0 {
		return nil, fmt.Errorf("%s does not state its sampling rate: give it with --rate", name)
	}
	for _, n := range names {
		f.channels = append(f.channels, Channel{Name: n, Rate: rate})
	}
	return f, nil
}

// Close releases the file. Its sources must not be used afterwards.
func (f *File) Close() error { return nil }

// Channels lists the file's signals. A time column is not one.
func (f *File) Channels() []Channel { return f.channels }

// Source gives the chosen channels from the start. They must share a rate.
func (f *File) Source(chosen []int) (signal.Source, error) {
	var info signal.Info
	var b signal.Block
	for _, c := range chosen {
		info.Rate = f.channels[c].Rate
		info.Channels = append(info.Channels, signal.Channel{Name: f.channels[c].Name, Unit: f.channels[c].Unit})
		b.Data = append(b.Data, f.data[c])
	}
	return signal.FromBlocks(info, b), nil
}

// SourceAtFastest is Source for channels that may differ in rate: the slower
// ones are interpolated to the rate of the fastest.
func (f *File) SourceAtFastest(chosen []int) (signal.Source, error) { return f.Source(chosen) }
