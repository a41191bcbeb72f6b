package skin

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/myobit/myobit/host/field"
)

// Measure returns the figures of a circuit whose parts are typical.
// docs/reference/frontend.md defines each.
func Measure(ctx context.Context, c Circuit) (field.Record, error) {
	b := unequal(c)
	onSkin, err := b.response(ctx, false)
	if err != nil {
		return nil, err
	}
	alone, err := b.touching(1).response(ctx, c.Taps() > 0)
	if err != nil {
		return nil, err
	}
	gain, low, high := alone.passband()
	tapGain, tapLow, tapHigh := math.NaN(), math.NaN(), math.NaN()
	if c.Taps() > 0 {
		tapGain, tapLow, tapHigh = alone.electrodes[1].tap.passband()
	}
	recovery, err := b.recovery(ctx, gain)
	if err != nil {
		return nil, err
	}
	currents, err := b.currents(ctx, c)
	if err != nil {
		return nil, err
	}
	driven, undriven := onSkin.rejection(defaultMains)
	_, amplifiers := alone.rejection(defaultMains)
	hum := 0.0
	for _, channel := range onSkin.mains.channels {
		hum = max(hum, mainsCurrent*cmplx.Abs(channel.at(point(defaultMains))))
	}
	return field.Record{
		field.Number("gain", gain, 0), field.Number("low_hz", low, 1), field.Number("high_hz", high, 1),
		field.Number("tap_gain", tapGain/2, 0), field.Number("tap_low_hz", tapLow, 1), field.Number("tap_high_hz", tapHigh, 1),
		field.Number("noise_uv", 1e6*alone.noise/gain, 2), field.Number("noise_on_skin_uv", 1e6*onSkin.noise/gain, 2),
		field.Number("cmrr_db", driven, 1), field.Number("cmrr_undriven_db", undriven, 1), field.Number("cmrr_amplifiers_db", amplifiers, 1),
		field.Number("hum_uv", 1e6*hum/gain, 2), field.Number("supply_ma", 1e3*onSkin.supply, 2), field.Number("recovery_s", recovery, 2),
		field.Number("person_ua", 1e6*currents.normal, 6), field.Number("fault_ua", 1e6*currents.worst, 1),
		field.Text("worst_fault", currents.fault), field.Int("faults", currents.faults),
	}, nil
}

// rejection returns the worst channel's common-mode rejection in decibels: of a voltage
// in series with all the electrodes, and of the part of it that the reference's drive leaves.
func (r response) rejection(hz float64) (driven, undriven float64) {
	p := point(hz)
	driven = math.Inf(1)
	for k := range r.rest {
		var common complex128
		for _, t := range r.electrodes {
			common += t.channels[k].at(p)
		}
		driven = min(driven, decibels(r.electrodes[k+1].channels[k].at(p)/2/common))
	}
	var left complex128
	for _, t := range r.electrodes {
		left += t.com.at(p)
	}
	return driven, driven + decibels(left)
}

func decibels(ratio complex128) float64 { return 20 * math.Log10(cmplx.Abs(ratio)) }

const (
	offsetStep = 0.3   // volts
	recovered  = 10e-6 // volts at the electrodes
)

// recovery returns the longest time that any channel takes to recover from a step
// in an electrode's offset. The step is up or down, on the first electrode or on the
// second, which counts twice in a channel.
func (b bench) recovery(ctx context.Context, gain float64) (longest float64, err error) {
	const start, length = 0.01, 3.0
	outputs := numbered("v(x.dd%d)", b.channels())
	b.recorded = true
	for electrode := range 2 {
		for _, step := range []float64{offsetStep, -offsetStep} {
			volts := make([][]float64, b.electrodes())
			for i := range volts {
				volts[i] = make([]float64, 4)
			}
			copy(volts[electrode][2:], []float64{step, step})
			times := []float64{0, start, start + 1e-3, 2 * length}
			plots, err := simulate(ctx, b.netlist(), signalText(volts, func(i int) float64 { return times[i] }),
				fmt.Sprintf("tran 1m %g", length), save(append(outputs, "v(x.com)")...))
			if err != nil {
				return 0, err
			}
			p, com := plots[0], plots[0]["v(x.com)"]
			for _, name := range outputs {
				for i, v := range p[name] {
					if math.Abs(v-com[i]-(p[name][0]-com[0])) > recovered*gain {
						longest = max(longest, p["time"][i]-start)
					}
				}
			}
		}
	}
	if longest > 0.9*length {
		return 0, fmt.Errorf("the circuit has not recovered %g s after a step of %g V", length, offsetStep)
	}
	return longest, nil
}
