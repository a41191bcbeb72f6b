package virtual

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/sim/emg"
)

// twitchTime is the seconds from a twitch's start to its peak.
const twitchTime = 0.06

// FitTension calibrates a tension model as a lab would: on another run of the same
// muscle, half tired, through a series of efforts. The channel counts from 0, and
// the model takes it in microvolts at so many samples a second.
//
// The force of that run, in percent of the maximal voluntary contraction, is the
// share of active units smoothed by a twitch, t exp(-t/T).
func (b Biceps) FitTension(ctx context.Context, channel int, rate float64) (*tension.Model, error) {
	efforts := []float64{0, 0.3, 1, 0, 0.6, 1, 0.15, 0} // of a second each
	c, halfway := b.Config, b.Truth(b.Duration.Seconds()/2)
	c.Run, c.Rate, c.Duration, c.Velocity = c.Run+1, rate, time.Duration(len(efforts))*time.Second, emg.Constant(halfway.Velocity)
	c.Zone = emg.Constant(b.Zone(b.Duration.Seconds() / 2))
	c.Activation = func(t float64) float64 { return efforts[min(int(t), len(efforts)-1)] }
	info, block, err := emg.Generate(c)
	if err != nil {
		return nil, err
	}
	if channel < 0 || channel >= len(info.Channels) {
		return nil, fmt.Errorf("the muscle has channels 1 to %d, not %d", len(info.Channels), channel+1)
	}
	force, share := make([]float64, block.Len()), -math.Expm1(-1/(twitchTime*rate))
	var first, second float64
	for i := range force {
		first += share * (100*c.Activation(float64(i)/rate) - first)
		second += share * (first - second)
		force[i] = second
	}
	info.Channels, block.Data = []signal.Channel{info.Channels[channel], {Name: "force", Unit: "% MVC"}}, [][]float64{block.Data[channel], force}
	trial, err := tension.ReadTrial("the calibration", tension.Input{Source: signal.FromBlocks(info, block), HasForce: true}, tension.DefaultPreprocessing())
	if err != nil {
		return nil, err
	}
	return tension.Fit(ctx, []*tension.Trial{trial}, tension.Options{})
}
