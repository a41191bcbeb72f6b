// Package amplitude runs, side by side, the analyses that comparators cannot
// feed: envelope, onsets, FBEO, fatigue and tension. An Analyser takes any signal.
// A Lane takes the events of a live run or its replay, analyses the board's ADC
// samples, and sets their velocity beside the one-bit result.
//
// No result spans a gap. Blanked samples are bridged before any filter; the
// envelope leaves them out, and so do FBEO and the velocity each frame or window
// that holds one. Fatigue and tension follow their own packages' rules for marks.
package amplitude

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/velocity"
)

// Config sets up an Analyser. The zero Config suits a live signal.
type Config struct {
	// Filter conditions the signal for fatigue; only its Band and Notch count.
	// The default is 20 to 500 Hz and dsp.NotchAuto.
	Filter dsp.Config
	// Model, unless nil, estimates tension from Channel, counted from 0.
	Model   *tension.Model
	Channel int
	// Marked says that a stimulator's pulses will be marked. Otherwise a Model that
	// was fitted with a trigger finds them by their artefacts.
	Marked bool
	// Baseline and References come from a first reading of a recording. Without
	// them, onsets and FBEO learn as they go.
	Baseline   *onset.Baseline
	References []*fbeo.Reference
	// Draw gathers the Figures. That of FBEO shows Channel.
	Draw bool
}

// HighPass is the filter ahead of FBEO and the envelope.
func HighPass() dsp.Config { return dsp.Config{Band: dsp.Band{Low: 20}} }

// Event is one result. Exactly one field is set, and is valid until emit returns.
type Event struct {
	Envelope *Envelope
	// Onset is a burst that has begun, and Burst one that is over. A short burst
	// may come as a Burst alone.
	Onset, Burst *onset.Burst
	FBEO         *fbeo.Result
	Fatigue      *Fatigue
	Tension      *tension.Estimate
	// Comparison comes from a Lane only.
	Comparison *velocity.Paired
}

// Fatigue is one window of one channel.
type Fatigue struct {
	fatigue.Result
	// Active says that the muscle worked, as far as the windows so far can tell.
	Active bool
}

// Analysis names one of the analyses that may not apply to a signal.
type Analysis string

// The analyses.
const (
	OnsetAnalysis      Analysis = "onset"
	FBEOAnalysis       Analysis = "fbeo"
	FatigueAnalysis    Analysis = "fatigue"
	TensionAnalysis    Analysis = "tension"
	ComparisonAnalysis Analysis = "comparison"
)

// Analyser analyses every channel of a signal. Its memory is bounded.
type Analyser struct {
	info    signal.Info
	config  Config
	skipped map[Analysis]string
	bridge  *bridge
	pulses  pulses

	highPass, filter *dsp.Chain
	envelope         *enveloper
	detector         *onset.Detector // this and the next three are nil where skipped
	frames           *fbeo.Analyser
	spectra          *fatigue.Analyser
	predictor        *tension.Predictor

	announced []float64 // From of each channel's last Onset
	tallies
}

// New returns an Analyser. An analysis that the signal does not suit is left out
// and named in the Summary, but a Model that cannot be used is an error.
func New(info signal.Info, c Config) (*Analyser, error) {
	if c.Channel < 0 || c.Channel >= len(info.Channels) {
		return nil, fmt.Errorf("there is no channel %d among %d with amplitudes", c.Channel+1, len(info.Channels))
	}
	c.Filter = cmp.Or(dsp.Config{Band: c.Filter.Band, Notch: c.Filter.Notch}, dsp.Config{Band: dsp.Band{Low: 20, High: 500}, Notch: dsp.NotchAuto})
	if c.Model != nil && c.Model.Preprocessing.Blanking.Mode == tension.Marked && !c.Marked {
		c.Model = new(*c.Model)
		c.Model.Preprocessing.Blanking.Mode = tension.Detected
	}
	a := &Analyser{info: info, config: c, skipped: map[Analysis]string{}, bridge: newBridge(info), envelope: newEnveloper(info)}
	a.pulses = newPulses(info)
	var err error
	if a.highPass, err = dsp.New(info, HighPass()); err != nil {
		return nil, err
	}
	if a.detector, err = onset.New(info, onset.Config{Baseline: c.Baseline}); err != nil {
		a.detector, a.skipped[OnsetAnalysis] = nil, err.Error()
	}
	if a.frames, err = fbeo.New(info, fbeo.Config{References: c.References}); err != nil {
		a.frames, a.skipped[FBEOAnalysis] = nil, err.Error()
	}
	if a.filter, err = dsp.New(info, c.Filter); err == nil {
		a.spectra, err = fatigue.New(info, fatigue.Config{Low: c.Filter.Band.Low, High: c.Filter.Band.High})
	}
	if err != nil {
		a.spectra, a.skipped[FatigueAnalysis] = nil, err.Error()
	}
	if c.Model == nil {
		a.skipped[TensionAnalysis] = "no model was given: make one with 'myobit tension fit', and add --model"
	} else if a.predictor, err = tension.NewPredictor(c.Model, a.tensionInfo()); err != nil {
		return nil, fmt.Errorf("the tension model: %w", err)
	}
	for range info.Channels {
		a.announced = append(a.announced, math.NaN())
	}
	a.startTallies()
	return a, nil
}

