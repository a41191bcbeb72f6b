package tension

import (
	"errors"
	"math"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
)

const (
	// Stimulation shows as fewestRegular equal intervals, and as one in regularOneIn
	// of all. Chance gives a few, and a missed or a false artefact spoils several.
	fewestRegular, regularOneIn = 10, 3
	// longestPeriod is in seconds. What is slower may be paced bursts.
	longestPeriod = 0.5
	// A trigger whose mean is within restsHigh of its range from the top rests there.
	// A biphasic monitor, whose mean is midway, must not count as such.
	restsHigh = 0.25
	// Its level is one of triggerParts of the way to its extreme: clear of the noise,
	// and low enough for a pulse that the samples catch only in part.
	triggerParts = 5
)

// Findings are what Survey learns of a recording's EMG.
type Findings struct {
	// Stimulated is true where artefacts come at regular intervals of up to 0.5 s.
	Stimulated bool
	// Notch removes the hum that was found. It is off under stimulation, where
	// the train of M-waves has lines of its own at mains harmonics.
	Notch dsp.Notch
}

// Survey reads src, whose first channel is the EMG, to help choose its
// Preprocessing. It sees no pulses at rates below 1 kHz.
func Survey(src signal.Source) (Findings, error) {
	info := src.Info()
	if err := checkInfo(info); err != nil {
		return Findings{}, err
	}
	info.Channels = info.Channels[:1]
	hum, d := dsp.NewHumDetector(info), newDetector(info.Rate, DefaultPreprocessing().Blanking.Width)
	tolerance := samplesIn(blankingLead, info.Rate)
	var next, interval int64
	var all, regular int
	err := signal.Each(src, func(b signal.Block) error {
		if b.Len() == 0 {
			return nil
		}
		hum.Push(signal.Block{Start: b.Start, Data: b.Data[:1]})
		if b.Start != next {
			d.restart()
		}
		next = b.End()
		for i, x := range b.Data[0] {
			if before := d.last; d.starts(b.Start+int64(i), x) {
				if change := d.last - before - interval; max(change, -change) <= tolerance && float64(interval) <= longestPeriod*info.Rate {
					regular++
				}
				all, interval = all+1, d.last-before
			}
		}
		return nil
	})
	f := Findings{Stimulated: info.Rate >= lowestDetectionRate && regular >= max(fewestRegular, all/regularOneIn), Notch: dsp.NotchOff}
	if notch, ok := map[float64]dsp.Notch{50: dsp.Notch50, 60: dsp.Notch60}[hum.Result().Mains]; ok && !f.Stimulated {
		f.Notch = notch
	}
	return f, err
}

// Trigger turns a stimulator's trigger or monitor signal into marks, one where
// each pulse starts.
type Trigger struct {
	Level   float64 // the signal crosses it at the start of a pulse
	Falling bool    // downwards, not upwards
	Held    bool    // mark every sample of a pulse, as the board's blanking input does

	active bool
}

// FindTrigger reads the first channel of src and returns the Trigger that suits
// it. The level is a fifth of the way from its mean to its extreme, which is its
// maximum unless it mostly rests near that.
func FindTrigger(src signal.Source) (Trigger, error) {
	if err := checkInfo(src.Info()); err != nil {
		return Trigger{}, err
	}
	low, high, sum, n := math.Inf(1), math.Inf(-1), 0.0, 0.0
	err := signal.Each(src, func(b signal.Block) error {
		for i := range b.Len() {
			x := b.Data[0][i]
			low, high, sum, n = min(low, x), max(high, x), sum+x, n+1
		}
		return nil
	})
	if err != nil {
		return Trigger{}, err
	}
	if !(high > low) {
		return Trigger{}, errors.New("the trigger channel never changes: choose another, or another kind of blanking")
	}
	mean := sum / n
	if high-mean < restsHigh*(high-low) {
		return Trigger{Level: mean + (low-mean)/triggerParts, Falling: true}, nil
	}
	return Trigger{Level: mean + (high-mean)/triggerParts}, nil
}

// Marks appends a mark for each of the trigger's next samples to dst.
func (t *Trigger) Marks(dst []bool, samples []float64) []bool {
	for _, x := range samples {
		active := x > t.Level != t.Falling
		dst, t.active = append(dst, active && (t.Held || !t.active)), active
	}
	return dst
}
