package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
)

const (
	onsetRest     = 250 * time.Millisecond // from which the detector learns the noise
	fbeoReference = 500 * time.Millisecond
	shortGap      = 20 * time.Millisecond // the longest that is worth bridging
)

// shortestRun returns how much signal without a gap the analysis needs, or 0.
func (j *job) shortestRun() time.Duration {
	switch j.Name {
	case "velocity", "comparison":
		d := velocity.Defaults()
		return cmp.Or(j.Velocity.Window, d.Window) + cmp.Or(j.Velocity.MaxLag, d.MaxLag)
	case "zone":
		return cmp.Or(j.Zone.Window, innervation.DefaultWindow)
	case "fatigue":
		return cmp.Or(j.Fatigue.Window, fatigue.DefaultWindow)
	case "onset":
		return onsetRest
	case "fbeo":
		if j.FBEO.Source == nil && j.FBEO.To == 0 && j.FBEO.References == nil {
			return max(j.FBEO.Window, fbeoReference)
		}
		return cmp.Or(j.FBEO.Window, fbeo.DefaultWindow)
	}
	return 0
}

// runs follows the stretches of a signal between its gaps. Counts are in samples.
type runs struct {
	rate        float64
	need, short int64

	next, present, most int64
	total, usable       int64 // usable ones lie in runs as long as need
	gaps, shortGaps     int
	widest              int64 // of the short gaps
}

func newRuns(need time.Duration, rate float64) runs {
	return runs{rate: rate, need: int64(math.Round(need.Seconds() * rate)), short: int64(shortGap.Seconds() * rate)}
}

func (r *runs) add(b signal.Block) {
	if lost := b.Start - r.next; lost != 0 && r.total > 0 {
		if r.gaps, r.present = r.gaps+1, 0; lost > 0 && lost <= r.short {
			r.shortGaps, r.widest = r.shortGaps+1, max(r.widest, lost)
		}
	}
	n := int64(b.Len())
	if r.present >= r.need {
		r.usable += n
	} else if r.present+n >= r.need {
		r.usable += r.present + n
	}
	r.next, r.present, r.total = b.End(), r.present+n, r.total+n
	r.most = max(r.most, r.present)
}

// duration rounds up to a tenth of a millisecond.
func (r *runs) duration(samples int64) time.Duration {
	return time.Duration(math.Ceil(float64(samples)/r.rate*1e4-1e-6)) * 100 * time.Microsecond
}

func (r *runs) longest() time.Duration { return r.duration(r.most) }

// cutUp reports whether gaps cost the analysis over half of a signal that is long enough.
func (r *runs) cutUp() bool { return r.total >= r.need && 2*r.usable < r.total }

func (j *job) cutUp() bool {
	return slices.ContainsFunc(j.taps, func(t *tap) bool { return t.runs.cutUp() })
}

// warnOfGaps names gaps as the cause where they leave few windows or none. The
// analysis then keeps its own guesses at a cause to itself.
func (j *job) warnOfGaps() {
	i := slices.IndexFunc(j.taps, func(t *tap) bool { return t.runs.cutUp() })
	if i < 0 {
		return
	}
	r, cure := &j.taps[i].runs, ""
	if j.File != nil && j.Board == nil && !j.Marked && 2*r.shortGaps > r.gaps {
		cure = fmt.Sprintf("; if they are lost samples, and not breaks between trials, `bridge-gaps %gms` fills the short ones", float64(r.duration(r.widest))/1e6)
	}
	if r.usable == 0 {
		j.warn("gaps leave no window: the analysis needs %v without one, and the longest stretch between the %d gaps is %v%s", j.shortestRun(), r.gaps, r.longest(), cure)
		return
	}
	j.warn("gaps leave few windows: the analysis needs %v without one, and only %.0f%% of the signal lies in such stretches between the %d gaps%s",
		j.shortestRun(), math.Ceil(100*float64(r.usable)/float64(r.total)), r.gaps, cure)
}
