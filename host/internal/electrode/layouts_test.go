package electrode_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/internal/electrode"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

var layouts = flag.Int("layouts", 40, "how many random layouts to try")

const rate = 2048

// rig is a simulated array, with the truth about each of its channels.
type rig struct {
	data    [][]float64
	place   []int // along the array, or -1 for a channel of an idle one
	spacing units.Length
	speed   float64 // in spacings a second
	zone    float64 // in spacings from the first electrode
	random  *rand.Rand
}

func simulate(t *testing.T, seed uint64, electrodes int, spacing units.Length, zone, snr float64, montage dsp.Montage) *rig {
	t.Helper()
	r := &rig{spacing: spacing, zone: zone, random: rand.New(rand.NewPCG(seed, 1))}
	c := emg.OneSide()
	c.Seed, c.Rate, c.Duration, c.Electrodes, c.Montage = seed, rate, 3*time.Second, emg.Array(electrodes, spacing), montage
	velocity := 3 + 2.5*r.random.Float64()
	r.speed = velocity / float64(spacing)
	c.Velocity, c.Zone, c.Noise.SNR, c.Noise.Montage = emg.Constant(velocity), emg.Constant(zone*spacing.Millimetres()), snr, dsp.DoubleDifferential
	c.Muscle.Units, c.Muscle.VelocitySpread, c.Muscle.ZoneSpread = 40, 0, 2*units.Millimetre
	c.ClearTendons()
	_, b, err := emg.Generate(c)
	require.NoError(t, err)
	for i, x := range b.Data {
		r.data, r.place = append(r.data, x), append(r.place, i)
	}
	return r
}

// noise returns some with this RMS in the band of an EMG.
func (r *rig) noise(rms float64) []float64 {
	x, last := make([]float64, len(r.data[0])), 0.0
	for i := range x {
		last = 0.75*last + r.random.NormFloat64()
		x[i] = last
	}
	floats.Scale(rms/stat.StdDev(x, nil), x)
	return x
}

// addCommon adds what a reference electrode picks up to all the channels, and so
// many channels of an idle array that have only that.
func (r *rig) addCommon(idle int) {
	level := stat.StdDev(r.data[0], nil)
	common := r.noise(level)
	for range idle {
		r.data, r.place = append(r.data, r.noise(level/50)), append(r.place, -1)
	}
	for _, x := range r.data {
		floats.Add(x, common)
	}
}

func (r *rig) spoil(c int, fault electrode.Verdict) {
	x := r.data[c]
	switch fault {
	case electrode.Flat:
		clear(x)
	case electrode.Noisy:
		floats.Add(x, r.noise(stat.StdDev(x, nil)*(0.5+3*r.random.Float64())))
	case electrode.Weak:
		floats.Scale(0.2+0.4*r.random.Float64(), x)
	case electrode.Reversed:
		floats.Scale(-1, x)
	case electrode.Bridged:
		floats.Add(x, r.data[c+1])
		floats.Scale(0.5, x)
		floats.AddTo(r.data[c+1], x, r.noise(stat.StdDev(x, nil)/100))
	}
}

func (r *rig) shuffle() {
	r.random.Shuffle(len(r.data), func(i, j int) {
		r.data[i], r.data[j], r.place[i], r.place[j] = r.data[j], r.data[i], r.place[j], r.place[i]
	})
}

func (r *rig) spectra(t *testing.T) *electrode.Spectra {
	t.Helper()
	info := signal.Info{Rate: rate, Channels: make([]signal.Channel, len(r.data))}
	s, err := electrode.NewSpectra(info)
	require.NoError(t, err)
	chain, err := dsp.New(info, dsp.Config{Band: dsp.Band{Low: 20, High: 500}})
	require.NoError(t, err)
	require.NoError(t, chain.Push(signal.Block{Data: r.data}, func(b signal.Block) error { return s.Push(b, nil) }))
	return s
}

func (r *rig) inspect(t *testing.T) electrode.Findings {
	return r.spectra(t).Inspect(electrode.Config{Spacing: r.spacing, Slowest: 2, Fastest: 7})
}

func (r *rig) places(channels []int) (places []int) {
	for _, c := range channels {
		places = append(places, r.place[c])
	}
	return places
}

// room returns the most sound electrodes in a row that are clear of the zone.
func (r *rig) room(electrodes int, spoilt []int) (most int) {
	for p, n := 0, 0; p < electrodes; p++ {
		if n++; slices.Contains(spoilt, p) || math.Abs(float64(p)-r.zone) < 0.75 {
			n = 0
		}
		most = max(most, n)
	}
	return most
}

