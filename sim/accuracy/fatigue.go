package accuracy

import (
	"context"
	"errors"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/emg"
)

// Fatigue is how a one-bit method followed the protocol of Nagasawa and others
// at 20 dB, on two double differentials 25 mm apart. The protocol's ten
// contractions, and its rests, each last the study's Duration.
type Fatigue struct {
	Method, Reference string
	velocity.Agreement
	Decline, TrueDecline float64 // in percent
	Contractions         int     // that the method's summary found
}

func followFatigue(ctx context.Context, study Config) ([]Fatigue, error) {
	protocol, c := emg.Nagasawa(), emg.OneSide()
	protocol.Contraction, protocol.Rest = study.Duration, study.Duration
	c.Seed, c.Montage, c.Noise.SNR = study.Seed, dsp.DoubleDifferential, usualSNR
	if err := protocol.Apply(&c); err != nil {
		return nil, err
	}
	all := []Fatigue{{Method: "bits", Reference: "ml"}, {Method: "paper", Reference: "ml"}, {Method: "paper", Reference: "xcorr_2khz"}}
	src, err := emg.New(c)
	if err != nil {
		return nil, err
	}
	chain, err := dsp.New(src.Info(), dsp.Config{Band: velocity.Band(), Notch: dsp.NotchAuto})
	if err != nil {
		return nil, err
	}
	pair := signal.Block{Data: make([][]float64, 2)}
	err = signal.Each(dsp.Apply(src, chain), func(b signal.Block) error {
		pair.Data[0], pair.Data[1] = append(pair.Data[0], b.Data[0]...), append(pair.Data[1], b.Data[farthest]...)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	info := signal.Info{Rate: c.Rate, Channels: src.Info().Channels[:2]}
	for i := range all {
		f := &all[i]
		oneBit, reference := methodConfig(f.Method, farthest*step), methodConfig(f.Reference, farthest*step)
		comparison, err := velocity.Compare(signal.FromBlocks(info, pair), oneBit, reference, velocity.Smoothing, func(velocity.Paired) error { return nil })
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		summary := comparison.OneBit.Summary()
		f.Agreement, f.Decline, f.TrueDecline, f.Contractions = comparison.Agreement(), summary.Decline(), 100*protocol.Decline, len(summary.Contractions)
	}
	return all, nil
}
