package stimulation

import (
	"math"
	"math/rand/v2"

	"github.com/myobit/myobit/sim/internal/muscle"
)

const (
	medianThreshold = 18   // mA, for a unit 25 mm deep
	thresholdSpread = 0.35 // of its logarithm, from unit to unit
	runSpread       = 0.03 // from run to run, for all units together
	pulseSpread     = 0.03 // from pulse to pulse, for each unit

	twitchRange   = 10 // the strongest twitch over the weakest
	slowestTwitch = 0.09
	fastestTwitch = 0.03 // s to the peak, of the strongest
	tetanus       = 100  // N
)

// motorUnit adds a threshold and a twitch to a unit's potential.
//
// A twitch is peak x (t/T) exp(1 - t/T). Twitches that follow closely add up to
// more than their sum and then saturate, after Fuglevand, Winter and Patla.
type motorUnit struct {
	*muscle.Unit
	threshold float64 // mA
	peak      float64 // N
	rise      float64 // T, in seconds
	fired     float64 // when it last did

	// Sums over the twitches so far, of their heights times exp(-t/T) and times
	// (t/T) exp(-t/T); the second is the force.
	fading, force float64
	tick, decay   float64 // a sample over T, and exp(-tick)
}

func newUnits(c Config, rate float64) ([]motorUnit, error) {
	potentials, err := muscle.New(muscle.Anatomy(c.EMG.Muscle), c.EMG.Seed)
	if err != nil {
		return nil, err
	}
	contact := math.Exp(runSpread * muscle.Normal(muscle.Random(c.EMG.Seed, "contact", c.EMG.Run), 3))
	all, fused := make([]motorUnit, len(potentials)), 0.0
	for i, potential := range potentials {
		r := muscle.Random(c.EMG.Seed, "twitch", i)
		size := r.Float64()
		u := motorUnit{
			Unit:      potential,
			threshold: contact * medianThreshold * math.Pow(potential.Depth/25, 0.2) * math.Exp(thresholdSpread*muscle.Normal(r, 3)),
			peak:      math.Pow(twitchRange, size),
			rise:      slowestTwitch * math.Pow(fastestTwitch/slowestTwitch, size),
			fired:     math.Inf(-1),
		}
		u.tick = 1 / (rate * u.rise)
		u.decay = math.Exp(-u.tick)
		all[i], fused = u, fused+u.peak*math.E/fusion(unfused)
	}
	for i := range all {
		all[i].peak *= tetanus / fused
	}
	return all, nil
}

// unfused is the twitch time over the interval up to which twitches simply add.
const unfused = 0.4

// fusion is proportional to the height of a twitch, where x is its time to the
// peak over the interval since the one before.
func fusion(x float64) float64 {
	x = max(x, unfused)
	return -math.Expm1(-2*x*x*x) / x
}

func (u *motorUnit) answers(current float64, r *rand.Rand) bool {
	return current > u.threshold*(1+pulseSpread*muscle.Normal(r, 3))
}

// twitch starts a twitch at a time in seconds, which lies age before the present sample.
func (u *motorUnit) twitch(at, age float64) {
	height := u.peak * fusion(u.rise/(at-u.fired)) / fusion(unfused) * math.Exp(1-age/u.rise)
	u.fading, u.force, u.fired = u.fading+height, u.force+height*age/u.rise, at
}

// advance moves on by a sample.
func (u *motorUnit) advance() {
	u.force, u.fading = (u.force+u.fading*u.tick)*u.decay, u.fading*u.decay
	if u.force < 1e-30 { // before subnormal numbers slow a long rest down
		u.force, u.fading = 0, 0
	}
}
