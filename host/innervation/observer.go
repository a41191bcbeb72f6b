package innervation

import "math"

const (
	paperSearch = 0.015 // s, either way
	// chunk is how many components of a vector are handled at once. The
	// published ten fit in registers; other lengths are padded with zeros.
	chunk = 10
	// leastDeterminant is the share of its diagonal's product under which a
	// determinant is rounding error, and the equations do not fix the zone.
	leastDeterminant = 1e-12
)

// observer is the natural observation of every channel, and the equations that
// it gives for one instant.
type observer struct {
	config          Config
	stages          int
	low, high, pole float64 // the filters' coefficients
	reach           int     // samples searched either way
	seen            int     // samples since the last gap
	channels        []observed

	dots         []float64
	same, across []match // by pair
}

// observed is the recent past of one channel. Each entry is stored twice, a
// span apart, so that the latest span of them is always contiguous.
type observed struct {
	input   float64            // the previous sample
	state   []float64          // the latest vector
	vectors [][][chunk]float64 // [chunk][time]
	halves  []float64          // half of each vector's squared length
}

// match is a pair's best delay, in samples, and its weight.
type match struct{ delay, weight float64 }

func newObserver(config PaperConfig) *observer {
	// The bilinear transform of 1/(1 + sp) and sp/(1 + sp).
	k := 2 * config.TimeConstant.Seconds() * config.Rate
	o := &observer{
		config: config.Config, stages: config.Stages,
		low: 1 / (k + 1), high: k / (k + 1), pole: (k - 1) / (k + 1),
		reach:    int(math.Round(paperSearch * config.Rate)),
		channels: make([]observed, config.Channels),
	}
	span, chunks := 2*o.reach+1, config.Stages/chunk+1
	for c := range o.channels {
		ch := &o.channels[c]
		ch.state, ch.halves = make([]float64, chunks*chunk), make([]float64, 2*span)
		for range chunks {
			ch.vectors = append(ch.vectors, make([][chunk]float64, 2*span))
		}
	}
	pairs := config.Channels * (config.Channels - 1) / 2
	o.dots, o.same, o.across = make([]float64, span), make([]match, pairs), make([]match, pairs)
	return o
}

func (o *observer) reset() {
	o.seen = 0
	for c := range o.channels {
		o.channels[c].input = 0
		clear(o.channels[c].state)
	}
}

// observe filters sample n of each channel. It says whether the instant
// o.reach samples earlier now has its whole search range.
func (o *observer) observe(data [][]float64, n int) bool {
	span := len(o.dots)
	slot := o.seen % span
	for c := range o.channels {
		ch := &o.channels[c]
		before := ch.state[0]
		ch.state[0] = o.low*(data[c][n]+ch.input) + o.pole*before
		ch.input = data[c][n]
		squares := ch.state[0] * ch.state[0]
		for m := 1; m <= o.stages; m++ {
			y := o.high*(ch.state[m-1]-before) + o.pole*ch.state[m]
			before, ch.state[m] = ch.state[m], y
			squares += y * y
		}
		ch.halves[slot], ch.halves[slot+span] = squares/2, squares/2
		for k, history := range ch.vectors {
			history[slot] = [chunk]float64(ch.state[k*chunk:])
			history[slot+span] = history[slot]
		}
	}
	o.seen++
	return o.seen >= span
}

// compare finds tau+ and tau- of a pair. As |a -+ b|^2 = |a|^2 + |b|^2 -+ 2 a.b,
// one dot product serves both.
func (o *observer) compare(i, j int) (same, across match) {
	dots := o.dots
	oldest := o.seen % len(dots)
	clear(dots)
	for k, history := range o.channels[j].vectors {
		addDots(dots, &o.channels[i].vectors[k][oldest+o.reach], history[oldest:])
	}
	halves := o.channels[j].halves[oldest:][:len(dots)]
	plus, minus := 0, 0
	leastPlus, leastMinus := math.Inf(1), math.Inf(1)
	for n, dot := range dots {
		if d := halves[n] - dot; d < leastPlus {
			plus, leastPlus = n, d
		}
		if d := halves[n] + dot; d < leastMinus {
			minus, leastMinus = n, d
		}
	}
	return match{float64(o.reach - plus), dots[plus]}, match{float64(o.reach - minus), -dots[minus]}
}

func addDots(dst []float64, a *[chunk]float64, history [][chunk]float64) {
	a0, a1, a2, a3, a4, a5, a6, a7, a8, a9 := a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9]
	history = history[:len(dst)]
	for n := range dst {
		b := &history[n]
		dst[n] += (a0*b[0] + a1*b[1] + a2*b[2] + a3*b[3] + a4*b[4]) + (a5*b[5] + a6*b[6] + a7*b[7] + a8*b[8] + a9*b[9])
	}
}

// eachPair calls f with the number and the channels of every pair.
func (o *observer) eachPair(f func(n, i, j int)) {
	n := 0
	for i := range o.channels {
		for j := i + 1; j < len(o.channels); j++ {
			f(n, i, j)
			n++
		}
	}
}

// interval returns the k for which a zone between channels k and k+1 has the
// largest sum of weights.
func (o *observer) interval() int {
	best, most := 0, math.Inf(-1)
	for k := range len(o.channels) - 1 {
		sum := 0.0
		o.eachPair(func(n, i, j int) {
			if i <= k && k < j {
				sum += o.across[n].weight
			} else {
				sum += o.same[n].weight
			}
		})
		if sum > most {
			best, most = k, sum
		}
	}
	return best
}

// solve returns the estimate for the latest complete instant, before the
// velocity gate. Lengths are in spacings and times in samples until the end.
func (o *observer) solve() Estimate {
	o.eachPair(func(n, i, j int) { o.same[n], o.across[n] = o.compare(i, j) })
	k := o.interval()
	// The normal equations of a x + b v = c. With two unknowns, at every
	// sample, a general solver would cost more than the delays do.
	var aa, ab, bb, ac, bc float64
	o.eachPair(func(n, i, j int) {
		w, a, b, c := o.same[n].weight, 0.0, o.same[n].delay, float64(j-i)
		switch {
		case k < i:
			c = -c
		case k < j:
			w, a, b, c = o.across[n].weight, 2, -o.across[n].delay, float64(i+j)
		}
		w *= w
		aa, ab, bb, ac, bc = aa+w*a*a, ab+w*a*b, bb+w*b*b, ac+w*a*c, bc+w*b*c
	})
	determinant := aa*bb - ab*ab
	x, v := (ac*bb-ab*bc)/determinant, (aa*bc-ab*ac)/determinant
	if !(determinant > leastDeterminant*aa*bb && x >= float64(k) && x < float64(k+1)) {
		return refusal(OffInterval)
	}
	e := refusal(OK)
	e.Position, e.Velocity = o.config.position(x), v*float64(o.config.Spacing)*o.config.Rate
	return e
}
