package innervation

import "math"

const (
	slowest, fastest = 2.0, 7.0 // m/s; a muscle's fibres conduct within this range
	// Channels further apart than this many metres or places are not compared.
	// The least reach is two places, which a zone under a channel needs.
	reachMetres, reachPlaces = 0.0501, 10
	longestDelay             = 0.05   // s, over the longest reach at the slowest velocity
	delayStep                = 0.8e-3 // s, the most that a delay moves between trials
)

// pair is two channels, i < j, and their correlation.
type pair struct {
	i, j  int
	curve []float64 // by lag, lag 0 in the middle
}

// at interpolates the curve at a lag in samples. Past its ends that is 0.
func (p *pair) at(lag float64) float64 {
	lag += float64(len(p.curve) / 2)
	n := int(lag)
	if n < 0 || n+1 >= len(p.curve) {
		return 0
	}
	return p.curve[n] + (lag-float64(n))*(p.curve[n+1]-p.curve[n])
}

// fitter fits the model to the spectra of one window after another.
type fitter struct {
	config    Config
	spectra   *spectra
	pairs     []pair
	transits  []float64 // to try; the first is 0
	places    int       // to try in each spacing
	oneBit    bool      // the samples are signs
	reversals []bool    // to try

	scores, pull, pulls []float64
}

func newFitter(config Config, s *spectra) *fitter {
	spacing := float64(config.Spacing)
	reach := min(max(2, int(reachMetres/spacing)), reachPlaces, config.Channels-1)
	longest := 1.15 * spacing / slowest // past the range, so that too slow a signal shows as such
	f := &fitter{
		config: config, spectra: s,
		places:    2 * max(2, int(math.Ceil(spacing/4/delayStep))),
		reversals: [][]bool{{true, false}, {true}, {false}}[config.Montage.Order()],
		pull:      make([]float64, len(s.omega)), pulls: make([]float64, len(s.omega)),
	}
	steps := max(12, int(math.Ceil(longest*float64(reach)/delayStep)))
	for n := range steps + 1 {
		f.transits = append(f.transits, longest*float64(n)/float64(steps))
	}
	f.scores = make([]float64, len(f.transits))
	for i := range config.Channels {
		for j := i + 1; j <= min(i+reach, config.Channels-1); j++ {
			lags := int(float64(j-i)*longest*s.rate) + 2
			f.pairs = append(f.pairs, pair{i, j, make([]float64, 2*lags+1)})
		}
	}
	return f
}

// search returns the model, of those on a grid, that explains the most.
func (f *fitter) search() model {
	for n := range f.pairs {
		p := &f.pairs[n]
		f.spectra.correlate(p.curve, p.i, p.j)
	}
	var best model
	most := math.Inf(-1)
	try := func(x float64, reverses bool) {
		m := newModel(x, reverses, f.config.Spacing)
		clear(f.scores)
		for n := range f.pairs {
			p := &f.pairs[n]
			lead, gain := m.expect(p)
			lead *= f.spectra.rate
			for k, transit := range f.transits {
				f.scores[k] += gain * p.at(lead*transit)
			}
		}
		for k, score := range f.scores {
			if score > most {
				m.transit = f.transits[k]
				best, most = m, score
			}
		}
	}
	// A zone outside may be far off, or near enough to shape the first potentials.
	for _, beyond := range []float64{0.5, 1000} {
		try(-beyond, f.reversals[0])
		try(float64(f.config.Channels-1)+beyond, f.reversals[0])
	}
	for _, reverses := range f.reversals {
		for n := range (f.config.Channels-1)*f.places + 1 {
			try(float64(n)/float64(f.places), reverses)
		}
	}
	return best
}
