package vars

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

var (
	namesVariable = regexp.MustCompile(`(?i)(^|\.)(description|labels?|names|chan(nel)?s?_?(names|labels)?|ch_names|titles|muscles?_?(names)?)$`)
	// Under another name, a single text or one in another structure may be the subject's.
	nameVariable  = regexp.MustCompile(`^Description$|(?i:(^|\.)(labels|chan(nel)?s?_?(names|labels)?|ch_names)$)`)
	unitsVariable = regexp.MustCompile(`(?i)(^|\.)units?$`)
)

// timeUnit reports whether an array's name says that it holds times.
func (a *Array) timeUnit() (time.Duration, bool) {
	_, field := split(a.Name)
	unit, ok := format.IsTime(field)
	return unit, ok && a.vector() && a.longest() > 1
}

// isRate reports whether an array's name says that it holds the rate, perhaps
// once for each channel.
func (a *Array) isRate() bool {
	_, field := split(a.Name)
	return a.vector() && a.size() <= format.MaxChannels && format.IsRateName(field)
}

// guess plans arrays that follow no known program's export.
func (f *finder) guess() (*plan, error) {
	choose := f.longest
	if f.options.Variable != "" {
		choose = f.named
	}
	arrays, err := choose()
	if err != nil {
		return nil, err
	}
	for _, a := range arrays {
		if len(a.Dims) > 2 {
			a.Dims = append(slices.DeleteFunc(a.Dims, func(n int64) bool { return n == 1 }), 1, 1)
			a.Dims = a.Dims[:max(slices.Index(a.Dims, 1), 2)]
		}
	}
	first := arrays[0]
	length, unit := first.longest(), time.Duration(0)
	var times series
	if found := f.near(first.Name, func(a *Array) bool {
		_, named := a.timeUnit()
		_, field := split(strings.ToLower(a.Name))
		return !slices.Contains(arrays, a) && a.vector() && slices.Contains(first.Dims, a.longest()) && (named || strings.Contains(field, "time") && f.onlyRamps(a))
	}); len(found) > 0 {
		times, length = f.whole(found[0]), found[0].longest()
		unit, _ = found[0].timeUnit()
	}
	p, err := f.arrange(arrays, length)
	if err != nil {
		return nil, err
	}
	if times, err = f.dropRamps(p, times); err != nil {
		return nil, err
	}
	rate, err := f.statedRate(first.Name)
	if err != nil {
		return nil, err
	}
	if times.length > 0 {
		if p.clock, err = f.fit(times, unit, rate); err != nil {
			return nil, err
		}
		if rate = p.clock.Rate; p.parts == 1 {
			p.times = times
		}
	}
	return p, f.setRate(p, rate)
}

// candidates returns the arrays that may hold a signal, by their shape and name.
func (f *finder) candidates() []*Array {
	return slices.DeleteFunc(slices.Clone(f.arrays), func(a *Array) bool {
		_, isTime := a.timeUnit()
		return isTime || a.longest() == 1 || a.isRate()
	})
}

func (f *finder) named() ([]*Array, error) {
	var chosen []*Array
	for name := range strings.SplitSeq(f.options.Variable, ",") {
		if f.byName[name] == nil {
			return nil, fmt.Errorf("it has no array %q; it has %s", name, some(f.candidates(), 32))
		}
		chosen = append(chosen, f.byName[name])
	}
	return chosen, nil
}

// longest returns the only matrix, or the vectors of one length, beside which all
// else is short or a ramp. It warns of what that leaves out.
func (f *finder) longest() ([]*Array, error) {
	all := f.candidates()
	var chosen []*Array
	passed := slices.Clone(f.unread)
	for _, a := range slices.SortedStableFunc(slices.Values(all), func(a, b *Array) int { return cmp.Compare(b.longest(), a.longest()) }) {
		switch {
		case len(chosen) > 0 && a.longest()*4 <= chosen[0].longest() && a.size() <= chosen[0].size():
			passed = append(passed, a.String())
		case len(chosen) < 2*format.MaxChannels && f.onlyRamps(a):
			passed = append(passed, a.String()+", which rises as times do")
		default:
			chosen = append(chosen, a)
		}
	}
	if len(chosen) == 0 {
		message := "it holds no real matrix or vector of samples: save them as one (table2array turns a table into a matrix)"
		if len(passed) > 0 {
			message += "; it has " + some(passed, 8)
		}
		return nil, errors.New(message)
	}
	owner, _ := split(chosen[0].Name)
	if len(chosen) > 1 && slices.ContainsFunc(chosen, func(a *Array) bool {
		own, _ := split(a.Name)
		return !a.vector() || a.longest() != chosen[0].longest() || own != owner
	}) {
		return nil, fmt.Errorf("it holds several arrays; give the signal with `variable`: %s", some(all, 32))
	}
	if len(passed) > 0 {
		f.options.Warnings.Add("%s was taken for the signal, and `variable` chooses another; passed over: %s", some(chosen, 8), some(passed, 8))
	}
	return chosen, format.CheckChannels(len(chosen))
}

