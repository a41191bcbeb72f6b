package innervation_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

const sceneRate, sceneLength = 1024, 2048

// scene is one window of double differentials under a Gaussian wave. By default
// it lasts 2 s, and they are 10 mm apart.
type scene struct {
	delays               []float64 // of each channel, in ms; NaN for a dead one
	hertz                float64   // at the top of the wave's spectrum; 0 for 120
	noise, standing, hum float64   // RMS, against the wave's 1
	sides                []float64 // each channel's share of what stands; nil for 1
	window               time.Duration
	spacing              units.Length
}

func gaussianWave(seed uint64, hertz, delay float64) []float64 {
	random, spectrum := rand.New(rand.NewPCG(seed, 1)), make([]complex128, sceneLength/2+1)
	for k := range spectrum {
		f := float64(k) * sceneRate / sceneLength
		spectrum[k] = complex(random.NormFloat64(), random.NormFloat64()) * cmplx.Rect(f*math.Exp(-f*f/(2*hertz*hertz)), -2*math.Pi*f*delay/1e3)
	}
	x := fourier.NewFFT(sceneLength).Sequence(nil, spectrum)
	floats.Scale(math.Sqrt(sceneLength)/floats.Norm(x, 2), x)
	return x
}

func (s scene) trial() trial {
	hertz := cmp.Or(s.hertz, 120)
	standing := gaussianWave(2, 30, 0)
	var b signal.Block
	for c, delay := range s.delays {
		x := make([]float64, sceneLength)
		if !math.IsNaN(delay) {
			x = gaussianWave(1, hertz, delay)
			weight := s.standing
			if s.sides != nil {
				weight *= s.sides[c]
			}
			floats.AddScaled(x, weight, standing)
			floats.AddScaled(x, s.noise, gaussianWave(uint64(100+c), hertz, 0))
			for n := range x {
				x[n] += s.hum * math.Sqrt2 * math.Sin(2*math.Pi*50*float64(n)/sceneRate)
			}
		}
		b.Data = append(b.Data, x)
	}
	return trial{innervation.Config{
		Rate: sceneRate, Channels: len(s.delays), Spacing: cmp.Or(s.spacing, 10*mm), Montage: dsp.DoubleDifferential,
		Window: cmp.Or(s.window, 2*time.Second), Hop: time.Minute,
	}, b}
}

// from returns the delays of so many channels, for a zone x spacings past the first.
func from(x float64, channels int, velocity float64) (delays []float64) {
	for c := range channels {
		delays = append(delays, math.Abs(float64(c)-x)*10/velocity)
	}
	return delays
}

