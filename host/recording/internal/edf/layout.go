package edf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// layout says where the samples are. The header says it twice over, and the
// file's length once more, so the rest can stand in for one damaged field.
type layout struct {
	width int
	size  int64 // bytes before the first record
	lanes []lane
}

// samples counts those of one record. A damaged count adds none.
func (l layout) samples() (n int64) {
	for _, lane := range l.lanes {
		n += max(lane.samples, 0)
	}
	return n
}

// fills reports whether the records that the header claims end with the file.
// Without a claim, any whole number of them does.
func (l layout) fills(length, records int64) bool {
	record, rest := l.samples()*int64(l.width), length-l.size
	return record > 0 && rest > 0 && rest%record == 0 && (records <= 0 || rest/record == records) && !slices.ContainsFunc(l.lanes, uncounted)
}

func uncounted(l lane) bool { return l.samples < 0 }

func findLayout(data *io.SectionReader, g general, warnings *format.Warnings) (layout, error) {
	if g.count > 0 && g.size == blockSize*(g.count+1) {
		l, err := layoutOf(data, g, g.count, g.size)
		if err != nil {
			return l, err
		}
		l.warnOfVersion(g, warnings)
		return l, l.mendCount(data.Size(), g.records, warnings)
	}
	// The size is wrong, or the header is padded to it, or the number of signals is wrong.
	var first error
	for _, try := range [][2]int64{{g.count, blockSize * (g.count + 1)}, {g.count, g.size}, {g.size/blockSize - 1, g.size}} {
		count, size := try[0], try[1]
		if count < 1 || size < blockSize*(count+1) {
			continue
		}
		l, err := layoutOf(data, g, count, size)
		if err == nil && l.fills(data.Size(), g.records) {
			l.warnOfVersion(g, warnings)
			warnings.Add("its header's size does not fit its number of signals; it was read as %d signals in %d bytes, which fits the file's length", count, size)
			return l, nil
		}
		first = cmp.Or(first, err)
	}
	return layout{}, cmp.Or(first, errors.New("its header is damaged: its size and its number of signals fit neither each other nor the file's length"))
}

// layoutOf reads so many signals, and finds the width of a sample.
func layoutOf(data *io.SectionReader, g general, count, size int64) (layout, error) {
	lanes, err := readLanes(data, count)
	asEDF, asBDF := layout{EDF, size, lanes}, layout{BDF, size, lanes}
	wide := slices.ContainsFunc(lanes, func(l lane) bool { return l.wide })
	fitsEDF, fitsBDF := asEDF.fills(data.Size(), g.records), asBDF.fills(data.Size(), g.records)
	var isBDF bool
	switch {
	case g.version == bdfVersion:
		isBDF = true
	case g.version == edfVersion:
		isBDF = wide && fitsBDF && !fitsEDF
	case fitsEDF != fitsBDF:
		isBDF = fitsBDF
	default:
		isBDF = wide || strings.Contains(g.version, "BIOSEMI") || strings.HasPrefix(g.kind, "24BIT") || strings.HasPrefix(g.kind, "BDF")
	}
	if isBDF {
		return asBDF, err
	}
	return asEDF, err
}

func (l layout) warnOfVersion(g general, warnings *format.Warnings) {
	if g.version != map[int]string{EDF: edfVersion, BDF: bdfVersion}[l.width] {
		warnings.Add("its version field is wrong; by the rest of its header it was read with %d bits a sample", 8*l.width)
	}
}

// mendCount gives the one signal whose number of samples is damaged what the
// others leave of a record.
func (l layout) mendCount(length, records int64, warnings *format.Warnings) error {
	i := slices.IndexFunc(l.lanes, uncounted)
	if i < 0 {
		return nil
	}
	lane := &l.lanes[i]
	if records > 0 {
		lane.samples = (length-l.size)/records/int64(l.width) - l.samples()
	}
	if !l.fills(length, records) {
		return fmt.Errorf("its header is damaged: signal %q has no number of samples, and the file's length does not give it", lane.name)
	}
	warnings.Add("signal %q has no number of samples; the file's length gives %d a record", lane.name, lane.samples)
	return nil
}
