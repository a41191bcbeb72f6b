package emg

import (
	"fmt"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
)

// montage forms channels from the electrodes.
type montage struct{ *dsp.Chain }

func newMontage(c *Config, m dsp.Montage) (montage, error) {
	electrodes := signal.Info{Rate: c.Rate, Channels: make([]signal.Channel, len(c.Electrodes))}
	for i := range electrodes.Channels {
		electrodes.Channels[i] = signal.Channel{Name: fmt.Sprint("e", i+1), Unit: "uV"}
	}
	chain, err := dsp.New(electrodes, dsp.Config{Montage: m})
	return montage{chain}, err
}

// apply returns the channels' samples, which are valid until the next call.
func (m montage) apply(electrodes [][]float64) (channels [][]float64) {
	// A bare montage emits at once, and fails only on a block of the wrong shape.
	_ = m.Push(signal.Block{Data: electrodes}, func(b signal.Block) error {
		channels = b.Data
		return nil
	})
	return channels
}

// energy returns the sum of the channels' squared samples.
func (m montage) energy(electrodes [][]float64) float64 {
	sum := 0.0
	for _, x := range m.apply(electrodes) {
		for _, v := range x {
			sum += v * v
		}
	}
	return sum
}

func matrix(rows, columns int) [][]float64 {
	data := make([][]float64, rows)
	for c := range data {
		data[c] = make([]float64, columns)
	}
	return data
}
