package emg

import (
	"fmt"
	"math"
	"time"
)

// Protocol is a series of maximal contractions, each followed by a rest. The
// velocity falls evenly while the muscle works and holds while it rests.
type Protocol struct {
	Contractions      int
	Contraction, Rest time.Duration
	Initial           float64 // velocity in m/s
	Decline           float64 // the share of it lost by the end of the last contraction
}

// Nagasawa returns the protocol of Nagasawa, Ando, Adachi and Noma: ten
// contractions of 10 s with rests of 10 s, over which the velocity falls by a
// quarter.
func Nagasawa() Protocol {
	return Protocol{Contractions: 10, Contraction: 10 * time.Second, Rest: 10 * time.Second, Initial: 4.8, Decline: 0.25}
}

// Duration returns the time to the end of the last contraction.
func (p Protocol) Duration() time.Duration {
	return time.Duration(p.Contractions)*(p.Contraction+p.Rest) - p.Rest
}

// Within returns a protocol with the same decline that lasts for d. It keeps
// as many contractions of about the same length as fit, and at least one. Where
// it has to drop some, it also cuts the rests to a fifth, so that a short
// demonstration is mostly signal.
func (p Protocol) Within(d time.Duration) Protocol {
	if p.Contractions < 1 || p.Contraction <= 0 || p.Rest < 0 {
		return p // Apply refuses it
	}
	if d < p.Duration() {
		p.Rest /= 5
	}
	fitting := math.Round((d + p.Rest).Seconds() / (p.Contraction + p.Rest).Seconds())
	p.Contractions = max(min(p.Contractions, int(fitting)), 1)
	p.Rest = time.Duration(float64(p.Rest) * d.Seconds() / p.Duration().Seconds())
	p.Contraction = (d+p.Rest)/time.Duration(p.Contractions) - p.Rest
	return p
}

// Apply sets c's Duration, Activation and Velocity. If the Duration is then
// made longer, the contractions go on at the final velocity.
func (p Protocol) Apply(c *Config) error {
	if p.Contractions < 1 || p.Contraction <= 0 || p.Rest < 0 {
		return fmt.Errorf("a protocol needs a contraction or more, of some length, and no negative rest, not %d of %v with rests of %v",
			p.Contractions, p.Contraction, p.Rest)
	}
	if err := velocityLimit.check(p.Initial); err != nil {
		return err
	}
	work, period := p.Contraction.Seconds(), (p.Contraction + p.Rest).Seconds()
	falling := Ramp(p.Initial, p.Initial*(1-p.Decline), time.Duration(p.Contractions)*p.Contraction)
	contraction := Bursts(Span{To: p.Contraction})
	c.Duration = p.Duration()
	c.Activation = func(t float64) float64 { return contraction(math.Mod(t, period)) }
	c.Velocity = func(t float64) float64 {
		done := math.Floor(t / period)
		return falling(done*work + min(t-done*period, work))
	}
	return nil
}
