// Package mat reads signals from MATLAB's Level 5 MAT-files, which its save
// command writes with -v6 and -v7.
package mat

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

const headerSize = 128

// Is reports whether a file that starts with head is a Level 5 MAT-file.
func Is(head []byte) bool {
	return len(head) >= headerSize && (string(head[124:128]) == "\x00\x01IM" || string(head[124:128]) == "\x01\x00MI") ||
		bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT-file"))
}

// series is one row or column of an array.
type series struct {
	array
	index  int64
	across bool // it is a row
}

type file struct {
	*variables
	signals []series
	length  int64
	times   *series
	clock   timing.Clock
	options format.Options
}

// Open finds the signal in a MAT-file. It unpacks compressed variables to spool.
func Open(data *io.SectionReader, spool *format.Spool, o format.Options) (*format.Recording, error) {
	var mark [2]byte
	if err := format.ReadFull(data, mark[:], headerSize-2); err != nil {
		return nil, err
	}
	f := &file{variables: &variables{order: binary.LittleEndian, texts: map[string][]string{}}, options: o}
	if mark[0] == 'M' {
		f.order = binary.BigEndian
	}
	if err := f.readAll(data, spool); err != nil {
		return nil, err
	}
	arrays, err := f.choose(o.Variable)
	if err != nil {
		return nil, err
	}
	channels, err := f.arrange(arrays)
	if err != nil {
		return nil, err
	}
	rate, err := f.findRate(arrays[0].name)
	if err != nil {
		return nil, err
	}
	channels = channels[len(channels)-len(f.signals):] // the first may have been the time
	for c := range channels {
		channels[c].Rate = rate
		channels[c].Name = cmp.Or(channels[c].Name, "ch"+strconv.Itoa(c+1))
	}
	return &format.Recording{Format: "MAT v5", Channels: channels, Read: f.read}, nil
}

// split parts "trial.emg" into "trial." and "emg".
func split(name string) (owner, field string) {
	i := strings.LastIndexByte(name, '.') + 1
	return name[:i], name[i:]
}

func (a array) vector() bool { return min(a.rows, a.columns) == 1 }

func (a array) longest() int64 { return max(a.rows, a.columns) }

func (a array) timeUnit() (time.Duration, bool) {
	_, field := split(a.name)
	unit, ok := format.IsTime(field)
	return unit, ok && a.vector() && a.longest() > 1
}

// choose returns the arrays that hold the signal: the named ones, or else the
// only matrix or the vectors of one length, beside which all else is short.
func (f *file) choose(names string) ([]array, error) {
	var usable []array
	var longest int64
	var listed []string
	for _, a := range f.arrays {
		if _, isTime := a.timeUnit(); !isTime && a.longest() > 1 {
			usable, longest = append(usable, a), max(longest, a.longest())
			if len(listed) < 32 {
				listed = append(listed, fmt.Sprintf("%q (%d x %d)", a.name, a.rows, a.columns))
			}
		}
	}
	if len(usable) == 0 {
		return nil, errors.New("it holds no real matrix or vector: save the samples as one (table2array turns a table into a matrix)")
	}
	var chosen []array
	if names == "" {
		chosen = slices.DeleteFunc(usable, func(a array) bool { return a.longest()*4 <= longest })
		owner, _ := split(chosen[0].name)
		if len(chosen) == 1 || !slices.ContainsFunc(chosen, func(a array) bool {
			own, _ := split(a.name)
			return !a.vector() || a.longest() != longest || own != owner
		}) {
			return chosen, nil
		}
		return nil, fmt.Errorf("it holds several arrays; give the signal with `variable`: %s", strings.Join(listed, ", "))
	}
	for name := range strings.SplitSeq(names, ",") {
		i := slices.IndexFunc(f.arrays, func(a array) bool { return a.name == name })
		if i < 0 {
			return nil, fmt.Errorf("it has no array %q; it has %s", name, strings.Join(listed, ", "))
		}
		chosen = append(chosen, f.arrays[i])
	}
	return chosen, nil
}

