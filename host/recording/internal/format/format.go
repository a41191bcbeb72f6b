// Package format is what the reader of one file format owes to package
// recording, and the limits that all readers share.
package format

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

// Limits on what a file may claim. Each lies well above real use.
const (
	MaxChannels = 4096
	MaxClocks   = 256     // different rates or time columns, each of which takes a pass
	MaxLine     = 1 << 20 // bytes in a line of text or a row of a sheet
	MinRate     = 1e-6
	MaxRate     = 1e8
	MaxSample   = 1 << 50 // the number of a sample, gaps included
	MaxEvents   = 1 << 17 // marked events of a binary format other than EDF
	MaxUnpacked = 8 << 30 // bytes that a compressed file unpacks to
)

// Options supply what a file does not say.
type Options struct {
	Rate     float64
	TimeUnit time.Duration
	Decimal  byte
	Encoding string
	Variable string
	Warnings *Warnings
}

// Channel describes one signal.
type Channel struct {
	Name, Unit string
	Rate       float64
	Clock      int           // channels with the same Clock are read together
	Delay      time.Duration // after the time of its samples that a multiplexed ADC took them
	Spacing    units.Length  // between neighbouring electrodes; 0 if the file does not state it
	Sensor     string        // the same for the channels of one adapter or sensor; may be empty
}

// Annotation is a marked event. Its times are in seconds from sample 0.
type Annotation struct {
	Onset, Duration float64
	Text            string
}

// Reader gives blocks in order, then io.EOF. Unlike those of a signal.Source,
// they hold NaN where one channel lacks a sample that another has.
type Reader func() (signal.Block, error)

// Recording is an opened file.
type Recording struct {
	Format   string
	Channels []Channel
	Start    time.Time // zero if not known
	// Read reads channels of one Clock from the start.
	Read func(chosen []int) Reader
	// Annotations is nil for a format that has none.
	Annotations func() ([]Annotation, error)
}

// Track is channels of one rate that a writer can read more than once.
type Track struct {
	signal.Info
	Read func() Reader
}

// BlockLength is the number of samples for a block of so many channels.
func BlockLength(channels int) int { return min(max(1<<15/max(channels, 1), 64), 4096) }

// Columns returns room for a block.
func Columns(channels, length int) [][]float64 {
	data := make([][]float64, channels)
	for c := range data {
		data[c] = make([]float64, length)
	}
	return data
}

// Finite reports whether v is a sample and not a missing one.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// CheckChannels refuses more channels than MaxChannels.
func CheckChannels(n int) error {
	if n > MaxChannels {
		return fmt.Errorf("it has %d channels, and the limit is %d: export fewer, or put each channel in a column if they are in rows", n, MaxChannels)
	}
	return nil
}

// CheckUnpacked refuses data that would unpack to more than MaxUnpacked, or to
// over 64 MiB and over 200 times its size. Signals pack by a factor of 2 to 30.
func CheckUnpacked(packed, unpacked uint64) error {
	if unpacked > MaxUnpacked || unpacked > 64<<20 && unpacked/200 > packed {
		return fmt.Errorf("its %d bytes would unpack to %d, and the limit is 8 GiB or 200 times the packed size: export it as EDF or CSV", packed, unpacked)
	}
	return nil
}

// Warnings passes on what the user should know about a file that can be read.
type Warnings struct {
	Tell func(string) // may be nil

	mu   sync.Mutex
	told []string
}

// Add gives a warning once, however many passes meet its cause.
func (w *Warnings) Add(format string, args ...any) {
	const most = 20
	line := fmt.Sprintf(format, args...)
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.told) < most && !slices.Contains(w.told, line) {
		if w.told = append(w.told, line); w.Tell != nil {
			w.Tell(line)
		}
	}
}

// Told returns a copy of the warnings so far.
func (w *Warnings) Told() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.told)
}
