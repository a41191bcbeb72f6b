package onset

import "math"

// Times are in seconds.
const (
	shortestBurst   = 0.030 // anything briefer is a twitch or an artefact
	shortestSilence = 0.020 // anything briefer may be a gap between action potentials
	shortestFlank   = 0.100 // of activity on either side of a silent period, to show that it interrupts a contraction
	shortestRest    = 0.150 // a briefer pause is a silent period, or is bridged
	shortestEnd     = 0.050 // of quiet before the signal ends, for an offset to count: bursts have briefer lulls
	timeRounding    = 1e-6  // keeps arithmetic from costing a silent period of just the shortest length
)

// assembler turns a channel's rises and falls into bursts.
type assembler struct {
	channel int
	done    []Burst
	burst   Burst
	open    bool
	paused  bool    // the open burst fell at burst.To, and may yet go on
	free    float64 // no burst may start before this

	// What a scanner has found, which is more exact than a fall.
	silentFrom, silentTo float64 // a silent period, if the burst goes on after it
	fallen               float64 // the start of the quiet that lasts until now, or NaN
	smear                float64 // how far from that a fall may lie
}

// begin opens a burst at a time which may or may not be its onset.
func (a *assembler) begin(at float64, seen bool) {
	a.burst = Burst{Channel: a.channel, Onset: math.NaN(), Offset: math.NaN(), From: max(at, a.free), Silence: math.NaN()}
	if seen {
		a.burst.Onset = a.burst.From
	}
	a.open, a.paused = true, false
}

// fall pauses the open burst.
func (a *assembler) fall(at float64) {
	if a.open && !a.paused {
		a.paused, a.burst.To = true, max(at, a.burst.From)
	}
}

// resume ends a pause.
func (a *assembler) resume() { a.paused = false }

// silence notes a stretch at rest within the open burst.
func (a *assembler) silence(from, to float64) {
	if to-from >= shortestSilence-timeRounding && to-from < shortestRest+a.smear { // the falls lag, so such a pause may not have closed the burst
		a.silentFrom, a.silentTo = from, to
	}
}

// splitWhenSure ends the burst at the silent period that was noted and starts
// another after it, once activity has lasted beyond it.
func (a *assembler) splitWhenSure(now float64) {
	if a.paused {
		now = a.burst.To
	}
	if !a.open || a.silentFrom < a.burst.From+shortestFlank || now < a.silentTo+shortestFlank {
		return
	}
	paused, to := a.paused, a.burst.To
	a.close(a.silentFrom)
	a.begin(a.silentTo, true)
	a.paused, a.burst.To, a.burst.Silence = paused, to, a.silentTo-a.silentFrom
}

// quietUntil closes the burst if its pause has become a rest.
func (a *assembler) quietUntil(at float64) {
	if a.paused && at-a.burst.To >= shortestRest {
		a.close(a.offset())
	}
}

// offset returns the best time for the fall that the burst has paused at.
func (a *assembler) offset() float64 {
	if math.Abs(a.fallen-a.burst.To) < a.smear && a.fallen > a.burst.From {
		return a.fallen
	}
	return a.burst.To
}

func (a *assembler) close(at float64) {
	a.burst.To, a.burst.Offset, a.free = at, at, at
	a.release()
}

func (a *assembler) release() {
	if a.burst.To > a.burst.From {
		a.done = append(a.done, a.burst)
	}
	a.open, a.paused = false, false
}

// finish ends a run of samples.
func (a *assembler) finish(at float64) {
	switch {
	case a.paused && at-a.burst.To >= shortestEnd:
		a.close(a.offset())
	case a.open:
		a.burst.To = at
		a.release()
	}
}
