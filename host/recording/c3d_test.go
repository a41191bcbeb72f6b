package recording_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

// c3dWriter writes numbers as one of C3D's processors does.
type c3dWriter byte

const intel, dec, mips c3dWriter = 84, 85, 86

func (w c3dWriter) words(values ...int) (b []byte) {
	for _, v := range values {
		if b = append(b, pack(2, v)...); w == mips {
			slices.Reverse(b[len(b)-2:])
		}
	}
	return b
}

func (w c3dWriter) floats(values ...float64) (b []byte) {
	for _, v := range values {
		if w == dec {
			v *= 4
		}
		bits := int(math.Float32bits(float32(v)))
		if w == intel {
			b = append(b, w.words(bits&0xFFFF, bits>>16)...)
		} else {
			b = append(b, w.words(bits>>16, bits&0xFFFF)...)
		}
	}
	return b
}

// c3dValue is a parameter from its type on.
type c3dValue []byte

func (w c3dWriter) ints(values ...int) c3dValue {
	return append([]byte{2, 1, byte(len(values))}, w.words(values...)...)
}

func (w c3dWriter) reals(values ...float64) c3dValue {
	return append([]byte{4, 1, byte(len(values))}, w.floats(values...)...)
}

func c3dTexts(texts ...string) c3dValue {
	b := []byte{0xFF, 2, 16, byte(len(texts))}
	for _, s := range texts {
		b = fmt.Appendf(b, "%-16s", s)
	}
	return b
}

// file has one marker, and two channels with two samples in each frame. Its
// frames come at 500 Hz and are numbered from 101.
func (w c3dWriter) file(float bool, last int, changes map[string]c3dValue, samples ...int) []byte {
	all := map[string]c3dValue{
		"ANALOG:USED": w.ints(2), "ANALOG:RATE": w.reals(1000), "ANALOG:GEN_SCALE": w.reals(0.5), "ANALOG:SCALE": w.reals(2, -0.25), "ANALOG:OFFSET": w.ints(-10, 2048),
		"ANALOG:LABELS": c3dTexts("Doe:Biceps"), "ANALOG:LABELS2": c3dTexts("Fz"), "ANALOG:UNITS": c3dTexts("mV", "N"), "SUBJECTS:NAMES": c3dTexts("Doe"),
		"EVENT:USED": w.ints(1), "EVENT:TIMES": w.reals(1, 0.25), "EVENT:LABELS": c3dTexts("Foot Strike"), "EVENT:CONTEXTS": c3dTexts("Left"), "EVENT:SUBJECTS": c3dTexts("Doe"),
	}
	for name, v := range changes {
		all[name] = v
	}
	groups, section := []string{"ANALOG", "EVENT", "SUBJECTS", "TRIAL"}, []byte{1, 0x50, 2, byte(w)}
	entry := func(id int, name string, body []byte) {
		section = slices.Concat(section, []byte{byte(len(name)), byte(id)}, []byte(name), w.words(len(body)+3), body, []byte{0})
	}
	for name, v := range all {
		group, name, _ := strings.Cut(name, ":")
		entry(1+slices.Index(groups, group), name, v)
	}
	for i, group := range groups {
		entry(-1-i, group, nil)
	}
	b := make([]byte, 3*512)
	copy(b, slices.Concat([]byte{2, 0x50}, w.words(1, 4, 101, last, 0), w.floats(map[bool]float64{true: -1, false: 1}[float]), w.words(4, 2), w.floats(500)))
	copy(b[300:], slices.Concat(w.words(1, 0), w.floats(0.5)))
	copy(b[396:], "RHS ")
	copy(b[512:], section)
	for frame := range slices.Chunk(samples, 4) {
		for _, v := range append([]int{9, 9, 9, 9}, frame...) {
			if float {
				b = append(b, w.floats(float64(v))...)
			} else {
				b = append(b, w.words(v)...)
			}
		}
	}
	return b
}

var c3dSamples = []int{-10, 2048, -20, 2056, 0, 2040, 5, 2064, 0, 0, 0, 0} // the last frame is padding

func TestC3D(t *testing.T) {
	for _, w := range []c3dWriter{intel, dec, mips} {
		for _, float := range []bool{false, true} {
			f := mustOpen(t, w.file(float, 102, nil, c3dSamples...), recording.Options{})
			f.requireLanes(t, lane{"Biceps/mV/1000", unbroken([]float64{0, -10, 10, 15})}, lane{"Fz/N/1000", unbroken([]float64{0, -1, 1, -2})})
			f.requireMarks(t, recording.Annotation{Onset: 60.05, Text: "Left Foot Strike"})
			f.requireWarnings(t)
		}
	}
	require.Equal(t, []byte{0x80, 0x40, 0, 0}, dec.floats(1), "as DEC's manuals give it")
}

func TestC3DVariants(t *testing.T) {
	for _, changes := range []map[string]c3dValue{
		{"ANALOG:OFFSET": intel.ints(32768, 0)},
		{"ANALOG:OFFSET": intel.ints(32768, 0), "ANALOG:FORMAT": c3dTexts("UNSIGNED")},
	} {
		f := mustOpen(t, intel.file(false, 101, changes, 32767, 0, 32770, 0), recording.Options{})
		require.Equal(t, unbroken([]float64{-1, 2}), f.read(t, "1"))
	}

	f := mustOpen(t, intel.file(false, 200, map[string]c3dValue{"EVENT:USED": intel.ints(0)}, c3dSamples...), recording.Options{})
	f.requireMarks(t, recording.Annotation{Onset: 0.3, Text: "RHS"})
	f.requireWarnings(t, "claims 200 samples, and the 6")

	long := map[string]c3dValue{"TRIAL:ACTUAL_START_FIELD": intel.ints(101, 0), "TRIAL:ACTUAL_END_FIELD": intel.ints(200, 1)}
	f = mustOpen(t, intel.file(false, 65535, long, make([]int, 4*65700)...), recording.Options{})
	require.Equal(t, [][2]int64{{0, 2 * 65636}}, spans(f.read(t)))

	twoRates := intel.file(false, 102, map[string]c3dValue{"ANALOG:RATE": intel.reals(1200)}, c3dSamples...)
	require.ErrorContains(t, refusal(t, twoRates, recording.Options{}), "1200 Hz, but its frames give 1000 Hz")
	for _, rate := range []float64{1000, 1200} {
		require.Equal(t, rate, mustOpen(t, twoRates, recording.Options{Rate: rate}).Channels()[0].Rate)
	}
}
