package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

func init() { sections["files"] = benchFiles }

// The short files last 30 s and have 8 channels.
const (
	fileSeconds  = 30
	fileChannels = 8
)

func benchFiles() ([]figure, error) {
	folder, err := os.MkdirTemp("", "myobit-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	path := func(ending string, scale int) string { return filepath.Join(folder, strconv.Itoa(scale)+ending) }
	for _, scale := range []int{1, 10} {
		err := errors.Join(
			writeLabTable(path(".csv", scale), scale*fileSeconds, 5),
			convertFile(path(".csv", scale), path(".edf", scale)),
			writeBoardRun(path(capture.Extension, scale), scale*fileSeconds))
		if err != nil {
			return nil, err
		}
	}
	if err := writeLabTable(path(".txt", 4), 4*fileSeconds, -1); err != nil {
		return nil, err
	}
	var figures []figure
	for _, table := range [][2]string{{"5 digits a value", path(".csv", 10)}, {"17 digits a value", path(".txt", 4)}} {
		f, err := csvSpeed("read CSV, "+table[0], table[1])
		if err != nil {
			return nil, err
		}
		figures = append(figures, f)
	}
	for _, format := range []struct{ name, ending string }{{"text", ".csv"}, {"EDF", ".edf"}, {"the board's recording", capture.Extension}} {
		both, err := readingFigures(format.name, func(scale int) string { return path(format.ending, scale) })
		if err != nil {
			return nil, err
		}
		figures = append(figures, both...)
	}
	return figures, nil
}

// readingFigures measures the time and memory of reading a file ten times as long.
func readingFigures(name string, path func(scale int) string) ([]figure, error) {
	growth, err := readingGrowth("read "+name+": time", func(scale int) error { return readRecording(path(scale)) })
	if err != nil {
		return nil, err
	}
	memory, err := readingMemory("read "+name+": memory", path(1), path(10))
	return []figure{growth, memory}, err
}

func csvSpeed(what, path string) (figure, error) {
	ours, err := fastest(5, func() error { return readRecording(path) })
	if err != nil {
		return figure{}, err
	}
	standard, err := fastest(5, func() error { return readWithStandardLibrary(path) })
	return speedup(what, ours, standard, "encoding/csv with strconv", 2), err
}

// readingGrowth compares one long read with ten short ones, so that the rest of
// the machine has as long to disturb either.
func readingGrowth(what string, read func(scale int) error) (figure, error) {
	short, err := fastest(5, func() (err error) {
		for range 10 {
			err = errors.Join(err, read(1))
		}
		return err
	})
	if err != nil {
		return figure{}, err
	}
	long, err := fastest(5, func() error { return read(10) })
	ratio := 10 * long.Seconds() / short.Seconds()
	measured := fmt.Sprintf("%.1f x at ten times the length (%.0f x real time)", ratio, 10*fileSeconds/long.Seconds())
	return figure{what, measured, "linear (13 x or less)", ratio <= 13}, err
}

// readingMemory compares the live heap of a long read with a short one's. It
// looks between blocks, once for each second of signal: a reader that ran on
// during the collection would have its garbage counted as live.
func readingMemory(what, shortPath, longPath string) (figure, error) {
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	var peaks [2]int64
	for i, path := range []string{shortPath, longPath} {
		runtime.GC() // pools empty over two collections
		before, due := live(), int64(0)
		err := withRecording(path, func(src signal.Source) error {
			return signal.Each(src, func(b signal.Block) error {
				if b.End() >= due {
					peaks[i], due = max(peaks[i], live()-before), b.End()+int64(src.Info().Rate)
				}
				return nil
			})
		})
		if err != nil {
			return figure{}, err
		}
	}
	measured := fmt.Sprintf("%d KiB at ten times the length, %d KiB at one", peaks[1]>>10, peaks[0]>>10)
	return figure{what, measured, "flat (within 1.5 x)", 2*peaks[1] <= 3*peaks[0]}, nil
}

// writeLabTable writes times to seven decimals and values to so many digits, or
// to all for -1.
func writeLabTable(path string, seconds, digits int) error {
	const rate = 2048
	random := rand.New(rand.NewPCG(1, 2))
	return safefile.Write(path, false, func(w io.Writer) error {
		line := []byte("time_s")
		for c := range fileChannels {
			line = fmt.Appendf(line, ",e%d", c+1)
		}
		for n := range seconds * rate {
			line = strconv.AppendFloat(append(line, '\n'), float64(n)/rate, 'f', 7, 64)
			for range fileChannels {
				line = strconv.AppendFloat(append(line, ','), 0.2*random.NormFloat64(), 'g', digits, 64)
			}
			if _, err := w.Write(line); err != nil {
				return err
			}
			line = line[:0]
		}
		return nil
	})
}

// withRecording calls f with the source of a file's usual channels.
func withRecording(path string, f func(signal.Source) error) error {
	file, err := recording.Open(path, recording.Options{})
	if err != nil {
		return err
	}
	defer file.Close()
	chosen, err := file.Choose()
	if err != nil {
		return err
	}
	src, err := file.Source(chosen)
	if err != nil {
		return err
	}
	return f(src)
}

func convertFile(from, to string) error {
	return withRecording(from, func(src signal.Source) error {
		return recording.Write(context.Background(), to, src, recording.WriteOptions{})
	})
}

// writeBoardRun records the bits of a board that samples at 10 kHz.
func writeBoardRun(path string, seconds int) error {
	id := wire.Identity{
		Version: wire.Version, Core: wire.Sliding, Rate: 10000, Window: 2000, MaxLag: 150,
		Inputs: fileChannels, Layout: wire.Pairs, CurveLags: 151, MinHops: [4]int{32, 32, 32, 32},
	}
	w, err := capture.Create(path, false, capture.Header{})
	if err != nil {
		return err
	}
	w.Input(host.Input{Kind: host.Received, Data: wire.Append(nil, id)})
	w.Input(host.Input{Kind: host.Sent, Data: wire.Request{Settings: wire.Settings{Tag: 1, Hop: 500, MaxLag: id.MaxLag, Bits: true}}.Bytes()})
	random := rand.New(rand.NewPCG(3, 4))
	for start := 0; start < seconds*id.Rate; start += wire.BlockSamples {
		block := wire.BitBlock{Tag: 1, Start: uint32(start), Inputs: id.Inputs}
		for i := range block.Samples {
			block.Samples[i] = random.Uint64N(1 << fileChannels)
		}
		w.Input(host.Input{Kind: host.Received, At: time.Duration(start) * time.Second / time.Duration(id.Rate), Data: wire.Append(nil, block)})
	}
	return w.Close()
}

func readRecording(path string) error {
	return withRecording(path, func(src signal.Source) error {
		samples := 0
		err := signal.Each(src, func(b signal.Block) error {
			samples += b.Len()
			return nil
		})
		if err == nil && float64(samples) < fileSeconds*src.Info().Rate {
			return fmt.Errorf("%s gave only %d samples", path, samples)
		}
		return err
	})
}

// readWithStandardLibrary is the baseline at its best: it reuses its record and
// keeps no value.
func readWithStandardLibrary(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	table := csv.NewReader(bufio.NewReaderSize(f, 1<<16))
	table.ReuseRecord = true
	_, err = table.Read()
	for err == nil {
		var row []string
		row, err = table.Read()
		for _, cell := range row {
			if _, err := strconv.ParseFloat(cell, 64); err != nil {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
