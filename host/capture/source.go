package capture

import (
	"fmt"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/signal"
)

// Bits returns the comparators' samples as channels in1, in2, ... of +1 and -1.
// It has no blocks if the run did not ask for bits. Like Samples it uses up the
// Reader's events, so a Reader serves one of the two.
func (r *Reader) Bits() signal.Source {
	id := r.Identity()
	info := signal.Info{Rate: float64(id.Rate), Channels: make([]signal.Channel, id.Inputs)}
	for i := range info.Channels {
		info.Channels[i].Name = fmt.Sprintf("in%d", i+1)
	}
	data := make([][]float64, id.Inputs)
	return source{r, info, func(e host.Event) (signal.Block, bool) {
		bits, ok := e.(host.Bits)
		for i := range data {
			data[i] = data[i][:0]
			for _, sample := range bits.Samples {
				data[i] = append(data[i], float64(sample>>i&1)*2-1)
			}
		}
		return signal.Block{Start: bits.Start, Data: data}, ok
	}}
}

// Samples returns the ADC lane, as host.ADCInfo describes it, and then a channel
// blank that is 1 in the scans that a stimulator's pulse touched and 0 in the
// rest. Those scans are given as they were measured. There are no channels if
// the board has no such lane.
func (r *Reader) Samples() signal.Source {
	info := host.ADCInfo(r.Identity())
	if len(info.Channels) > 0 {
		info.Channels = append(info.Channels, signal.Channel{Name: "blank"})
	}
	return source{r, info, func(e host.Event) (signal.Block, bool) {
		samples, ok := e.(host.Samples)
		if !ok {
			return signal.Block{}, false
		}
		marks := make([]float64, len(samples.Blanked))
		for i, blanked := range samples.Blanked {
			if blanked {
				marks[i] = 1
			}
		}
		return signal.Block{Start: samples.Start, Data: append(samples.Data, marks)}, true
	}}
}

type source struct {
	reader *Reader
	info   signal.Info
	pick   func(host.Event) (signal.Block, bool)
}

func (s source) Info() signal.Info { return s.info }

func (s source) Next() (signal.Block, error) {
	for {
		e, err := s.reader.Next()
		if err != nil {
			return signal.Block{}, err
		}
		if block, ok := s.pick(e); ok {
			return block, nil
		}
	}
}