func (a *Analyser) tensionInfo() signal.Info {
	return signal.Info{Rate: a.info.Rate, Channels: a.info.Channels[a.config.Channel:][:1]}
}

// Push adds an unfiltered block, with a mark for each sample that a stimulator's
// pulse touched or nil for none, and emits the results that it completes.
func (a *Analyser) Push(b signal.Block, blanked []bool, emit func(Event) error) error {
	if b.Len() == 0 {
		return nil
	}
	if len(b.Data) != len(a.info.Channels) || blanked != nil && len(blanked) != b.Len() {
		return errors.New("a block must have the signal's channels, and a mark for each sample or none")
	}
	a.pulses.add(b.Start, blanked)
	if a.predictor != nil {
		emg := signal.Block{Start: b.Start, Data: b.Data[a.config.Channel:][:1]}
		if err := a.predictor.PushMarked(emg, blanked, a.onTension(emit)); err != nil {
			return err
		}
	}
	return a.bridge.push(b, blanked, func(b signal.Block) error {
		if err := a.detect(b, emit); err != nil {
			return err
		}
		if err := a.highPass.Push(b, a.onHighPassed(emit)); err != nil || a.spectra == nil {
			return err
		}
		return a.filter.Push(b, a.onFiltered(emit))
	})
}

// Flush emits what is held back, at the end of the signal.
func (a *Analyser) Flush(emit func(Event) error) error {
	err := a.highPass.Flush(a.onHighPassed(emit))
	if err == nil && a.detector != nil {
		err = a.detector.Flush(a.onBurst(emit))
	}
	if err == nil && a.spectra != nil {
		err = a.filter.Flush(a.onFiltered(emit))
	}
	if err == nil && a.predictor != nil {
		err = a.predictor.Flush(a.onTension(emit))
	}
	return err
}

func (a *Analyser) detect(b signal.Block, emit func(Event) error) error {
	if a.detector == nil {
		return nil
	}
	if a.onsetPlot != nil {
		a.onsetPlot.AddBlock(b)
	}
	if err := a.detector.Push(b, a.onBurst(emit)); err != nil {
		return err
	}
	for c := range a.announced {
		if burst, ok := a.detector.Current(c); ok && burst.From != a.announced[c] {
			a.announced[c] = burst.From
			if err := emit(Event{Onset: &burst}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *Analyser) onBurst(emit func(Event) error) func(onset.Burst) error {
	return func(b onset.Burst) error {
		if a.bursts[b.Channel].Add(b); a.onsetPlot != nil {
			a.onsetPlot.Add(b)
		}
		return emit(Event{Burst: &b})
	}
}

func (a *Analyser) onHighPassed(emit func(Event) error) func(signal.Block) error {
	// A frame reaches half its length either way, and its predictions an order further back.
	half := max(fbeo.DefaultWindow.Seconds()*a.info.Rate, 2*(fbeo.DefaultOrder+1)) / 2
	return func(b signal.Block) error {
		if err := a.envelope.push(b, a.pulses.marks(b), emit); err != nil || a.frames == nil {
			return err
		}
		if a.fbeoPlot != nil {
			a.fbeoPlot.AddBlock(b)
		}
		return a.frames.Push(b, func(r fbeo.Result) error {
			if centre := r.Time * a.info.Rate; a.pulses.touch(int64(centre-half)-fbeo.DefaultOrder, int64(math.Ceil(centre+half))) {
				return nil
			}
			if a.likeness[r.Channel].Add(r); a.fbeoPlot != nil {
				a.fbeoPlot.Add(r)
			}
			return emit(Event{FBEO: &r})
		})
	}
}

func (a *Analyser) onFiltered(emit func(Event) error) func(signal.Block) error {
	return func(b signal.Block) error {
		return a.spectra.PushMarked(b, a.pulses.marks(b), func(r fatigue.Result) error {
			a.fatiguePlot.Add(r)
			return emit(Event{Fatigue: &Fatigue{r, r.Status == fatigue.OK && a.fatiguePlot.Trend(r.Channel).Active(r)}})
		})
	}
}

func (a *Analyser) onTension(emit func(Event) error) func(tension.Estimate) error {
	return func(e tension.Estimate) error {
		if a.tension.Add(e, math.NaN()); a.tensionPlot != nil {
			a.tensionPlot.Add(e, math.NaN())
		}
		return emit(Event{Tension: &e})
	}
}
