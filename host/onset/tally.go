package onset

import "math"

// Tally sums up the bursts of one channel.
type Tally struct {
	Bursts        int
	Onsets        int // those that were seen and follow a rest
	SilentPeriods int
	Active        float64 // seconds
}

// Add counts a burst.
func (t *Tally) Add(b Burst) {
	t.Bursts++
	t.Active += b.To - b.From
	switch {
	case !math.IsNaN(b.Silence):
		t.SilentPeriods++
	case !math.IsNaN(b.Onset):
		t.Onsets++
	}
}
