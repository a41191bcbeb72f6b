package recording_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

// poly5File has two channels in blocks of two samples. The second has a range
// of 10 to 20 for ADC values of 0 to 5.
func poly5File(version, signals, samples int, values ...float64) []byte {
	counted := func(s string, size int) []byte {
		return append(fmt.Appendf([]byte{byte(len(s))}, "%s", s), make([]byte, size-1-len(s))...)
	}
	b := slices.Concat([]byte("POLY SAMPLE FILEversion 2.03\r\n\x1a"), make([]byte, version-203), pack(2, version), counted("Doe", 81),
		pack(2, 2048, 2048), []byte{0}, pack(2, signals), pack(4, samples), make([]byte, 22), pack(2, 2, 16, 0), make([]byte, 64))
	for _, half := range []string{"(Lo) ", "(Hi) "} {
		b = slices.Concat(b, counted(half+"R1C1", 45), counted("\xb5Volt", 11), packFloats(4, 0, 1000, 0, 1000), make([]byte, 64))
	}
	for _, half := range []string{"(Lo) ", "(Hi) "} {
		b = slices.Concat(b, counted(half+"Force", 45), counted("N", 11), packFloats(4, 10, 20, 0, 5), make([]byte, 64))
	}
	for samples := range slices.Chunk(values, 4) {
		b = slices.Concat(b, make([]byte, 86), packFloats(4, samples...))
	}
	return b
}

func TestPoly5(t *testing.T) {
	want := []lane{{"R1C1/uV/2048", unbroken([]float64{1.5, -2, 3})}, {"Force/N/2048", unbroken([]float64{10, 12, 20})}}
	for _, version := range []int{203, 204} {
		f := mustOpen(t, poly5File(version, 4, 3, 1.5, 0, -2, 1, 3, 5, 0, 0), recording.Options{})
		f.requireLanes(t, want...)
		f.requireWarnings(t)
	}
	f := mustOpen(t, poly5File(203, 4, 1<<31-1, 1.5, 0, -2, 1, 3, 5, 0), recording.Options{})
	f.requireLanes(t, want...)
	f.requireWarnings(t, "cut short")
	require.ErrorContains(t, refusal(t, poly5File(205, 4, 1, 0, 0), recording.Options{}), "version")
}
