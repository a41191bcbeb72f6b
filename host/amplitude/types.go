package amplitude

import (
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/pipeline"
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
func HighPass() dsp.Config { return dsp.Config{Band: pipeline.FBEO.Filter.Band} }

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

// Envelope is the RMS of each channel above 20 Hz over a step of 50 ms, without its
// blanked samples. A step that a gap cuts into has no Envelope.
type Envelope struct {
	Time float64 // the end of the step, in seconds
	RMS  []float64
}

// Summary sums up the results so far.
type Summary struct {
	Channels []Channel
	Tension  *tension.Tally // nil without a model
	// Skipped says why each analysis that was left out does not apply.
	Skipped map[Analysis]string
}

// Channel sums up one channel.
type Channel struct {
	signal.Channel
	Bursts  onset.Tally
	FBEO    fbeo.Tally
	Fatigue fatigue.Summary
}
