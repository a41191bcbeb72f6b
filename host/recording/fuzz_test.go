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
	for _, e := range exports {
		f.Add(e.level5(), false)
	}
	f.Fuzz(keepsItsPromises)
}

func FuzzLevel4(f *testing.F) {
	for _, e := range exports {
		f.Add(e.level4(), false)
	}
	f.Fuzz(keepsItsPromises)
}

func FuzzHDF5(f *testing.F) {
	for _, name := range []string{"EEGLAB with a cut", "AcqKnowledge", "stored in three sides", "stored with checksums", "objects"} {
		f.Add(fromPython(f)[name+".mat"], false)
	}
	f.Fuzz(keepsItsPromises)
}

// FuzzNumPy reads its input alone and inside an archive.
func FuzzNumPy(f *testing.F) {
	f.Add(npyFile("<i2", "3, 2", pack(2, 1, 5, 2, 7, 0, 3)))
	f.Add(npyFile(">f4", "2, 1, 3", packFloats(4, 1, 5, 2, 7, 0, 3)))
	f.Add(npyFile("<U1", "2,", pack(4, 'a', 'b')))
	f.Add([]byte("\x93NUMPY\x01\x00\x4c\x00{'descr': [('t', '|u1'), ('a', '|i1')], 'fortran_order':True, 'shape': (2,)}\x00\x05\x01\x03"))
	f.Fuzz(func(t *testing.T, content []byte) {
		keepsItsPromises(t, content, true)
		keepsItsPromises(t, npzOf(t, uint64(len(content)), content), true)
	})
}

func FuzzC3D(f *testing.F) {
	for _, w := range []c3dWriter{intel, dec, mips} {
		f.Add(w.file(w == dec, 102, nil, c3dSamples...), false)
	}
	f.Fuzz(keepsItsPromises)
}

func FuzzXDF(f *testing.F) {
	f.Add(xdfStreams, false)
	f.Add(xdfFile(xdfHeader(1, "a", 1, 0, "double64"), xdfSamples(1, 5, 1, 2), xdfSamples(1, 9, 3)), true)
	f.Fuzz(keepsItsPromises)
}

func FuzzPoly5(f *testing.F) {
	f.Add(poly5File(203, 4, 3, 1, 2, 3, 4, 5, 6), false)
	f.Add(poly5File(204, 4, 0, 1, 2), false)
	f.Fuzz(keepsItsPromises)
}

// FuzzOTB changes the members, since a changed header only fails its checksum.
func FuzzOTB(f *testing.F) {
	f.Add(string(pack(2, otbSamples...)), otbDevice("EMG-USB", "AD", 12, 500), otbMarkers, uint16(4000))
	f.Add(string(pack(3, otbSamples...)), otbDevice("MUOVI", "AD", 24, 1), "", uint16(5000))
	f.Fuzz(func(t *testing.T, samples, device, markers string, length uint16) {
		content := tarOf("a.sig", samples, "a.xml", device, "markers_0.xml", markers)
		keepsItsPromises(t, content, false)
		keepsItsPromises(t, content[:min(len(content), int(length))], false)
	})
}

// FuzzXLSX changes the XML, since a changed archive only fails its checksum.
func FuzzXLSX(f *testing.F) {
	f.Add(bareSheet, bareStrings, bareStyles)
	f.Add(swap(bareSheet, "<c>", `<c s="1">`), bareStrings, bareStyles)
	f.Fuzz(func(t *testing.T, sheet, shared, styles string) {
		keepsItsPromises(t, bareWorkbook(t, sheet, shared, styles), false)
	})
}
