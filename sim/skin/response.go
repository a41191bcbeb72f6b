package skin

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// The frequencies of a sweep.
const (
	lowestHz, decades, perDecade = 1, 4, 50
	sweepPoints                  = decades*perDecade + 1
)

var sweep = fmt.Sprintf("dec %d %d %g", perDecade, lowestHz, hertz(sweepPoints-1))

func hertz(point float64) float64 { return lowestHz * math.Pow(10, point/perDecade) }

func point(hz float64) float64 { return perDecade * math.Log10(hz/lowestHz) }

// curve has a complex gain for each point of the sweep.
type curve []complex128

// at interpolates. It is 0 outside the sweep.
func (c curve) at(point float64) complex128 {
	if !(point >= 0 && point < sweepPoints-1) {
		return 0
	}
	i := int(point)
	return c[i] + (c[i+1]-c[i])*complex(point-float64(i), 0)
}

// passband returns the largest gain, and the frequencies at which it is 3 dB less.
func (c curve) passband() (peak, low, high float64) {
	for _, g := range c {
		peak = max(peak, cmplx.Abs(g))
	}
	for p := 0.0; p < sweepPoints; p += 0.02 {
		if cmplx.Abs(c.at(p)) >= peak/math.Sqrt2 {
			if high = hertz(p); low == 0 {
				low = high
			}
		}
	}
	return peak, low, high
}

// integral sums a density over the sweep.
func integral(density func(i int) float64) (sum float64) {
	for i := range sweepPoints - 1 {
		sum += (density(i) + density(i+1)) / 2 * (hertz(float64(i+1)) - hertz(float64(i)))
	}
	return sum
}

// transfer holds the gains from one source.
type transfer struct {
	channels []curve // to what each comparator sees
	com, tap curve   // to those nodes; tap is the first, if there is one
}

// response is a bench for small signals.
type response struct {
	electrodes []transfer
	mains      transfer  // in ohms
	rest       []float64 // what each comparator sees without a signal
	supply     float64   // amperes
	noise      float64   // RMS volts at the first comparator, the contacts' own included
}

func (b bench) response(ctx context.Context, tapped bool) (r response, err error) {
	outputs := numbered("v(x.dd%d)", b.channels())
	probes := append(slices.Clone(outputs), "v(x.com)")
	if tapped {
		probes = append(probes, "v(x.tap1)")
	}
	commands := []string{"op", save(append(probes, "i(vdd)")...)}
	for _, source := range append(numbered("v%d", b.electrodes()), "imains") {
		commands = append(commands, "alter "+source+" acmag=1", "ac "+sweep, save(probes...), "alter "+source+" acmag=0")
	}
	commands = append(commands, "alter v2 acmag=1", "noise v(x.dd1,x.com) v2 "+sweep, "setplot previous", save("onoise_spectrum"))
	plots, err := simulate(ctx, b.netlist(), nil, commands...)
	if err != nil {
		return r, err
	}

	rest, noise := plots[0], plots[len(plots)-1]["onoise_spectrum"]
	for _, name := range outputs {
		r.rest = append(r.rest, rest[name][0]-rest["v(x.com)"][0])
	}
	r.supply, r.noise = -rest["i(vdd)"][0], math.Sqrt(integral(func(i int) float64 { return noise[i] * noise[i] }))
	for _, p := range plots[1 : len(plots)-1] {
		t := transfer{com: complexes(p["v(x.com)"]), tap: complexes(p["v(x.tap1)"])}
		for _, name := range outputs {
			c := complexes(p[name])
			for i := range c {
				c[i] -= t.com[i]
			}
			t.channels = append(t.channels, c)
		}
		r.electrodes = append(r.electrodes, t)
	}
	r.electrodes, r.mains = r.electrodes[:b.electrodes()], r.electrodes[b.electrodes()]
	return r, nil
}

func complexes(parts []float64) (c curve) {
	for pair := range slices.Chunk(parts, 2) {
		c = append(c, complex(pair[0], pair[1]))
	}
	return c
}

// passband is that of the first channel, for its double differential.
func (r response) passband() (gain, low, high float64) {
	gain, low, high = r.electrodes[1].channels[0].passband()
	return gain / 2, low, high // the middle electrode counts twice
}

// noiseDensity is that of white noise on every electrode, in V/sqrt(Hz), which gives
// the first comparator as much noise as the circuit does.
func (r response) noiseDensity() float64 {
	return r.noise / math.Sqrt(integral(func(i int) (power float64) {
		for _, t := range r.electrodes {
			power += math.Pow(cmplx.Abs(t.channels[0][i]), 2)
		}
		return power
	}))
}