// near returns the arrays that pass a test and lie beside the named one, or else
// at the top of the file.
func (f *file) near(name string, test func(array) bool) []array {
	owner, _ := split(name)
	for _, where := range []string{owner, ""} {
		found := slices.DeleteFunc(slices.Clone(f.arrays), func(a array) bool {
			o, _ := split(a.name)
			return o != where || !test(a)
		})
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

var namesVariable = regexp.MustCompile(`(?i)(^|\.)(description|labels?|names|chan(nel)?s?_?(names|labels)?|ch_names)$`)

// arrange cuts the arrays into channels. Time runs along the side that is as
// long as a time vector, or else along the longer.
func (f *file) arrange(arrays []array) ([]format.Channel, error) {
	first := arrays[0]
	f.length = first.longest()
	if times := f.near(first.name, func(a array) bool {
		_, ok := a.timeUnit()
		return ok && a.name != first.name && (a.longest() == first.rows || a.longest() == first.columns)
	}); len(times) > 0 {
		f.times, f.length = &series{array: times[0]}, times[0].longest()
	}
	var channels []format.Channel
	for _, a := range arrays {
		if a.rows != f.length && a.columns != f.length {
			return nil, fmt.Errorf("%q is %d x %d, but %q has %d samples: choose arrays of one length", a.name, a.rows, a.columns, first.name, f.length)
		}
		count := a.rows * a.columns / f.length
		if err := format.CheckChannels(len(channels) + int(count)); err != nil {
			return nil, err
		}
		var labels []string
		if len(arrays) == 1 {
			labels = f.labels(count)
		}
		for i := range count {
			var c format.Channel
			switch _, field := split(a.name); {
			case labels != nil:
				c.Name, c.Unit = format.SplitUnit(labels[i])
			case count == 1:
				c.Name = field
			case len(arrays) > 1:
				c.Name = field + strconv.FormatInt(i+1, 10)
			}
			f.signals, channels = append(f.signals, series{a, i, a.rows != f.length && count > 1}), append(channels, c)
		}
	}
	return channels, nil
}

// labels returns the names of so many channels, if a variable lists them.
func (f *file) labels(count int64) []string {
	for _, name := range slices.Sorted(maps.Keys(f.texts)) {
		if int64(len(f.texts[name])) == count && namesVariable.MatchString(name) {
			return f.texts[name]
		}
	}
	return nil
}

// findRate takes the rate from a scalar such as Fs, from a time vector, or from
// a first channel that is the time.
func (f *file) findRate(name string) (float64, error) {
	var claim timing.Claim
	l := &loader{order: f.order}
	head := make([]float64, min(f.length, timing.Head))
	for i, a := range f.near(name, func(a array) bool {
		_, field := split(a.name)
		return a.longest() == 1 && format.IsRateName(field)
	}) {
		if err := l.load(head[:1], series{array: a}, 0); err != nil {
			return 0, err
		}
		if i > 0 && head[0] != claim.Rate || !(head[0] > 0) {
			return 0, fmt.Errorf("its rate is in doubt, as %q is %g: save the signal with one rate", a.name, head[0])
		}
		claim.Rate = head[0]
	}
	times := cmp.Or(f.times, &f.signals[0])
	for done := 0; done < len(head); done += 64 {
		if err := l.load(head[done:min(done+64, len(head))], *times, int64(done)); err != nil {
			return 0, err
		}
	}
	head = slices.DeleteFunc(head, func(v float64) bool { return !format.Finite(v) })
	if f.times == nil {
		if period, even := timing.Even(head); !even || len(f.signals) == 1 || period >= 0.999 && f.options.TimeUnit == 0 {
			return timing.Settle(claim, f.options)
		}
		f.times, f.signals = times, f.signals[1:]
	}
	unit, _ := f.times.timeUnit()
	var err error
	f.clock, err = timing.New(head, unit, claim, f.options)
	return f.clock.Rate, err
}