// near returns the arrays that pass a test and lie beside the named one, or else
// at the top of the file.
func (f *finder) near(name string, test func(*Array) bool) []*Array {
	owner, _ := split(name)
	for _, where := range []string{owner, ""} {
		found := slices.DeleteFunc(slices.Clone(f.arrays), func(a *Array) bool {
			o, _ := split(a.Name)
			return o != where || !test(a)
		})
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

// texts returns so many texts from a variable whose name fits: the one beside an
// array if there is one.
func (f *finder) texts(a *Array, pattern *regexp.Regexp, count int64) (found []string) {
	owner, _ := split(a.Name)
	for _, name := range slices.Sorted(maps.Keys(f.Texts)) {
		lines := f.Texts[name]
		own, _ := split(name)
		switch {
		case int64(len(lines)) != count || lines[0] == "" || !pattern.MatchString(name):
		case own == owner:
			return lines
		case found == nil && (own == "" || nameVariable.MatchString(name)):
			found = lines
		}
	}
	return found
}

// arrange cuts the arrays into channels. Time runs along the side of a length.
func (f *finder) arrange(arrays []*Array, length int64) (*plan, error) {
	var all []func(part int) series
	p := &plan{series: func(c, part int) series { return all[c](part) }}
	for _, a := range arrays {
		along := slices.Index(a.Dims, length)
		if along < 0 {
			return nil, fmt.Errorf("%v does not have the %d samples of %q: choose arrays of one length", a, length, arrays[0].Name)
		}
		one, err := f.matrix(a, f.channelSide(a, along), along)
		if err != nil {
			return nil, err
		}
		if p.parts = cmp.Or(p.parts, one.parts); p.parts != one.parts {
			return nil, fmt.Errorf("%v does not have the %d epochs of %q: choose arrays of one shape", a, p.parts, arrays[0].Name)
		}
		if one.parts > 1 {
			f.options.Warnings.Add("%v was taken for %d channels in %d epochs of %d samples, which were put one after another with a gap of one sample between them", a, len(one.channels), one.parts, length)
		}
		f.name(one.channels, a, len(arrays) == 1)
		for c := range one.channels {
			all = append(all, func(part int) series { return one.series(c, part) })
		}
		p.channels = append(p.channels, one.channels...)
		if err := format.CheckChannels(len(all)); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// channelSide returns the side of an array that counts channels. Of three sides,
// that is the one as long as a list of names. Otherwise epochs are outermost: last
// in MATLAB, as in EEGLAB, and first in NumPy, as in MNE.
func (f *finder) channelSide(a *Array, along int) int {
	others := slices.DeleteFunc([]int{0, 1, 2}, func(side int) bool { return side == along })
	if len(a.Dims) < 3 {
		return others[0]
	}
	if a.RowMajor && along != 0 {
		slices.Reverse(others)
	}
	if f.texts(a, namesVariable, a.dim(others[0])) == nil && f.texts(a, namesVariable, a.dim(others[1])) != nil {
		return others[1]
	}
	return others[0]
}

// name gives the channels of an array their names and units.
func (f *finder) name(channels []format.Channel, a *Array, alone bool) {
	count := int64(len(channels))
	var labels, units []string
	if alone {
		pattern := namesVariable
		if count == 1 {
			pattern = nameVariable
		}
		if labels, units = f.texts(a, pattern, count), f.texts(a, unitsVariable, count); units == nil {
			units = slices.Repeat(f.texts(a, unitsVariable, 1), len(channels))
		}
	}
	_, field := split(a.Name)
	for i := range channels {
		c := &channels[i]
		switch {
		case labels != nil:
			c.Name, c.Unit = format.SplitUnit(labels[i])
		case count == 1:
			c.Name = field
		case !alone:
			c.Name = field + strconv.Itoa(i+1)
		}
		if len(units) > 0 && format.IsUnit(units[i]) {
			c.Unit = cmp.Or(c.Unit, units[i])
		}
	}
}

// dropRamps takes times and counts out of the channels. It returns the samples'
// times: those that it was given, or else a first channel that steps by a fraction.
func (f *finder) dropRamps(p *plan, times series) (series, error) {
	var kept []int
	var dropped []string
	all := p.series
	for c := range p.channels {
		x := all(c, 0)
		if c == 0 && times.length == 0 && len(p.channels) > 1 {
			if period, even := timing.Even(finite(f.values(x, 0, timing.Head))); even && (period < 0.999 || f.options.TimeUnit != 0) {
				times = x
				continue
			}
		}
		if f.isRamp(x) {
			dropped = append(dropped, strconv.Itoa(c+1))
		} else {
			kept = append(kept, c)
		}
	}
	if len(kept) == 0 {
		return times, fmt.Errorf("%v only rises, as times do: give the signal with `variable`", all(0, 0).Array)
	}
	if len(dropped) > 0 {
		f.options.Warnings.Add("rows or columns that rise as times or counts do were left out, which renumbers those after them: %s", some(dropped, 8))
	}
	for i, c := range kept {
		p.channels[i] = p.channels[c]
	}
	p.channels, p.series = p.channels[:len(kept)], func(c, part int) series { return all(kept[c], part) }
	return times, nil
}

// statedRate returns the rate in a variable such as Fs, or 0.
func (f *finder) statedRate(name string) (rate float64, err error) {
	for _, a := range f.near(name, func(a *Array) bool { return a.isRate() && a.Name != name }) {
		for _, stated := range f.numbers(a.Name) {
			if rate != 0 && stated != rate || !(stated > 0) {
				return 0, fmt.Errorf("its rate is in doubt, as %q is %g: save the signal with one rate", a.Name, stated)
			}
			rate = stated
		}
	}
	return rate, nil
}

// fit finds the clock of a series of times.
func (f *finder) fit(times series, unit time.Duration, claim float64) (timing.Clock, error) {
	return timing.New(finite(f.values(times, 0, timing.Head)), unit, timing.Claim{Rate: claim}, f.options)
}
