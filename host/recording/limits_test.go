package recording_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

func zipClaiming(t *testing.T, size uint64) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: size})
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	return b.Bytes()
}

// npzOf stores an array without a checksum, and claims a size for it.
func npzOf(t *testing.T, size uint64, array []byte) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	w, err := archive.CreateRaw(&zip.FileHeader{Name: "a.npy", CompressedSize64: uint64(len(array)), UncompressedSize64: size})
	require.NoError(t, err)
	_, err = w.Write(array)
	require.NoError(t, errors.Join(err, archive.Close()))
	return b.Bytes()
}

func TestLimitsAreRefusedInLittleMemory(t *testing.T) {
	nested := matColumns
	for range 20 {
		nested = matArray(1, "c", 1, 1, nested)
	}
	var everyRate []edfSignal
	for samples := range 300 {
		everyRate = append(everyRate, identity("a", samples+1))
	}
	for _, limit := range []struct {
		message string
		content []byte
	}{
		{"limit of 1 MiB", []byte(cleanTable + strings.Repeat("1", 2<<20))},
		{"limit is 4096", []byte(strings.Repeat(strings.Repeat("1.5,", 5000)+"\n", 3))},
		{"more than 16384 columns", []byte(strings.Repeat(strings.Repeat("1.5,", 200_000)+"\n", 3))},
		{"limit is 4096", edfFile(2, "", "1", slices.Repeat([]edfSignal{identity("a", 1)}, 9999))},
		{"256 different rates", edfFile(2, "", "1", everyRate, make([]byte, 300*301))},
		{"no whole record", edfFile(2, "", "1", slices.Repeat([]edfSignal{identity("a", 99999999)}, 4000), pack(2, 1))},
		{"limit is 1 MiB", edfFile(2, "EDF+C", "1", []edfSignal{identity("a", 1), identity("EDF Annotations", 99999999)})},
		{"outside the limits", edfFile(2, "", "1e-30", []edfSignal{identity("a", 1)}, pack(2, 1))},
		{"limit is 4096", wavFile(wavFormat(1, 30000, 2), make([]byte, 60000))},
		{"would unpack to", matFile(matPacked(pack(4, 14, 1<<32-8)))},
		{"damaged", matFile(matArray(6, "x", 1<<30, 1<<30, matElement(9, packFloats(8, 1))))},
		{"cut short", matFile(matArray(1, "x", 1<<30, 1<<30))},
		{"16 deep", matFile(nested)},
		{"cut short", append(pack(4, 0, 1<<30, 1<<30, 0, 2), 'x', 0)},
		{"cut short", npyFile("<f8", "99999999999999999999, 4000", nil)},
		{"limit of 256 KiB", []byte("\x93NUMPY\x02\x00\xff\xff\xff\x7f")},
		{"16 MiB of names", npyFile("<U999999", "4000,", nil)},
		{"would unpack to", npzOf(t, 1<<40, npyFile("<f8", "1000000000, 2", nil))},
		{"cut short", tarOf("a.sig", strings.Repeat("x", 5000))[:1024]},
		{"limit of 4 MiB", tarOf("a.sig", "", "a.xml", strings.Repeat("<a>", 2<<20))},
		{"limit is 4096", intel.file(false, 102, map[string]c3dValue{"ANALOG:USED": intel.ints(60000)})},
		{"does not fit", intel.file(false, 102, map[string]c3dValue{"ANALOG:USED": intel.ints(4000)})},
		{"limit is 4096", poly5File(203, 60000, 1)},
		{"cut short", poly5File(203, 8000, 1)},
		{"no stream with samples", xdfFile([]byte("\x08\xff\xff\xff\xff\xff\xff\xff\x7f\x02\x00"))},
		{"no stream with samples", xdfFile(xdfHeader(1, "a", 1, 1000, "int8"), xdfChunk(3, 1, []byte("\x04\xff\xff\xff\xff")))},
		{"header of a stream is damaged", xdfFile(xdfHeader(1, "a", 1<<30, 1000, "int8"))},
		{"limit of 4 MiB", xdfFile(xdfChunk(2, 1, make([]byte, 5<<20)))},
		{"would unpack to", zipClaiming(t, 1<<30)},
		{"would unpack to", zipClaiming(t, 1<<63)},
		{"beyond Excel's grid", bareWorkbook(t, `<row r="2000000000"/>`, "", "")},
		{"beyond Excel's grid", bareWorkbook(t, `<row><c r="ZZZZZZZZZZZZZZZ1"/></row>`, "", "")},
		{"limit of 1 MiB", bareWorkbook(t, "<a>"+strings.Repeat("x", 2<<20), "", "")},
		{"nests more than", bareWorkbook(t, strings.Repeat("<a>", 1000), "", "")},
		{"mostly repeated", bareWorkbook(t, strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 2000), "", "")},
	} {
		requireCheapRefusal(t, limit.content, limit.message)
	}
}

func requireCheapRefusal(t *testing.T, content []byte, message string) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := refusal(t, content, recording.Options{Rate: 1000})
	runtime.ReadMemStats(&after)
	require.ErrorContains(t, err, message)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(128<<20), message)
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte{byte(e)}, len(p))), nil
}

func TestAnEndlessStreamOfJunkIsRefused(t *testing.T) {
	for _, r := range []io.Reader{endless(0), endless('7')} {
		_, err := recording.OpenReader(r, "pipe", recording.Options{})
		require.Error(t, err)
	}
}

func TestAThousandChannelsOfText(t *testing.T) {
	want := block(0, slices.Repeat([][]float64{noise(1, 100)}, 1024)...)
	require.Equal(t, want, mustOpen(t, csvOf(t, 2048, want), recording.Options{}).read(t)[0])
}
