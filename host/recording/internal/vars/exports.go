package vars

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// export is a program's way to save a recording. Its variables may lie at the top
// of the file, or be the fields of a structure.
type export struct {
	program string
	samples *regexp.Regexp // the name of the first array of samples
	beside  []string       // variables that must be there too
	plan    func(f *finder, owner string) (*plan, error)
}

var exports = []export{
	{"LabChart", regexp.MustCompile(`^data$`), []string{"datastart", "dataend", "samplerate"}, (*finder).labChart},
	{"LabChart", regexp.MustCompile(`^data_block1$`), []string{"ticktimes_block1"}, (*finder).labChartSimple},
	{"LabChart", regexp.MustCompile(`^data__chan_\d+_rec_\d+$`), []string{"channel_version"}, (*finder).labChartSDK},
	{"Delsys", regexp.MustCompile(`^Data$`), []string{"Channels", "Fs"}, (*finder).delsys},
	{"AcqKnowledge", regexp.MustCompile(`^data$`), []string{"isi", "isi_units"}, (*finder).acqKnowledge},
	{"EEGLAB", regexp.MustCompile(`^data$`), []string{"srate", "nbchan"}, (*finder).eeglab},
	{"FieldTrip", regexp.MustCompile(`^trial(\{1\})?$`), []string{"label", "time"}, (*finder).fieldTrip},
}

// export plans a program's export. It returns no plan and no error if the file
// holds none, or if the user asks for another variable.
func (f *finder) export() (*plan, string, error) {
	found := map[string]export{}
	for _, name := range slices.Concat(slices.Collect(maps.Keys(f.byName)), slices.Collect(maps.Keys(f.Texts))) {
		owner, field := split(name)
		if v := f.options.Variable; v != "" && v+"." != owner && (v != name || strings.Contains(field, "_")) {
			continue
		}
		if i := slices.IndexFunc(exports, func(e export) bool {
			return e.samples.MatchString(field) && !slices.ContainsFunc(e.beside, func(other string) bool { return !f.has(owner + other) })
		}); i >= 0 && (f.byName[name] != nil || exports[i].program == "EEGLAB") {
			found[owner] = exports[i]
		}
	}
	owners := slices.Sorted(maps.Keys(found))
	switch len(owners) {
	case 0:
		return nil, "", nil
	case 1:
		e := found[owners[0]]
		p, err := e.plan(f, owners[0])
		if p != nil && err == nil {
			f.warnOfOthers(p, owners[0])
		}
		return p, e.program, err
	}
	for i, owner := range owners {
		owners[i] = strconv.Quote(cmp.Or(strings.TrimSuffix(owner, "."), "data"))
	}
	return nil, "", fmt.Errorf("it holds several recordings; give one with `variable`: %s", some(owners, 32))
}

// warnOfOthers names the long arrays outside the structure that holds an export.
func (f *finder) warnOfOthers(p *plan, owner string) {
	if f.options.Variable != "" || len(p.channels) == 0 || p.parts == 0 {
		return
	}
	length := p.series(0, 0).length
	others := slices.DeleteFunc(slices.Clone(f.arrays), func(a *Array) bool {
		return strings.HasPrefix(a.Name, owner) || a.longest()*4 <= length
	})
	if len(others) > 0 {
		f.options.Warnings.Add("%q was read, and `variable` chooses another; passed over: %s", strings.TrimSuffix(owner, "."), some(others, 8))
	}
}

// sides finds which side of a matrix has so many channels, trying one first.
func sides(a *Array, channels, usual int) (across, time int, ok bool) {
	if a.dim(usual) != int64(channels) {
		usual = 1 - usual
	}
	return usual, 1 - usual, a.dim(usual) == int64(channels) && len(a.Dims) == 2
}

// delsys plans the export of Delsys File Utility. Data and Time have a row for
// each channel, and the rows of slower channels are filled up with zeros.
func (f *finder) delsys(owner string) (*plan, error) {
	a, times, rates := f.byName[owner+"Data"], f.byName[owner+"Time"], f.numbers(owner+"Fs")
	names := slices.Clone(f.Texts[owner+"Channels"])
	across, along, ok := sides(a, len(names), 0)
	if !ok || len(rates) != len(names) {
		return nil, nil // such as a single rate for all, which needs no special care
	}
	units := make([]string, len(names))
	for c := range names {
		names[c], units[c] = format.SplitUnit(strings.TrimSpace(names[c]))
	}
	duration := float64(a.dim(along)) / slices.Max(rates)
	return f.blocks(names, 1, func(c, _ int) stretch {
		x := f.along(a, along, across, int64(c))
		// Zeros at the end are samples only while the channel's times and the recording last.
		length := int64(min(math.Ceil(duration*rates[c]-1e-6), float64(x.length)))
		if times != nil && slices.Equal(times.Dims, a.Dims) {
			t := f.along(times, along, across, int64(c))
			if length = min(length, f.unpadded(t)); length > 1 {
				span := list(f.values(t, length-1, 1)).at(0) - list(f.values(t, 0, 1)).at(0)
				if rate := float64(length-1) / span; !timing.Agree(rate, rates[c], 0) {
					f.options.Warnings.Add("channel %q was read at the %.7g Hz of Fs, but its times give %.7g Hz", names[c], rates[c], rate)
				}
			}
		}
		return stretch{x.slice(0, max(length, f.unpadded(x))), rates[c], units[c]}
	})
}

// unpadded returns a series' length without the zeros and NaNs at its end.
func (f *finder) unpadded(s series) int64 {
	const step = 4096
	for end := s.length; end > 0; end -= step {
		from := max(end-step, 0)
		for i, v := range slices.Backward(f.values(s, from, end-from)) {
			if v != 0 && !math.IsNaN(v) {
				return from + int64(i) + 1
			}
		}
	}
	return 0
}

