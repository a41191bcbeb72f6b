package recording_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

// keepsItsPromises checks that content is refused, or gives finite samples in order.
func keepsItsPromises(t *testing.T, content []byte, rateGiven bool) {
	f, err := tryOpen(t, content, recording.Options{Rate: map[bool]float64{true: 1000}[rateGiven]})
	if err != nil {
		return
	}
	_, _ = f.Annotations() // it may refuse
	chosen, err := f.Choose()
	require.NoError(t, err)
	for _, chosen := range [][]int{chosen[len(chosen)-1:], chosen} {
		src, err := f.SourceAtFastest(chosen)
		require.NoError(t, err)
		var end int64
		_ = signal.Each(src, func(b signal.Block) error {
			require.GreaterOrEqual(t, b.Start, end)
			require.Positive(t, b.Len())
			require.Len(t, b.Data, len(chosen))
			for _, x := range b.Data {
				require.Len(t, x, b.Len())
				for _, v := range x {
					if math.IsNaN(v) || math.IsInf(v, 0) {
						t.Fatalf("a block holds %g", v)
					}
				}
			}
			end = b.End()
			return nil
		})
	}
}

// Each parser has a fuzz target. To run one:
//
//	go test ./host/recording -run '^$' -fuzz FuzzText
func FuzzText(f *testing.F) {
	for _, content := range ordinaryForms {
		f.Add([]byte(content), false)
	}
	for _, layout := range layouts {
		f.Add([]byte(layout.content), false)
	}
	f.Add([]byte(twoRates), true)
	f.Fuzz(keepsItsPromises)
}

func FuzzEDF(f *testing.F) {
	f.Add(interruptedEDF, false)
	f.Add(edfFile(2, "EDF+C", "1", []edfSignal{identity("a", 2), identity("EDF Annotations", 20)}, noted(pack(2, 1, 2), "+0\x14\x14\x00+0.5\x150.5\x14BAD_ACQ_SKIP@@a\x14")), false)
	f.Add(edfFile(3, "", "0.001", []edfSignal{identity("a", 1)}, pack(3, 5)), true)
	f.Fuzz(keepsItsPromises)
}

func FuzzWAV(f *testing.F) {
	for _, content := range wavFiles {
		f.Add(content, false)
	}
	f.Fuzz(keepsItsPromises)
}

func FuzzMAT(f *testing.F) {
	for _, file := range matFiles {
		f.Add(file.content, false)
	}
	f.Fuzz(keepsItsPromises)
}

// FuzzXLSX changes the XML, since a changed archive only fails its checksum.
func FuzzXLSX(f *testing.F) {
	f.Add(bareSheet, bareStrings, bareStyles)
	f.Add(swap(bareSheet, "<c>", `<c s="1">`), bareStrings, bareStyles)
	f.Fuzz(func(t *testing.T, sheet, shared, styles string) {
		keepsItsPromises(t, bareWorkbook(t, sheet, shared, styles), false)
	})
}