// docs/reference/electrodes.md has the counts for 400 layouts. The bounds leave room for a small sample.
func TestRandomLayouts(t *testing.T) {
	t.Parallel()
	faults := []electrode.Verdict{"", "", electrode.Flat, electrode.Noisy, electrode.Weak, electrode.Reversed, electrode.Bridged}
	var wrong, missed, unnamed, accused []string
	possible, spoilings := 0, 0
	for seed := range uint64(*layouts) {
		random := rand.New(rand.NewPCG(seed, 2))
		n, spacing, zone := []int{8, 12, 16}[random.IntN(3)], []units.Length{5, 5, 8, 10}[random.IntN(4)]*units.Millimetre, -4.0
		if random.IntN(2) == 0 {
			zone = 0.5 + float64(n-2)*random.Float64()
		}
		r := simulate(t, seed+1, n, spacing, zone, 10+15*random.Float64(), dsp.None)
		if random.IntN(2) == 0 {
			r.addCommon(8 * random.IntN(2))
		}
		fault, at := faults[random.IntN(len(faults))], random.IntN(n-1)
		spoilt := map[electrode.Verdict][]int{"": {}, electrode.Bridged: {at, at + 1}}[fault]
		if r.spoil(at, fault); spoilt == nil {
			spoilt = []int{at}
		}
		shuffled := random.IntN(2) == 0
		if shuffled {
			r.shuffle()
		}
		f := r.inspect(t)
		best := f.Arrays[0]
		name := fmt.Sprintf("seed %d: %d of %d at %v, zone %.1f, %s %v, shuffled %v: order %v holes %v %s run %v", seed, n, len(r.data), spacing, zone, fault, spoilt, shuffled, r.places(best.Order), best.Holes, best.Montage, r.places(best.Run))
		if off := f.Speed(best.Run, best.Montage)/r.speed - 1; best.Wave && !(math.Abs(off) < 0.15) {
			wrong = append(wrong, fmt.Sprintf("%s: %+.0f%%", name, 100*off))
		}
		if r.room(n, spoilt) >= 6 {
			if possible++; !best.Wave {
				missed = append(missed, name)
			}
		}
		if fault != "" {
			if spoilings++; f.Channels[slices.Index(r.place, at)].Verdict.Fault() == "" {
				unnamed = append(unnamed, name)
			}
		}
		for c, channel := range f.Channels {
			if channel.Verdict.Fault() != "" && !slices.Contains(spoilt, r.place[c]) {
				accused = append(accused, fmt.Sprint(name, ": ", r.place[c], " ", channel.Verdict))
				break
			}
		}
	}
	for what, all := range map[string][]string{"wrong": wrong, "missed": missed, "unnamed": unnamed, "accused": accused} {
		for _, line := range all {
			t.Log(what, line)
		}
	}
	t.Logf("of %d layouts: %d wrong runs, %d of %d waves missed, %d of %d faults not named, %d with a sound electrode accused",
		*layouts, len(wrong), len(missed), possible, len(unnamed), spoilings, len(accused))
	require.LessOrEqual(t, len(wrong), *layouts/50)
	require.LessOrEqual(t, len(missed), possible/10)
	require.LessOrEqual(t, len(unnamed), spoilings/6)
	require.LessOrEqual(t, len(accused), *layouts/12)
}

// A row that is listed in order and has no fault is what most users give.
func TestSoundRowsAreNotAccused(t *testing.T) {
	t.Parallel()
	var failed []string
	for seed := range uint64(*layouts) {
		random := rand.New(rand.NewPCG(seed, 3))
		n, spacing, zone := 4+random.IntN(9), []units.Length{5, 5, 8, 10, 15}[random.IntN(5)]*units.Millimetre, -4.0
		if random.IntN(2) == 0 {
			zone = float64(n-1) * random.Float64()
		}
		montage := []dsp.Montage{dsp.None, dsp.None, dsp.SingleDifferential, dsp.DoubleDifferential}[random.IntN(4)]
		r := simulate(t, seed+1, n+montage.Order(), spacing, zone, 10+15*random.Float64(), montage)
		f := r.inspect(t)
		var verdicts []electrode.Verdict
		for _, c := range f.Channels {
			verdicts = append(verdicts, c.Verdict)
		}
		accused := slices.ContainsFunc(verdicts, func(v electrode.Verdict) bool { return v.Fault() != "" })
		if len(f.Arrays) > 0 {
			best := f.Arrays[0]
			off := f.Speed(best.Run, best.Montage)/r.speed - 1
			if accused || best.Jumbled() || best.Wave && (best.Monopolar && best.Holes != nil || math.Abs(off) > 0.15) {
				failed = append(failed, fmt.Sprintf("seed %d: %s at %v, zone %.1f: %.4s order %v holes %v %s run %v %+.0f%%", seed, montage, spacing, zone, verdicts, best.Order, best.Holes, best.Montage, best.Run, 100*off))
			}
		}
	}
	for _, line := range failed {
		t.Log(line)
	}
	require.LessOrEqual(t, len(failed), *layouts/12)
}
