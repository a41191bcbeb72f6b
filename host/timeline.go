package host

import "time"

// maxSample keeps sums of sample numbers far from overflow.
const maxSample = 1 << 53

// timeline maps the board's 32-bit counter to sample numbers that never wrap
// and never start again.
type timeline struct {
	rate     float64
	started  bool   // some data has had a number
	anchored bool   // counter belongs to the board's present run
	counter  uint32 // the board's name for latest
	latest   int64  // the end of the newest data
	at       time.Duration
}

// elapsed estimates the samples taken since the newest data came.
func (t *timeline) elapsed(now time.Duration) int64 {
	return int64(min(max((now-t.at).Seconds()*t.rate, 0), float64(max(maxSample-t.latest, 0))))
}

// anchor numbers the first data of a run, which starts at counter and is length
// samples long. After a reset it leaves the time that passed on the host's
// clock, and at least margin samples, free.
func (t *timeline) anchor(counter uint32, length, margin int64, now time.Duration) {
	start := int64(0)
	if t.started {
		start = t.latest + max(t.elapsed(now)-length, margin)
	}
	t.started, t.anchored, t.counter, t.latest, t.at = true, true, counter, start, now
}

// number returns the sample that the board calls counter. The host's clock only
// chooses among the counter's wraps, which matters after days without a link.
func (t *timeline) number(counter uint32, now time.Duration) int64 {
	wraps := t.elapsed(now) &^ (1<<30 - 1)
	return t.latest + wraps + int64(int32(counter-t.counter-uint32(wraps)))
}

// reach notes that data up to the sample before end has come.
func (t *timeline) reach(end int64, now time.Duration) {
	if end > t.latest {
		t.counter += uint32(end - t.latest)
		t.latest, t.at = end, now
	}
}
