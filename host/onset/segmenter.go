package onset

import "math"

// Evidence is a log-likelihood ratio. The limits were chosen on simulated muscle.
const (
	tested   = 6.0  // r, the power of activity over that of rest
	loudest  = 20.0 // the most that z counts for, so that no spike is enough
	toBegin  = 30.0 // evidence that starts a burst: more than noise gathers in a long rest
	toResume = 12.0 // that ends a pause: less, since the muscle was just at work
	toPause  = 4.0  // that starts one: little, since a false pause is bridged
)

const (
	movement = 15.0 // hertz, below which a signal is taken for movement
	ring     = 1024 // samples of power that are kept
	// spikeLength is more samples than the whitening filter spreads a spike over.
	spikeLength = 3 * order / 2
)

// segmenter runs Page's test on whitened samples, for activity while the muscle
// is quiet and for quiet while it is active.
type segmenter struct {
	out          *assembler
	rate, origin float64 // sample n of the run is at origin + n/rate seconds

	power    [ring]float64
	first, n int64   // the first sample since a restart, and the next
	drift    float64 // the running mean of the errors

	active   bool
	evidence float64 // for a change of state
	peak     float64 // the most evidence since there was none
	change   int64   // where that change would lie
}

func (s *segmenter) restart(n int64) {
	s.first, s.n, s.change = n, n, n
	s.active, s.evidence, s.peak, s.drift = false, 0, 0, 0
}

func (s *segmenter) time(n int64) float64 { return s.origin + float64(n)/s.rate }

// shortest returns the length of the shortest burst in samples. It is more than
// the whitening filter makes of a spike.
func (s *segmenter) shortest() int64 {
	return max(int64(math.Round(shortestBurst*s.rate)), spikeLength)
}

// push judges prediction errors whose mean square at rest is rest. In a
// dropout, or where the converter clips, quiet is no sign of rest.
func (s *segmenter) push(errors []float64, rest float64, dropout bool) {
	slope, cost, follow := (1-1/tested)/2, math.Log(tested)/2, 1-math.Exp(-2*math.Pi*movement/s.rate)
	for _, e := range errors {
		e -= s.drift
		p := e * e
		// Movement is smooth. What a burst or a spike adds to the drift would outlast it.
		if s.drift += follow * e; p > loudest*rest || p < 1e-200 {
			s.drift = 0
		}
		s.power[s.n%ring] = p
		s.n++
		gain := slope*min(p/rest, loudest) - cost
		if s.active {
			gain = -gain
		}
		if s.evidence += gain; s.evidence <= 0 || dropout {
			s.evidence, s.peak, s.change = 0, 0, s.n
		}
		s.step(rest)
	}
}

func (s *segmenter) step(rest float64) {
	if s.active {
		if s.evidence > toPause {
			s.out.fall(s.time(s.change))
			s.turn()
		}
		return
	}
	s.out.quietUntil(s.time(s.change))
	need := toBegin
	if s.out.open {
		need = toResume
	}
	switch s.peak = max(s.peak, s.evidence); {
	case s.evidence < s.peak-toResume: // it was a twitch
		s.evidence, s.peak, s.change = 0, 0, s.n
	case s.evidence == s.peak && s.evidence >= need && s.n-s.change >= s.shortest():
		s.rise(rest)
		s.turn()
	}
}

func (s *segmenter) turn() { s.active, s.evidence, s.peak, s.change = !s.active, 0, 0, s.n }

func (s *segmenter) rise(rest float64) {
	switch {
	case s.out.open:
		s.out.resume()
	case s.change-s.first < s.shortest():
		s.out.begin(s.time(s.first-order), false)
	default:
		s.out.begin(s.time(s.refine(rest)), true)
	}
}

// refine returns the likeliest onset when the power after it is not known: the
// one that maximises k (z - 1 - ln z), z being the mean of the next k samples.
func (s *segmenter) refine(rest float64) int64 {
	if s.n-s.change >= ring {
		return s.change
	}
	end := s.change + s.shortest()
	best, most, sum := s.change, 0.0, 0.0
	for n := end - 1; n >= s.change; n-- {
		sum += min(s.power[n%ring]/rest, 10*loudest)
		k := float64(end - n)
		if z := sum / k; z > 1 && k*(z-1-math.Log(z)) > most {
			best, most = n, k*(z-1-math.Log(z))
		}
	}
	return best
}
