// Package fatigue follows the spectral signs of muscle fatigue: the mean and
// median frequency of the EMG fall, and its amplitude often rises.
//
// A Meter measures one window, an Analyser measures every window of a signal,
// and a Trend fits lines through the windows in which the muscle was active.
package fatigue

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/signal"
)

// DefaultWindow is the length of a window where Config gives none.
const DefaultWindow = time.Second

const (
	// mostMarked is the share of a window that may be bridged. Straight lines have
	// no high frequencies, and more of them would pass for fatigue.
	mostMarked = 0.25
	// A window is judged by the quietest of its quarters, which shows the edge of a
	// rest and is still long enough for a steady RMS.
	quarters = 4
)

// Config chooses the windows and the band. Its zero value is usable.
type Config struct {
	Window time.Duration // default: DefaultWindow
	Hop    time.Duration // default: half the window
	// Low and High bound the band of the frequency figures, in Hz. A High of
	// zero means half the rate. The amplitude figures cover all frequencies.
	Low, High float64
}

// Status says whether a window's figures can be used.
type Status string

// The states of a window.
const (
	OK      Status = "ok"
	Flat    Status = "flat"    // no signal, so no frequencies
	Blanked Status = "blanked" // over a quarter of the samples are marked: no figures
)

// Result is one window of one channel.
type Result struct {
	Time    float64 // the window's centre, in seconds
	Channel int     // counted from 0
	Status  Status
	Figures
	// Quietest is the RMS of the quietest quarter of the window. It is low in
	// a rest, and also in a window that holds the start or the end of one.
	Quietest float64
}

// Analyser measures every window of every channel of a signal.
type Analyser struct {
	rate     float64
	channels int
	meter    *Meter
	windower *signal.Windower
	columns  [][]float64 // a block's channels, then its marks as 0 and 1
	marks    []float64
	bridged  []float64
}

// New returns an Analyser for a signal.
func New(info signal.Info, config Config) (*Analyser, error) {
	if len(info.Channels) == 0 {
		return nil, errors.New("the signal has no channels")
	}
	window := cmp.Or(config.Window, DefaultWindow)
	samples := func(d time.Duration) int { return int(min(math.Round(d.Seconds()*info.Rate), math.MaxInt32)) }
	meter, err := NewMeter(info.Rate, samples(window), config.Low, config.High)
	if err != nil {
		return nil, err
	}
	windower, err := signal.NewWindower(samples(window), samples(cmp.Or(config.Hop, window/2)))
	if err != nil {
		return nil, err
	}
	return &Analyser{rate: info.Rate, channels: len(info.Channels), meter: meter, windower: windower}, nil
}

// Push adds a block and calls emit for each channel of each window that it
// completes. Nothing is held back, so there is nothing to flush.
func (a *Analyser) Push(b signal.Block, emit func(Result) error) error {
	return a.PushMarked(b, nil, emit)
}

// PushMarked is Push for a block in which the samples taken during a
// stimulator's pulse are marked: one mark a sample, or nil for none. A straight
// line takes the place of those samples. Give it the block unfiltered, since a
// filter spreads a pulse beyond its marks.
func (a *Analyser) PushMarked(b signal.Block, marked []bool, emit func(Result) error) error {
	if b.Len() == 0 {
		return nil
	}
	if len(b.Data) != a.channels {
		return fmt.Errorf("a block of %d channels in a signal of %d", len(b.Data), a.channels)
	}
	if marked != nil && len(marked) != b.Len() {
		return fmt.Errorf("%d marks for a block of %d samples", len(marked), b.Len())
	}
	a.marks = slices.Grow(a.marks[:0], b.Len())[:b.Len()]
	clear(a.marks)
	for i, m := range marked {
		if m {
			a.marks[i] = 1
		}
	}
	a.columns = append(append(a.columns[:0], b.Data...), a.marks)
	return a.windower.Push(signal.Block{Start: b.Start, Data: a.columns}, func(w signal.Block) error {
		for c := range a.channels {
			r := a.measure(w.Data[c], w.Data[a.channels])
			r.Time, r.Channel = (float64(w.Start)+float64(w.Len())/2)/a.rate, c
			if err := emit(r); err != nil {
				return err
			}
		}
		return nil
	})
}

func (a *Analyser) measure(x, marks []float64) Result {
	if share := stat.Mean(marks, nil); share > mostMarked {
		unknown := math.NaN()
		return Result{Status: Blanked, Figures: Figures{unknown, unknown, unknown, unknown}, Quietest: unknown}
	} else if share > 0 {
		a.bridged = append(a.bridged[:0], x...)
		x = a.bridged
		bridge(x, marks)
	}
	r := Result{Status: OK, Figures: a.meter.Measure(x), Quietest: math.Inf(1)}
	if math.IsNaN(r.Mean) {
		r.Status = Flat
	}
	for q := range quarters {
		r.Quietest = min(r.Quietest, stat.PopStdDev(x[q*len(x)/quarters:(q+1)*len(x)/quarters], nil))
	}
	return r
}

// bridge joins the neighbours of each marked run with a straight line. At
// least one sample must be unmarked.
func bridge(x, marks []float64) {
	for from := 0; from < len(x); from++ {
		if marks[from] == 0 {
			continue
		}
		to := from
		for to < len(x) && marks[to] != 0 {
			to++
		}
		before, after := from-1, to
		if before < 0 {
			before = after
		} else if after == len(x) {
			after = before
		}
		for i := from; i < to; i++ {
			x[i] = x[before] + (x[after]-x[before])*float64(i-from+1)/float64(to-from+1)
		}
		from = to
	}
}
