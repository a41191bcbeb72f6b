package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// Limits on a gap that is bridged. A longer line is no stand-in for an EMG.
const (
	longestBridge        = 100 * time.Millisecond
	longestBridgeSamples = 4096
)

// bridgeGaps makes every pass fill the gaps that last no longer than d.
func (f *File) bridgeGaps(d time.Duration) error {
	if d < 0 || d > longestBridge {
		return fmt.Errorf("`bridge-gaps` must be 0 to %v, not %v", longestBridge, d)
	}
	if read := f.contents.Read; d > 0 {
		f.contents.Read = func(chosen []int) format.Reader {
			return (&bridge{
				read: read(chosen), most: int(min(d.Seconds()*f.channels[chosen[0]].Rate+1e-6, longestBridgeSamples)),
				held: signal.Block{Data: make([][]float64, len(chosen))},
				tell: func() {
					f.warnings.Add("gaps of up to %v were filled with straight lines, which lowers amplitudes and frequencies there", d)
				},
			}).block
		}
	}
	return nil
}

// bridge fills short gaps. It holds back the last samples until it knows what follows them.
type bridge struct {
	read format.Reader
	most int // samples in a gap
	tell func()

	held  signal.Block
	given int          // samples of held
	ahead signal.Block // read, and not yet held
	err   error
}

func (r *bridge) block() (signal.Block, error) {
	for c, x := range r.held.Data {
		r.held.Data[c] = x[:copy(x, x[r.given:])]
	}
	r.held.Start += int64(r.given)
	for r.given = 0; r.given <= 0; r.given = r.held.Len() - r.most - 1 {
		if r.ahead.Len() == 0 && r.err == nil {
			r.ahead, r.err = r.read()
		}
		if r.held.Len() == 0 {
			r.held.Start = r.ahead.Start
		}
		lost := r.ahead.Start - r.held.End()
		if r.err != nil || lost > int64(r.most) {
			if r.given = r.held.Len(); r.given == 0 || r.err != nil && !errors.Is(r.err, io.EOF) {
				r.given = 0
				return signal.Block{}, r.err
			}
			break
		}
		for c, x := range r.ahead.Data {
			r.held.Data[c] = append(append(r.held.Data[c], slices.Repeat([]float64{math.NaN()}, int(lost))...), x...)
			if interpolate(r.held.Data[c], r.most) && r.tell != nil {
				r.tell()
				r.tell = nil
			}
		}
		r.ahead = signal.Block{}
	}
	return r.held.Slice(0, r.given), nil
}

// interpolate draws a line over each run of at most so many missing samples that has a
// sample on both sides, and reports whether there was one.
func interpolate(x []float64, most int) (filled bool) {
	last := -1
	for i, v := range x {
		if !format.Finite(v) {
			continue
		}
		if last >= 0 && i-last-1 <= most {
			for k := last + 1; k < i; k++ {
				share := float64(k-last) / float64(i-last)
				x[k], filled = (1-share)*x[last]+share*v, true
			}
		}
		last = i
	}
	return filled
}