// acqKnowledge plans Biopac's export, whose isi is the time between samples.
func (f *finder) acqKnowledge(owner string) (*plan, error) {
	a, unit := f.byName[owner+"data"], f.line(owner+"isi_units", 0)
	if format.TimeUnit(unit) == 0 {
		return nil, fmt.Errorf("its samples lie along an axis in %.20q, not along time: export the recording and not its spectrum", unit)
	}
	across, along, ok := sides(a, len(f.Texts[owner+"labels"]), 1)
	if !ok {
		across, along = 1, 0
	}
	p, err := f.matrix(a, across, along)
	if err != nil {
		return nil, err
	}
	for c := range p.channels {
		p.channels[c].Name, p.channels[c].Unit = f.line(owner+"labels", c), f.line(owner+"units", c)
	}
	return p, f.setRate(p, timing.RateOf(1, f.number(owner+"isi")*format.TimeUnit(unit).Seconds()))
}

// eeglab plans an EEGLAB data set: channels by samples by epochs. An event's
// latency counts samples from 1, through all the epochs.
func (f *finder) eeglab(owner string) (*plan, error) {
	a := f.byName[owner+"data"]
	if a == nil {
		return nil, errors.New("it is an EEGLAB data set whose samples are in a second file (.fdt): save it as one file, with pop_saveset(EEG, 'savemode', 'onefile')")
	}
	if float64(a.dim(0)) != f.number(owner+"nbchan") {
		return nil, nil // it only borrows EEGLAB's names
	}
	p, err := f.matrix(a, 0, 1)
	if err != nil {
		return nil, err
	}
	if places := f.elements(owner + "chanlocs"); len(places) == len(p.channels) {
		for c, place := range places {
			p.channels[c].Name, p.channels[c].Unit = f.line(place+"labels", 0), f.line(place+"unit", 0)
		}
	}
	if err := f.setRate(p, f.number(owner+"srate")); err != nil {
		return nil, err
	}
	f.warnOfEpochs(p)
	events, length := f.elements(owner+"event"), a.dim(1)
	starts := []int64{0} // of the parts
	for part := 1; part < min(p.parts, format.MaxEvents); part++ {
		starts = append(starts, int64(part)*length)
	}
	if whole := p.series; p.parts == 1 { // a boundary lies between two samples, where some were cut out
		for _, e := range events {
			if at := math.Ceil(f.number(e+"latency") - 1); f.line(e+"type", 0) == "boundary" && at > 0 && at < float64(length) {
				starts = append(starts, int64(at))
			}
		}
		slices.Sort(starts)
		starts = slices.Compact(starts)
		ends := append(slices.Clone(starts[1:]), length)
		p.parts, p.series = len(starts), func(c, part int) series { return whole(c, 0).slice(starts[part], ends[part]) }
	}
	rate := p.channels[0].Rate
	for _, e := range events {
		at, text := f.number(e+"latency")-1, f.line(e+"type", 0)
		if f.byName[e+"type"] != nil {
			text = strconv.FormatFloat(f.number(e+"type"), 'f', -1, 64)
		}
		after, _ := slices.BinarySearch(starts, int64(math.Floor(at))+1)
		part, duration := max(after-1, 0), f.number(e+"duration")
		if math.IsNaN(duration) {
			duration = 0
		}
		if text != "boundary" && f.byName[e+"latency"] != nil {
			p.events = append(p.events, event{part, format.Annotation{Onset: (at - float64(starts[part])) / rate, Duration: duration / rate, Text: text}})
		}
	}
	return p, nil
}

// fieldTrip plans FieldTrip's raw data, a cell of trials of channels by samples,
// or its time-locked data, one array of trials by channels by samples.
func (f *finder) fieldTrip(owner string) (p *plan, err error) {
	labels, trials, times := f.Texts[owner+"label"], f.cells(owner+"trial"), f.cells(owner+"time")
	if len(labels) == 0 || len(times) == 0 {
		return nil, nil
	}
	if len(trials[0].Dims) == 3 && f.line(owner+"dimord", 0) == "rpt_chan_time" {
		p, err = f.matrix(trials[0], 1, 2)
	} else if p, err = f.matrix(trials[0], 0, 1); err == nil {
		for _, a := range trials {
			if len(a.Dims) != 2 || a.dim(0) != int64(len(labels)) {
				return nil, fmt.Errorf("%v does not have a row for each of the %d labels", a, len(labels))
			}
		}
		// Texts has an entry for every cell, also for one without text.
		if all := len(f.Texts[owner+"trial"]); all > len(trials) {
			return nil, fmt.Errorf("trial %d of its %d is empty or not real: remove it", len(trials)+1, all)
		}
		p.parts, p.series = len(trials), func(c, part int) series { return f.along(trials[part], 1, 0, int64(c)) }
	}
	if err != nil {
		return nil, err
	}
	for c := range p.channels {
		name := f.line(owner+"label", c)
		p.channels[c] = format.Channel{Name: name, Unit: f.line(owner+"hdr.chanunit", slices.Index(f.Texts[owner+"hdr.label"], name))}
	}
	clock, err := f.fit(f.whole(times[0]), time.Second, f.number(owner+"fsample"))
	if err != nil {
		return nil, err
	}
	for part := range min(p.parts, format.MaxEvents) {
		if first := f.number(times[min(part, len(times)-1)].Name); first < 0 && -first*clock.Rate < float64(p.series(0, part).length) {
			p.events = append(p.events, event{part, format.Annotation{Onset: -first, Text: fmt.Sprintf("time 0 of trial %d", part+1)}})
		}
	}
	f.warnOfEpochs(p)
	return p, f.setRate(p, clock.Rate)
}
