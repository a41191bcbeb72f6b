package feed

import (
	"cmp"
	"fmt"
	"math"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/velocity"
)

const (
	// judgeEvery is the seconds of signal that each advice on the inputs rests on.
	judgeEvery = 2
	// lopsided is how far from half, in percent, an input's share of ones may lie.
	lopsided = 20
)

// views sums up a run: its trend, its inputs' levels, and the advice on those.
type views struct {
	*Feed
	pictures *pictures
	tally    velocity.Tally
	latest   fixed // of the estimates
	changed  bool  // since the last trend

	threshold, zone adviser
	ones            []float64 // of each input, summed over the windows since judged
	windows         []float64
	judged          fixed
	rested          bool // in one of those windows
	zones           innervation.Summary
}

func newViews(f *Feed) *views {
	return &views{
		Feed: f, pictures: newPictures(f), threshold: f.adviser("threshold"), zone: f.adviser("zone"),
		ones: make([]float64, f.id.Inputs), windows: make([]float64, f.id.Inputs),
	}
}

func (v *views) run(events <-chan live.Event) {
	for e := range events {
		if estimate := cmp.Or(e.Estimate, e.Neighbour); estimate != nil {
			v.tally.Add(*estimate)
			v.latest, v.changed = fixed(estimate.Time), true
			v.rested = v.rested || estimate.Status == velocity.Rest
		}
		if e.Zone != nil {
			v.zones.Add(*e.Zone)
		}
		if r, ok := e.Board.(host.Result); ok && !r.Blanked {
			v.levels(r)
		}
		if e.Status != nil {
			v.trend()
		}
		if v.config.Pictures {
			v.pictures.push(e.Board)
		}
	}
	v.trend()
}

func (v *views) trend() {
	if !v.changed {
		return
	}
	v.changed = false
	e := trendEvent{Time: v.latest, pairTrend: trendOf(v.tally.Summary())}
	for _, s := range v.tally.Pairs() {
		e.Pairs = append(e.Pairs, trendOf(s))
	}
	v.send("trend", e)
}

func (v *views) levels(r host.Result) {
	for i, pair := range v.id.Pairs() {
		v.ones[pair.A] += float64(r.Pairs[i].OnesA)
		v.ones[pair.B] += float64(r.Pairs[i].OnesB)
		v.windows[pair.A]++
		v.windows[pair.B]++
	}
	now := v.seconds(r.End)
	if now-v.judged < judgeEvery {
		return
	}
	e := levelsEvent{Time: now}
	for i, name := range v.names {
		share := 100 * v.ones[i] / v.windows[i] / float64(v.id.Window)
		e.Ones = append(e.Ones, number(share))
		switch {
		case v.rested: // a threshold above the noise rightly leaves a resting input low
		case math.Abs(share-50) > lopsided:
			level, cure := "low", "lower"
			if share > 50 {
				level, cure = "high", "raise"
			}
			v.threshold.advise(now, name, "mostly_"+level, fmt.Sprintf(
				"%s over %d%% of the time, where half is best: if the muscle is working, %s the comparator's threshold towards the signal's mean", level, 50+lopsided, cure))
		default:
			v.threshold.advise(now, name, "ok", "")
		}
	}
	v.send("levels", e)
	v.judgeZone(now)
	v.judged, v.rested = now, false
	clear(v.ones)
	clear(v.windows)
}

func (v *views) judgeZone(now fixed) {
	if z := v.zones.Zone(); z.Estimates > 0 && z.Status == innervation.OK {
		v.zone.advise(now, "", "ok", "")
	} else if z.Estimates > 0 && !v.rested {
		v.zone.advise(now, "", string(z.Status), z.Status.Explain())
	}
	v.zones = innervation.Summary{}
}