func TestGatesOfAWindow(t *testing.T) {
	oneWay, dead := from(-2, 4, 4), math.NaN()
	// lonely has one live channel before the zone, and the others from this one on.
	lonely := func(next int) scene {
		delays := from(0.75, 14, 8)
		for c := 1; c < next; c++ {
			delays[c] = dead
		}
		return scene{delays: delays, noise: 0.1, spacing: 5 * mm}
	}
	for name, c := range map[string]struct {
		scene  scene
		method method
		want   innervation.Status
	}{
		"faint":                       {scene{delays: oneWay, noise: 1.25}, window, innervation.Weak},
		"less faint":                  {scene{delays: oneWay, noise: 0.95}, window, innervation.BeforeFirst},
		"less faint in bits":          {scene{delays: oneWay, noise: 0.95}, bits, innervation.BeforeFirst},
		"alike by chance":             {scene{delays: oneWay[:3], noise: 0.7, hertz: 60, window: 100 * time.Millisecond}, window, innervation.Weak},
		"a dead channel":              {scene{delays: []float64{0, 2.5, dead, 7.5}, noise: 0.8}, window, innervation.BeforeFirst},
		"two live channels":           {scene{delays: []float64{0, 2.5, dead, dead}, noise: 0.1}, window, innervation.Stuck},
		"near the first":              {scene{delays: from(0.3, 6, 4), noise: 0.1}, window, innervation.BeforeFirst},
		"near the last":               {scene{delays: from(4.7, 6, 4), noise: 0.1}, window, innervation.AfterLast},
		"clear of the first":          {scene{delays: from(0.7, 6, 4), noise: 0.1}, window, innervation.OK},
		"too slow":                    {scene{delays: from(-2, 4, 1.9), noise: 0.1}, window, innervation.OutOfRange},
		"slow":                        {scene{delays: from(-2, 4, 2.1), noise: 0.1}, window, innervation.BeforeFirst},
		"fast":                        {scene{delays: from(-2, 4, 6.8), noise: 0.1}, window, innervation.BeforeFirst},
		"too fast":                    {scene{delays: from(-2, 4, 7.3), noise: 0.1}, window, innervation.OutOfRange},
		"all but standing":            {scene{delays: from(-2, 4, 30), noise: 0.1}, window, innervation.NonTravelling},
		"mostly standing":             {scene{delays: oneWay, noise: 0.1, standing: 2.5}, window, innervation.NonTravelling},
		"partly standing":             {scene{delays: oneWay, noise: 0.1, standing: 1}, window, innervation.BeforeFirst},
		"no peak near the delays":     {scene{delays: from(0.7, 3, 1.3), hertz: 60}, window, innervation.Weak},
		"delays against the wave":     {scene{delays: from(1.5, 6, 2.5), standing: 2}, window, innervation.NonTravelling},
		"as alike backwards":          {scene{delays: from(0.7, 3, 2.5), hertz: 60, standing: 2}, window, innervation.NonTravelling},
		"only neighbours mirror":      {scene{delays: []float64{11, 2, 2, 6, 10, 14}}, window, innervation.OneSided},
		"too far to mirror":           {lonely(10), window, innervation.OneSided},
		"near enough to mirror":       {lonely(7), window, innervation.OK},
		"more alike without a delay":  {scene{delays: from(1.5, 6, 4), standing: 2, sides: []float64{0.5, 0.5, 1, 1, 1, 1}}, window, innervation.NonTravelling},
		"a faint mirror image":        {scene{delays: from(1.5, 4, 4), standing: 2.2, sides: []float64{0, 0, 1, 1}}, window, innervation.OneSided},
		"a top below zero is no peak": {scene{delays: from(2.5, 6, 2.5), hertz: 60, standing: 1.5, sides: []float64{-1, 1, 1, 1, 1, 1}}, window, innervation.OK},
		"drowned in hum":              {scene{delays: oneWay, noise: 0.1, hum: 3.5}, window, innervation.Hum},
		"hum that is cut out":         {scene{delays: oneWay, noise: 0.1, hum: 2.5}, window, innervation.BeforeFirst},
		"faint under hum":             {scene{delays: oneWay, noise: 2, hum: 2.6}, window, innervation.Hum},
		"faint under little hum":      {scene{delays: oneWay, noise: 2, hum: 1.9}, window, innervation.Weak},
	} {
		t.Run(name, func(t *testing.T) {
			require.Equal(t, c.want, c.method.on(t, c.scene.trial())[0].Status)
		})
	}
}

func TestUnguardedPaperStillNeedsAMeanVelocity(t *testing.T) {
	tr := scene{delays: from(-2, 4, 4), noise: 10, window: time.Second}.trial()
	tr.config.Montage = dsp.SingleDifferential
	zone := paperWith(innervation.PaperConfig{Config: sparse, Unguarded: true}).on(t, tr).zone()
	require.Equal(t, map[innervation.Status]int{innervation.Weak: zone.Estimates}, zone.Reasons)
}

// Two live channels give one equation for the two unknowns.
func TestEquationsThatFixNoZoneGiveNone(t *testing.T) {
	tr := scene{delays: []float64{0, 3, math.NaN()}}.trial()
	tr.config.Montage = dsp.SingleDifferential
	floats.Scale(-1, tr.block.Data[1])
	zone := paperWith(innervation.PaperConfig{MeanVelocity: 4, Tolerance: math.Inf(1), Unguarded: true}).on(t, tr).zone()
	require.Equal(t, map[innervation.Status]int{innervation.OffInterval: zone.Estimates}, zone.Reasons)
}

func TestGatesOfASummary(t *testing.T) {
	type counts = map[innervation.Status]int
	const ok, weak, off, outside, standing = innervation.OK, innervation.Weak, innervation.OffInterval, innervation.AfterLast, innervation.NonTravelling
	for name, c := range map[string]struct {
		counts counts
		want   innervation.Status
	}{
		"nine in a long rest":  {counts{ok: 9, weak: 400}, weak},
		"ten in a long rest":   {counts{ok: 10, weak: 400}, ok},
		"no instant passes":    {counts{off: 50}, off},
		"too few pass":         {counts{ok: 9, off: 991}, off},
		"a hundredth pass":     {counts{ok: 10, off: 990}, ok},
		"under half outside":   {counts{outside: 49, standing: 51}, standing},
		"half of them outside": {counts{outside: 50, standing: 50, weak: 60}, outside},
	} {
		t.Run(name, func(t *testing.T) {
			var all estimates
			for status, n := range c.counts {
				all = append(all, slices.Repeat(estimates{{Status: status, Position: 20 * mm, Velocity: 4}}, n)...)
			}
			require.Equal(t, c.want, all.zone().Status)
		})
	}
}
