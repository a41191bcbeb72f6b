package vars

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// labChart plans LabChart's usual export. One vector holds every block of every
// channel, and matrices of channels by blocks describe the pieces.
func (f *finder) labChart(owner string) (*plan, error) {
	table, data := f.byName[owner+"datastart"], f.whole(f.byName[owner+"data"])
	starts, ends, rates := f.numbers(owner+"datastart"), f.numbers(owner+"dataend"), f.numbers(owner+"samplerate")
	units, scales, offsets := f.numbers(owner+"unittextmap"), f.numbers(owner+"scaleunits"), f.numbers(owner+"scaleoffset")
	damaged := errors.New("its datastart, dataend and samplerate do not fit its data: export it from LabChart again")
	if len(starts) == 0 || table.size() != int64(len(starts)) || len(ends) != len(starts) || len(rates) != len(starts) && len(rates) != 1 {
		return nil, damaged
	}
	var total float64
	for i, start := range starts {
		if start == -1 { // an empty channel
			continue
		}
		if total += ends[i] - start + 1; !(start >= 1 && ends[i] >= start-1 && ends[i] <= float64(data.length) && total <= float64(data.length)) {
			return nil, damaged
		}
	}
	names := make([]string, table.dim(0))
	for c := range names {
		names[c] = f.line(owner+"titles", c)
	}
	p, err := f.blocks(names, len(starts)/len(names), func(c, block int) stretch {
		i := block*len(names) + c
		if starts[i] == -1 {
			return stretch{}
		}
		x := data.slice(int64(starts[i])-1, int64(ends[i]))
		x.zero, x.scale = -offsets.at(i), cmp.Or(scales.at(i), 1) // only an export of 16 bits has them
		return stretch{x, rates[i%len(rates)], f.line(owner+"unittext", int(units.at(i))-1)}
	})
	if err != nil {
		return nil, err
	}
	// The columns of com are channel, block, tick, type and row of comtext.
	if com := f.byName[owner+"com"]; com != nil && com.dim(1) == 5 {
		column := func(i int64) list { return f.values(f.along(com, 0, 1, i), 0, format.MaxEvents) }
		ticks, texts, tickRates := column(2), column(4), f.numbers(owner+"tickrate")
		for i, block := range column(1) {
			part := int(block) - 1
			p.events = append(p.events, event{part, format.Annotation{Onset: ticks.at(i) / tickRates.at(part), Text: f.line(owner+"comtext", int(texts.at(i))-1)}})
		}
	}
	return p, nil
}

// labChartSimple plans LabChart's simple format, and that of its old extension:
// a matrix of channels by samples for each block.
func (f *finder) labChartSimple(owner string) (*plan, error) {
	of := func(name string, block int) string { return owner + name + "_block" + strconv.Itoa(block+1) }
	var names []string
	var rates []float64
	var events []event
	for b := 0; f.byName[of("data", b)] != nil; b++ {
		rows := f.byName[of("data", b)].dim(0)
		if err := format.CheckChannels(int(min(rows, maxNumbers))); err != nil {
			return nil, err
		}
		for c := len(names); c < int(rows); c++ {
			names = append(names, f.line(of("titles", b), c))
		}
		for c, name := range names[:rows] {
			if title := f.line(of("titles", b), c); title != name {
				return nil, fmt.Errorf("channel %d is %q, but %q in block %d: give one block, such as `variable %s`", c+1, name, title, b+1, of("data", b))
			}
		}
		clock, err := f.fit(f.whole(f.byName[of("ticktimes", b)]), time.Second, 0)
		if err != nil {
			return nil, fmt.Errorf("block %d: %w", b+1, err)
		}
		if rates = append(rates, clock.Rate); timing.Agree(clock.Rate, rates[0], 0) {
			rates[b] = rates[0]
		}
		for i, tick := range f.values(f.whole(f.byName[of("comtick", b)]), 0, format.MaxEvents-int64(len(events))) {
			events = append(events, event{b, format.Annotation{Onset: tick / rates[b], Text: f.line(of("comtext", b), i)}})
		}
	}
	p, err := f.blocks(names, len(rates), func(c, b int) stretch {
		if a := f.byName[of("data", b)]; int64(c) < a.dim(0) {
			return stretch{f.along(a, 1, 0, int64(c)), rates[b], f.line(of("units", b), c)}
		}
		return stretch{}
	})
	if err != nil {
		return nil, err
	}
	p.events = events
	return p, nil
}

// labChartSDK plans what the MATLAB package for ADInstruments' SDK converts a
// LabChart file to: a vector for each channel in each record.
func (f *finder) labChartSDK(owner string) (*plan, error) {
	channels := f.elements(owner + "channel_meta")
	if len(channels) == 0 {
		return nil, nil
	}
	var names []string
	for _, meta := range channels {
		names = append(names, f.line(meta+"name", 0))
	}
	records := max(len(f.numbers(channels[0]+"dt")), len(f.elements(owner+"record_meta")))
	p, err := f.blocks(names, records, func(c, record int) stretch {
		meta := channels[c]
		samples := f.byName[fmt.Sprintf("%sdata__chan_%.0f_rec_%d", owner, cmp.Or(f.number(meta+"id"), float64(c+1)), record+1)]
		period := list(f.values(f.whole(f.byName[meta+"dt"]), int64(record), 1)).at(0)
		return stretch{f.whole(samples), timing.RateOf(1, period), f.line(meta+"units", record)}
	})
	if err != nil {
		return nil, err
	}
	for _, c := range f.elements(owner + "comments") {
		p.events = append(p.events, event{int(f.number(c+"record")) - 1, format.Annotation{Onset: f.number(c+"tick_position") * f.number(c+"tick_dt"), Text: f.line(c+"str", 0)}})
	}
	return p, nil
}
